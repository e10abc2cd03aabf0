"""Everything between emulated firmware and the host's port, with its faults. No I/O."""

import math

import numpy as np

from emg_drivers.emulation.firmware import Firmware

MAX_BACKLOG_BYTES = 262_144
_BITS_PER_BYTE = 10
_GARBLED = np.frombuffer(b"\x00\x80\xf8\xfe\xe0\x98\x86\x9e", dtype=np.uint8)
"""A receiver at the wrong speed sees long runs of equal bits."""


class Cable:
    """The same faults come at the same places in every run."""

    def __init__(self, firmware: Firmware) -> None:
        self.firmware = firmware
        self._faults = firmware.faults
        self._chance = np.random.default_rng(0)
        self._backlog = bytearray()
        self._booted_s = -math.inf
        self._booting = False
        self._opened_s = 0.0
        self._sent_until_s = 0.0
        self._burst = bytearray()
        self._burst_due_s = 0.0

    def on_open(self, now_s: float) -> None:
        firmware, faults = self.firmware, self._faults
        firmware.now_s = self._opened_s = self._sent_until_s = now_s
        firmware.samples_due()  # They went nowhere.
        for buffer in (firmware.output, self._backlog, self._burst):
            buffer.clear()
        boot_s = firmware.BOOT_S if faults.boot_s is None else faults.boot_s
        if faults.streaming:
            firmware.resume_old_stream()
        elif boot_s is not None:
            self._booting, self._booted_s = True, now_s + boot_s

    def idle(self, now_s: float) -> None:
        """No host is there."""
        if self.firmware.ON_BATTERY:
            self.firmware.now_s = now_s
            self.firmware.work()
            self.firmware.output.clear()

    def exchange(self, from_host: bytes, now_s: float) -> bytes:
        """Returns what reaches the host by now."""
        firmware, faults = self.firmware, self._faults
        firmware.now_s = now_s
        if faults.mute or now_s < self._booted_s:
            self._sent_until_s = now_s
            return b""
        if self._booting:
            self._booting = False
            firmware.output += firmware.BOOT_TEXT
            firmware.reset()
        firmware.work()
        deaf = faults.deaf_after_s is not None and now_s - self._opened_s >= faults.deaf_after_s
        if from_host and not deaf:
            firmware.hear(self._garble(from_host))
        self._backlog += firmware.output[: MAX_BACKLOG_BYTES - len(self._backlog)]
        firmware.output.clear()
        self._burst += self._garble(self._damage(self._transmit(now_s)))
        if now_s < self._burst_due_s:
            return b""
        self._burst_due_s = now_s + faults.burst_s
        burst = bytes(self._burst)
        self._burst.clear()
        return burst

    def _transmit(self, now_s: float) -> bytes:
        """No faster than the baud rate."""
        byte_s = _BITS_PER_BYTE / self.firmware.baud()
        sent = bytes(self._backlog[: int((now_s - self._sent_until_s) / byte_s)])
        del self._backlog[: len(sent)]
        self._sent_until_s = self._sent_until_s + len(sent) * byte_s if self._backlog else now_s
        return sent

    def _damage(self, data: bytes) -> bytes:
        faults = self._faults
        if not (data and (faults.loss or faults.flip)):
            return data
        lose, flip, bit = self._chance.random((len(data), 3)).T
        flips = ((flip < faults.flip) << (8 * bit).astype(int)).astype(np.uint8)
        return bytes((np.frombuffer(data, dtype=np.uint8) ^ flips)[lose >= faults.loss].tobytes())

    def _garble(self, data: bytes) -> bytes:
        if not self._faults.wrong_baud:
            return data
        return _GARBLED[np.frombuffer(data, dtype=np.uint8) % len(_GARBLED)].tobytes()
