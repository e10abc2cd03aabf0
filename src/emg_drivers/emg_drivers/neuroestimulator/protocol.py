"""The NeuroEstimulator's messages and stream packets. No I/O."""

import json
import re
import struct
from dataclasses import dataclass
from enum import Enum

import numpy as np

from emg_drivers.wire.events import Damage
from emg_signal.arrays import Float64s

RATE_HZ = 215.0
MAX_VALUE = 4096
PACKET_SAMPLES = 50

IMU, STATUS, TRIGGER, BATTERY, STREAM_ON, STREAM_OFF, DATA, CONFIGURE = 1, 8, 9, 10, 11, 12, 13, 14

_MAGIC = b"\xaa\x0d"
_HEADER = struct.Struct("<2sIH")
_PACKET_BYTES = _HEADER.size + 2 * PACKET_SAMPLES
_MAX_MESSAGE_BYTES = 1024
_TERMINATORS = b"\r\n\0"
_START = re.compile(rb"[\xaa{]")
_PRINTABLE = re.compile(rb"[ -~\t]{0,%d}" % _MAX_MESSAGE_BYTES)


class Command(Enum):
    """A code and its method."""

    @property
    def code(self) -> int:
        return int(self.value[0])

    def encode(self, **body: object) -> bytes:
        message = {"cd": self.code, "mt": self.value[1]} | ({"bd": body} if body else {})
        return json.dumps(message, separators=(",", ":")).encode() + b"\0"


class Request(Command):
    """None of these starts a session, a train or a test."""

    READ_IMU = (IMU, "r")
    STOP_SESSION = (3, "x")
    PAUSE_SESSION = (4, "x")
    READ_STATUS = (STATUS, "r")
    READ_BATTERY = (BATTERY, "r")
    START_STREAM = (STREAM_ON, "x")
    STOP_STREAM = (STREAM_OFF, "x")
    CONFIGURE_STREAM = (CONFIGURE, "w")


@dataclass(frozen=True, eq=False)
class Packet:
    time_ms: int | None
    values: Float64s
    """As (time, 1)."""


@dataclass(frozen=True)
class Message:
    code: int
    body: dict[str, object]
    error: str = ""


def _message(text: bytes) -> Message | Packet | None:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return None
    code, body = content.get("cd"), content.get("bd") or {}
    if type(code) is not int or not isinstance(body, dict):
        return None
    if code != DATA:
        return Message(code, body, str(content.get("error", ""))[:80])
    time_ms, values = body.get("t"), body.get("v")
    if not (isinstance(values, list) and values):
        return None
    if not all(type(value) in (int, float) and abs(value) <= MAX_VALUE for value in values):
        return None
    known = type(time_ms) is int and 0 <= time_ms < 2**32
    return Packet(time_ms if known else None, np.array(values, dtype=np.float64)[:, None])


class NeuroParser:
    """Bytes in, events out. Packets have no checksum, and may hold terminators and braces."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[object]:
        buffer = self._buffer = self._buffer + data
        events: list[object] = []
        at = 0
        while at < len(buffer):
            start = found.start() if (found := _START.search(buffer, at)) else len(buffer)
            if junk := len(buffer[at:start].translate(None, _TERMINATORS)):
                events.append(Damage(junk))
            at = start
            if at == len(buffer):
                break
            read = self._read_packet(at) if buffer[at] == _MAGIC[0] else self._read_message(at)
            if read is None:
                break
            event, at = read
            events.append(event)
        self._buffer = buffer[at:]
        return events

    def _read_packet(self, at: int) -> tuple[object, int] | None:
        """The event and where it ends; None until enough bytes have come to tell."""
        buffer, end = self._buffer, at + _PACKET_BYTES
        false_start = Damage(1), at + 1
        if not _MAGIC.startswith(buffer[at : at + 2]):
            return false_start
        if len(buffer) < at + _HEADER.size:
            return None
        _, time_ms, count = _HEADER.unpack_from(buffer, at)
        if count != PACKET_SAMPLES:
            return false_start
        payload = buffer[at + _HEADER.size : end]
        values = np.frombuffer(payload, "<i2", len(payload) // 2).astype(np.float64)
        if (np.abs(values) > MAX_VALUE).any():
            return false_start
        if len(buffer) < end:
            return None
        # A packet that has lost bytes ends in the start of the next, which passes for samples.
        if _MAGIC in payload:
            if len(buffer) < end + 2:
                return None
            if buffer[end : end + 2] not in (_MAGIC, b'{"'):
                return false_start
        return Packet(time_ms, values[:, None]), end

    def _read_message(self, at: int) -> tuple[object, int] | None:
        text = _PRINTABLE.match(self._buffer, at)
        assert text
        if text.end() == len(self._buffer):
            return None
        if self._buffer[text.end()] in _TERMINATORS and (message := _message(text[0])):
            return message, text.end() + 1
        return Damage(1), at + 1
