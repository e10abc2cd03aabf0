"""Puts a model on an arm that has our firmware, and sets its mode."""

import json
import struct
import time
from collections.abc import Callable
from typing import TypeVar

from emg_drivers.bucky import extension
from emg_drivers.bucky.extension import Frame
from emg_drivers.bucky.protocol import BuckyParser, Connected, Report, command_line
from emg_drivers.wire.ports import Port
from emg_signal.errors import InputError

_ANSWER_S = 0.5
_CONNECT_TRIES, _TRIES = 16, 6

EventT = TypeVar("EventT")


class Uploader:
    """Raises PortError if the port fails."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._parser = BuckyParser()
        self._sequence = 0
        if not self._connect().joints:
            raise InputError(
                "this arm has the stock firmware, which takes no model; flash ours first, as "
                "docs/firmware/arm.md shows"
            )

    def upload(self, blob: bytes) -> None:
        """The old model stays in use until the new one has passed its test on the arm."""
        self._send(extension.BEGIN, struct.pack("<I", len(blob)))
        for at in range(0, len(blob), extension.MAX_DATA_BYTES):
            part = blob[at : at + extension.MAX_DATA_BYTES]
            self._send(extension.DATA, struct.pack("<I", at) + part)
        (checksum,) = struct.unpack_from("<I", blob, 8)
        try:
            self._send(extension.COMMIT, b"")
        except InputError:  # A second commit is refused if only the answer to the first was lost.
            if self._connect().model != checksum:
                raise

    def set_mode(self, mode: str) -> None:
        line = json.dumps({"cmd": "mode", "mode": mode}).encode() + b"\n"
        answer = self._ask(line, Report, lambda report: report.status in ("mode", "error"), _TRIES)
        if answer.status == "error":
            raise InputError(f"the arm refuses the mode {mode}: {answer.message}")

    def _connect(self) -> Connected:
        return self._ask(command_line("connect"), Connected, lambda _: True, _CONNECT_TRIES)

    def _send(self, kind: int, payload: bytes) -> None:
        self._sequence += 1
        line = Frame(kind, self._sequence, payload).encode()
        answer = self._ask(line, Report, lambda report: report.sequence == self._sequence, _TRIES)
        if answer.status != "ack":
            raise InputError(f"the arm refuses the model, and keeps its old one: {answer.message}")

    def _ask(
        self, line: bytes, kind: type[EventT], fits: Callable[[EventT], bool], tries: int
    ) -> EventT:
        for _ in range(tries):
            self._port.write(b"\n" + line)
            end_s = time.monotonic() + _ANSWER_S
            while time.monotonic() < end_s:
                for event in self._parser.feed(self._port.read()):
                    if isinstance(event, kind) and fits(event):
                        return event
        raise InputError("the arm does not answer; check the port, and use its USB socket")
