"""The stock firmware of the Bucky arm."""

import math
import re

import numpy as np

from emg_drivers.emulation.firmware import ESP32_BOOT_TEXT, Firmware
from emg_drivers.emulation.muscle import Scale
from emg_signal.arrays import Float64s

_BURST = 16
_STALE_SAMPLES = 32
_LINE_CHARACTERS = 127
_CALIBRATION_S = 3.0
_STATE_OF = {
    b"start": "STREAMING",
    b"start_laptop_predict": "LAPTOP_PREDICT",
    b"start_predict": "PREDICTING",
    b"calibrate": "CALIBRATING",
    b"calibrate_bicep": "CALIBRATING",
}
_POSES = (b"rest", b"open", b"fist", b"hook_em", b"thumbs_up")
_PREDICTION_SAMPLES = 160
_ACTIVE_V = 0.04


class BuckyFirmware(Firmware):
    BAUD = 921_600
    SCALE = Scale("V", 0.0, 3.17, 2.5, 1.0)
    VARIANTS = ("stock", "early", "standalone")
    BOOT_S = 0.3
    BOOT_TEXT = ESP32_BOOT_TEXT + (
        b"[INIT] Servos ready\r\n"
        b'[PROTOCOL] Send: {"cmd": "connect"}\r\n'
        b'[PROTOCOL] Reply: {"status": "ack_connect", ...}\r\n'
    )

    def reset(self) -> None:
        self.state = "IDLE"
        self.streaming = False
        self._line = b""
        if self.variant == "standalone":
            self._print(b"[STANDALONE] Running without a host")
            self._enter("PREDICTING")

    def resume_old_stream(self) -> None:
        self._enter("STREAMING")

    def hear(self, data: bytes) -> None:
        if self.variant == "standalone":
            return
        *lines, self._line = (self._line + data).split(b"\n")
        self._line = self._line[: _LINE_CHARACTERS + 1]
        for line in lines:
            found = re.search(rb'"(cmd|gesture)" *: *"(\w+)"', line)
            if found and len(line) <= _LINE_CHARACTERS:
                (self._command if found[1] == b"cmd" else self._gesture)(found[2])

    def work(self) -> None:
        if self.state == "CALIBRATING" and self.now_s >= self._entered_s + _CALIBRATION_S:
            self._print(b'{"status":"calibrated","windows":114}')
            self._enter("CONNECTED")
        elif self.state == "PREDICTING":
            if count := self.samples_due(_PREDICTION_SAMPLES):
                self._predict(self.muscle.read(count).std(axis=0))
        elif count := self.samples_due(_BURST):
            self._print_samples(np.rint(1000 * self.muscle.read(count)).astype(int).tolist())

    def _print(self, line: bytes) -> None:
        self.output += line + b"\r\n"

    def _print_samples(self, rows: list[list[int]]) -> None:
        separator = b";" if self.faults.new_format else b","
        for row in rows:
            self._time_ms += 1
            fields = [self._time_ms, *row] if self.variant == "early" else row
            self._print(separator.join(b"%d" % field for field in fields))

    def _enter(self, state: str) -> None:
        self._print(f"[STATE] {self.state} -> {state}".encode())
        self.state, self._entered_s = state, self.now_s
        self.streaming, self._pose = False, b""
        if state == "CALIBRATING":
            self._print(b'{"status":"calibrating","duration_ms":3000}')
            self._print(b'{"status":"calib_phase","msg":"relax"}')
        elif state in _STATE_OF.values():
            self._print(b'{"status":"info","msg":"started"}')
            self.start_sampling(4, 1000)
            self._time_ms = math.floor(1000 * self.now_s) % 2**31
            if state != "PREDICTING":
                self._print_samples([[1111, 2222, 1111, 222]] * _STALE_SAMPLES)

    def _command(self, name: bytes) -> None:
        if name == b"connect":
            self._enter("CONNECTED")
            self._print(b'{"status":"ack_connect","device":"ESP32-EMG","channels":4}')
        elif self.state == "CONNECTED" and name in _STATE_OF:
            self._enter(_STATE_OF[name])
        elif self.state != "IDLE" and name == b"disconnect":
            self._enter("IDLE")
        elif self.state in _STATE_OF.values() and name == b"stop":
            self._enter("CONNECTED")

    def _gesture(self, name: bytes) -> None:
        if self.state == "LAPTOP_PREDICT" and name in _POSES and self._take(name):
            self._print(b'{"executed":"%s"}' % name.upper())

    def _take(self, pose: bytes) -> bool:
        if pose == self._pose:
            return False
        self._pose = pose
        self.report(f"hand: {pose.decode()}")
        return True

    def _predict(self, levels_v: Float64s) -> None:
        """The real arm has its owner's model. This one compares the flexor with the extensors."""
        flexor_v, extensor_v = levels_v[:2]
        pose = b"fist" if flexor_v > extensor_v else b"open"
        if self._take(pose if max(flexor_v, extensor_v) > _ACTIVE_V else b"rest"):
            self._print(b'{"gesture":"%s","conf":0.93}' % self._pose)
