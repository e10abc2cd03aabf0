"""The serial output of the stock MyoWare logger."""

import numpy as np

from emg_drivers.emulation.firmware import ESP32_BOOT_TEXT, Firmware
from emg_drivers.emulation.muscle import Scale

_RATE_OF = {"stock": 500, "slow": 110, "fast": 660}
_STATUS_S = 5.0


class LoggerFirmware(Firmware):
    BAUD = 115_200
    SCALE = Scale("counts", 0, 4095, 2048, 1241)
    VARIANTS = tuple(_RATE_OF)
    BOOT_S = 0.5
    BOOT_TEXT = ESP32_BOOT_TEXT + (
        b"Connecting to WiFi....\r\nConnected! IP address: 192.0.2.15\r\n"
        b"Waiting for NTP time sync...\r\nTime synchronized!\r\n"
    )

    def reset(self) -> None:
        self.start_sampling(1, _RATE_OF[self.variant])
        self._status_due_s = self.now_s + _STATUS_S

    def resume_old_stream(self) -> None:
        self.output += b"MG 7\r\n"  # The host comes in on a line's end.

    def hear(self, data: bytes) -> None:
        """It reads nothing."""

    def work(self) -> None:
        line = b"emg=%d mV\r\n" if self.faults.new_format else b" 3800 0EMG %d\r\n"
        if count := self.samples_due():
            for value in np.rint(self.muscle.read(count)[:, 0]):
                self.output += line % value
        if self.now_s >= self._status_due_s:
            self._status_due_s = self.now_s + _STATUS_S
            self.output += b"HTTP response code: 201\r\n"
