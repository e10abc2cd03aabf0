"""The NeuroEstimulator's stock firmware, the device as it is published, and our extension."""

import json
import math
import struct
from collections import deque

import numpy as np

from emg_drivers.emulation.firmware import Firmware
from emg_drivers.emulation.muscle import Scale
from emg_drivers.neuroestimulator.emulated_session import (
    Body,
    ExtendedSession,
    PublishedSession,
    StockSession,
)

STREAM_LIMIT_S = 600.0
_PAUSE_S = 0.2
_IMU_ROUTINE_S = 11.0
_MAX_MESSAGE_BYTES = 512
_TRIGGER_SAMPLES = 21
_LOW_BATTERY_V = 3.0

_SESSION_OF = {"published": PublishedSession, "extended": ExtendedSession}
_ANNOUNCEMENT = {"fw": "emg_stack", "ext": 1, "pw_unit": "us"}
_MOTION = {"ax": 0.0, "ay": 0.5, "az": 1.0, "gx": 0.0, "gy": 90.0, "gz": -45.0, "temp": 25.0}


class NeuroFirmware(Firmware):
    """Other threads may set `button_is_down` and `main_battery_v`."""

    BAUD = 9600
    SCALE = Scale("counts", -4096, 4096, 0, 2500)
    VARIANTS = ("stock", "json", "published", "extended")
    ON_BATTERY = True

    def baud(self) -> int:
        """A JSON stream at the full rate does not fit in 9600 baud."""
        return 115_200 if self.variant == "json" else self.BAUD

    def reset(self) -> None:
        self.streaming = self.button_is_down = False
        self.main_battery_v = 3.9
        self.session = _SESSION_OF.get(self.variant, StockSession)(self._event, self.report)
        self.delivered = self.session.output
        self._partial = b""
        self._inbox: deque[dict[str, object]] = deque(maxlen=64)
        self._busy_until_s = -math.inf
        self._booted_s = self._sensed_s = self.now_s
        self._button_due_s = self._battery_due_s = math.inf
        self._told_of_battery = False

    def resume_old_stream(self) -> None:
        self._start_stream()

    def on_link_lost(self) -> None:
        self.streaming = False

    def hear(self, data: bytes) -> None:
        *texts, partial = (self._partial + data).split(b"\0")
        self._partial = partial[: _MAX_MESSAGE_BYTES + 1]
        for text in texts:
            try:
                message = json.loads(text) if len(text) <= _MAX_MESSAGE_BYTES else None
            except (ValueError, RecursionError):
                continue
            if isinstance(message, dict) and isinstance(message.get("cd"), int):
                self._inbox.append(message)
        self._read_inbox()

    def work(self) -> None:
        self._mind_button_and_battery()
        self.session.work(self.now_s)
        self._read_inbox()
        self._sense()
        self._send_samples()

    def _mind_button_and_battery(self) -> None:
        if self.button_is_down or self.now_s >= self._button_due_s:
            self.button_is_down, self._button_due_s = False, math.inf
            self.report("the stop button is pressed")
            self.session.press_button(self.now_s)
        if self.now_s >= self._battery_due_s:
            self.main_battery_v = _LOW_BATTERY_V - 0.1
        is_low = self.main_battery_v <= _LOW_BATTERY_V
        if is_low and not self._told_of_battery and self.variant == "extended":
            self._event(10, self._batteries())
        self._told_of_battery = is_low

    def _sense(self) -> None:
        if not self.session.listens:
            self._sensed_s = self.now_s
        elif self.now_s - self._sensed_s >= _TRIGGER_SAMPLES / 215:
            self._sensed_s = self.now_s
            self.muscle.configure(1, 215)
            self.session.sense(float(self.muscle.read(_TRIGGER_SAMPLES).std()), self.now_s)

    def _send_samples(self) -> None:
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

    def _write(self, message: Body) -> None:
        terminator = b"\0" if self.variant == "published" else b"\r\n"
        self.output += json.dumps(message, separators=(",", ":")).encode() + terminator

    def _event(self, code: int, body: Body | None = None) -> None:
        method = "w" if self.variant in _SESSION_OF else ord("w")
        self._reply({"cd": code, "mt": method} | ({"bd": body} if body else {}))

    def _reply(self, message: Body) -> None:
        self._write(message)
        if self.variant != "extended" and message["cd"] != 9:  # The session's task sends that.
            self._busy_until_s = max(self._busy_until_s, self.now_s + _PAUSE_S)

    def _read_inbox(self) -> None:
        while self._inbox and self.now_s >= self._busy_until_s:
            message = self._inbox.popleft()
            code, body = message["cd"], message.get("bd")
            assert isinstance(code, int)
            if code in (2, 3, 4, 5, 6, 7, 15):
                self._obey_in_session(code, body if isinstance(body, dict) else {})
            else:
                self._obey(code, message.get("mt"))

    def _obey_in_session(self, code: int, body: Body) -> None:
        session, faults = self.session, self.faults
        if isinstance(session, ExtendedSession) and (refusal := session.refusal(code)):
            self._reply({"cd": code, "mt": "a", "error": refusal})
            return
        self._busy_until_s = self.now_s + session.obey(code, body, self.now_s)
        if code == 2:
            self._button_due_s, self._battery_due_s = (
                math.inf if after_s is None else self.now_s + after_s
                for after_s in (faults.button_after_s, faults.battery_low_after_s)
            )
        if self.variant == "extended":
            self._reply({"cd": code, "mt": "a"} | ({"bd": _ANNOUNCEMENT} if code in (3, 4) else {}))
        elif code == 4 and self.variant != "published":
            self._event(10)

    def _obey(self, code: int, method: object) -> None:
        if code == 9:
            self.report("got code 9, which starts a test that may hang; that is not emulated")
        elif code in (11, 12, 14):
            if code == 11:
                self._start_stream()
                if self.session.running:
                    self.report("streams in a session, which spoils both")
            self.streaming &= code != 12
            self._reply({"cd": code, "mt": "a"})
        elif self.variant in _SESSION_OF and method == "r" and code in (1, 8, 10):
            self._event(code, {1: _MOTION, 8: self._status(), 10: self._batteries()}[code])
        elif code == 1 and method == "r":
            self._event(1, {"a": 12.5})
        elif code == 1 and method == "x":
            self._busy_until_s = self.now_s + _IMU_ROUTINE_S

    def _status(self) -> Body:
        state = "active" if self.session.running else "idle"
        status = {"csa": 0, "isa": 0, "tlt": 0, "sd": 0, "state": state}
        return {"parameters": self.session.parameters, "status": status}

    def _batteries(self) -> Body:
        return {
            "battery_main_voltage": self.main_battery_v,
            "battery_main_percent": 80,
            "battery_stim_voltage": 8.4,
            "battery_stim_percent": 65,
        }

    def _start_stream(self) -> None:
        self._stream_began_s = self.now_s
        self.start_sampling(1, 215)
