"""Our arm firmware on its host port."""

import numpy as np

from emg_drivers.bucky.emulator import BuckyFirmware
from emg_drivers.emulation.hosted import HostedFirmware
from emg_signal.arrays import Float64s
from emg_signal.errors import InputError

_FLASH_BYTES = (2 * 128 + 4) * 1024
_STILL_S = 0.1


class OurArm(HostedFirmware):
    APPLICATION = "arm"
    BAUD = BuckyFirmware.BAUD
    SCALE = BuckyFirmware.SCALE

    def reset(self) -> None:
        if not hasattr(self, "flash"):
            self.flash = self._open_flash()
        self._pulses_us: dict[str, str] = {}
        self._moved_s: float | None = None
        self.board.boot(self.flash.ctypes)
        self.start_sampling(4, 1000)

    def _open_flash(self) -> np.ndarray[tuple[int, ...], np.dtype[np.uint8]]:
        erased = np.full(_FLASH_BYTES, 0xFF, np.uint8)
        if not self.storage:
            return erased
        path = self.storage / "flash.bin"
        if not path.exists():
            path.write_bytes(erased.tobytes())
        if path.stat().st_size != _FLASH_BYTES:
            raise InputError(f"{path} is not the flash of an arm; name another folder")
        return np.memmap(path, np.uint8, "r+")

    def convert(self, values: Float64s) -> Float64s:
        return 1000 * values

    def on_output(self, time_s: float, output: str, value: str) -> None:
        self._pulses_us[output], self._moved_s = value, time_s

    def work(self) -> None:
        super().work()
        if self._moved_s is not None and self.now_s - self._moved_s > _STILL_S:
            self._moved_s = None
            pulses = (f"{name[5:]}: {us} us" for name, us in sorted(self._pulses_us.items()))
            self.report(f"the servos stand at {', '.join(pulses)}")
