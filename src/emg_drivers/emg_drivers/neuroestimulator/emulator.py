"""The NeuroEstimulator's stock firmware, and the device as it is published, without stimulation."""

import json
import math
import struct
from collections import deque

import numpy as np

from emg_drivers.emulation.firmware import Firmware
from emg_drivers.emulation.muscle import Scale

STREAM_LIMIT_S = 600.0
_PAUSE_S = 0.2
_IMU_ROUTINE_S = 11.0
_MAX_MESSAGE_BYTES = 512
_STIMULATING_CODES = (2, 5, 6, 7, 9)

_PUBLISHED_REPLIES: dict[int, dict[str, object]] = {
    1: {"ax": 0.0, "ay": 0.5, "az": 1.0, "gx": 0.0, "gy": 90.0, "gz": -45.0, "temp": 25.0},
    8: {
        "parameters": {"a": 3.0, "f": 38.0, "pw": 12.0, "df": 5, "pd": 5},
        "status": {"csa": 0, "isa": 0, "tlt": 0, "sd": 0, "state": "idle"},
    },
    10: {
        "battery_main_voltage": 3.9,
        "battery_main_percent": 80,
        "battery_stim_voltage": 8.4,
        "battery_stim_percent": 65,
    },
}


class NeuroFirmware(Firmware):
    BAUD = 9600
    SCALE = Scale("counts", -4096, 4096, 0, 2500)
    VARIANTS = ("stock", "json", "published")

    def baud(self) -> int:
        """A JSON stream at the full rate does not fit in 9600 baud."""
        return 115_200 if self.variant == "json" else self.BAUD

    def reset(self) -> None:
        self.streaming = False
        self._partial = b""
        self._inbox: deque[bytes] = deque(maxlen=64)
        self._busy_until_s = -math.inf
        self._booted_s = self.now_s

    def resume_old_stream(self) -> None:
        self._start_stream()

    def on_link_lost(self) -> None:
        self.streaming = False

    def hear(self, data: bytes) -> None:
        *messages, partial = (self._partial + data).split(b"\0")
        self._partial = partial[: _MAX_MESSAGE_BYTES + 1]
        self._inbox += (each for each in messages if len(each) <= _MAX_MESSAGE_BYTES)
        self._read_inbox()

    def work(self) -> None:
        self._read_inbox()
        if self.streaming and self.now_s - self._stream_began_s >= STREAM_LIMIT_S:
            self.streaming = False
        batch = 10 if self.variant == "json" else 50
        packets = self.samples_due(batch) // batch
        for waiting in reversed(range(packets)):
            values = np.rint(self.muscle.read(batch)[:, 0]).astype(int).tolist()
            time_s = self.now_s - self._booted_s - waiting * batch / 215
            time_ms = round(1000 * time_s) % 2**32
            if self.faults.new_format:
                self.output += struct.pack(f"<BBQ{batch}f", 0xAB, 14, time_ms, *values)
            elif self.variant == "json":
                self._write({"cd": 13, "mt": "w", "bd": {"t": time_ms, "v": values}})
            else:
                self.output += struct.pack("<BBIH50h", 0xAA, 13, time_ms, batch, *values)

    def _write(self, message: dict[str, object]) -> None:
        terminator = b"\0" if self.variant == "published" else b"\r\n"
        self.output += json.dumps(message, separators=(",", ":")).encode() + terminator

    def _event(self, code: int, body: dict[str, object] | None = None) -> None:
        method = "w" if self.variant == "published" else ord("w")
        self._reply({"cd": code, "mt": method} | ({"bd": body} if body else {}))

    def _reply(self, message: dict[str, object]) -> None:
        self._write(message)
        self._busy_until_s = self.now_s + _PAUSE_S

    def _read_inbox(self) -> None:
        while self._inbox and self.now_s >= self._busy_until_s:
            try:
                message = json.loads(self._inbox.popleft())
            except (ValueError, RecursionError):
                continue
            if isinstance(message, dict) and isinstance(message.get("cd"), int):
                self._obey(message["cd"], message.get("mt"))

    def _obey(self, code: int, method: object) -> None:
        published = self.variant == "published"
        if code in _STIMULATING_CODES:
            self.report(f"got code {code}, which is for stimulation; that is not emulated")
        elif code in (11, 12, 14):
            if code == 11:
                self._start_stream()
            self.streaming &= code != 12
            self._reply({"cd": code, "mt": "a"})
        elif published and method == "r" and code in _PUBLISHED_REPLIES:
            self._event(code, _PUBLISHED_REPLIES[code])
        elif code == 1 and method == "r":
            self._event(1, {"a": 12.5})
        elif code == 1 and method == "x":
            self._busy_until_s = self.now_s + _IMU_ROUTINE_S
        elif code == 4 and not published:
            self._event(10)

    def _start_stream(self) -> None:
        self._stream_began_s = self.now_s
        self.start_sampling(1, 215)
