"""The base of emulated firmware. No I/O: bytes and time are arguments."""

import math
from collections.abc import Callable
from typing import ClassVar

from emg_datasets.recording import Recording
from emg_drivers.emulation.faults import Faults
from emg_drivers.emulation.muscle import Muscle, Scale
from emg_signal.errors import InputError
from emg_signal.settings import suggest

ESP32_BOOT_TEXT = (
    b"ESP-ROM:esp32\r\nrst:0x1 (POWERON_RESET),boot:0x8 (SPI_FAST_FLASH_BOOT)\r\n"
    b"load:0x3fce3808,len:0x44c\r\nentry 0x403c98d4\r\n"
)
_UNEVEN_S = 2.0
_MAX_CATCH_UP_S = 5.0


class Firmware:
    """It shares no code with the driver's protocol, so that each checks the other."""

    BAUD: ClassVar[int]
    SCALE: ClassVar[Scale]
    VARIANTS: ClassVar[tuple[str, ...]]
    """The first is the usual one."""
    BOOT_S: ClassVar[float | None] = None
    """How long it takes to boot, if opening its port resets it."""
    ON_BATTERY: ClassVar[bool] = False
    """It goes on working without a host, and through an unplug."""
    BOOT_TEXT: ClassVar[bytes] = ESP32_BOOT_TEXT

    def __init__(
        self,
        variant: str = "",
        faults: Faults | None = None,
        recording: Recording | None = None,
        report: Callable[[str], None] = lambda _: None,
    ) -> None:
        """`report` is told what a person beside the device would see."""
        self.variant = variant or self.VARIANTS[0]
        if self.variant not in self.VARIANTS:
            raise InputError(f"there is no variant {variant}; {suggest(variant, self.VARIANTS)}")
        self.faults = faults or Faults()
        self.muscle = Muscle(self.scale(), recording, self.faults)
        self.report = report
        self.output = bytearray()
        self.now_s = 0.0
        self.streaming = False
        self._rate_hz = 1.0
        self._sampled_s = 0.0
        self._owed = 0.0
        self.reset()

    def baud(self) -> int:
        return self.BAUD

    def scale(self) -> Scale:
        return self.SCALE

    def reset(self) -> None:
        """To the state at power-up."""
        raise NotImplementedError

    def resume_old_stream(self) -> None:
        """To the state in which a crashed program left it."""
        raise NotImplementedError

    def hear(self, data: bytes) -> None:
        raise NotImplementedError

    def work(self) -> None:
        """Does what is due at `now_s`."""
        raise NotImplementedError

    def on_link_lost(self) -> None:
        """The host has closed the port."""

    def close(self) -> None:
        """Ends whatever it runs on the side."""

    def start_sampling(self, channel_count: int, rate_hz: float) -> None:
        self.muscle.configure(channel_count, rate_hz)
        self._rate_hz = rate_hz * (1 + self.faults.clock_percent / 100)
        self._sampled_s, self._owed = self.now_s, 0.0
        self.streaming = True

    def samples_due(self, batch: int = 1) -> int:
        """How many to send now, in whole batches."""
        elapsed_s, self._sampled_s = self.now_s - self._sampled_s, self.now_s
        if not self.streaming:
            return 0
        slow = self.faults.uneven and math.floor(self.now_s / _UNEVEN_S) % 2
        self._owed += min(elapsed_s, _MAX_CATCH_UP_S) * self._rate_hz / (2 if slow else 1)
        count = int(self._owed // batch) * batch
        self._owed -= count
        return count
