"""Our own firmware in an emulator's place: the code that is flashed, on its host port."""

import math
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

import numpy as np

from emg_datasets.recording import Recording
from emg_drivers.emulation.faults import Faults
from emg_drivers.emulation.firmware import Firmware
from emg_drivers.emulation.host_build import HostBoard
from emg_signal.arrays import Float64s
from emg_signal.errors import InputError

OURS = "ours"
_MAX_STEP_MS, _MAX_CATCH_UP_MS = 250, 5000
_MAX_TRACE = 200_000
_STOCK_ONLY = ("streaming", "new_format", "uneven")


class HostedFirmware(Firmware):
    APPLICATION: ClassVar[str]
    VARIANTS = (OURS,)
    ON_BATTERY = True

    def __init__(
        self,
        variant: str = "",
        faults: Faults | None = None,
        recording: Recording | None = None,
        report: Callable[[str], None] = lambda _: None,
        storage: Path | None = None,
    ) -> None:
        """`storage` is a folder that outlasts the emulator: its flash, or its card."""
        for name in _STOCK_ONLY:
            if getattr(faults, name, False):
                raise InputError(f"the fault {name} is for stock firmware")
        self.board = HostBoard(self.APPLICATION)
        self.storage = storage
        self.trace: deque[tuple[float, str, str]] = deque(maxlen=_MAX_TRACE)
        """When an output changed, on the clock of `now_s`, its name and its value."""
        self._zero_s = math.nan
        self._ran_ms = 0
        try:
            if storage:
                storage.mkdir(parents=True, exist_ok=True)
            super().__init__(variant, faults, recording, report)
        except OSError as error:
            raise InputError(f"storage {storage} cannot be used: {error.strerror}") from None

    def convert(self, values: Float64s) -> Float64s:
        """From the muscle's unit to the converter's."""
        return values

    def on_output(self, time_s: float, output: str, value: str) -> None:
        """Sees each line of the trace."""

    def hear(self, data: bytes) -> None:
        self.board.receive(data)
        self._collect()

    def work(self) -> None:
        elapsed_ms = 1000 * (self.now_s - self._zero_s) - self._ran_ms
        if not 0 <= elapsed_ms + 1 <= _MAX_CATCH_UP_MS:  # At the start, or after a suspend.
            self._zero_s, elapsed_ms = self.now_s - self._ran_ms / 1000, 0
        while (step_ms := min(int(elapsed_ms + 1e-6), _MAX_STEP_MS)) > 0:
            self._owed += step_ms * self._rate_hz / 1000
            count, self._owed = divmod(self._owed, 1)
            self.board.run(step_ms, np.rint(self.convert(self.muscle.read(int(count)))))
            self._ran_ms += step_ms
            elapsed_ms -= step_ms
            self._collect()

    def samples_due(self, batch: int = 1) -> int:
        """The converter never waits for a host."""
        return 0

    def _collect(self) -> None:
        self.output += self.board.take_link()
        for time_us, output, value in self.board.take_trace():
            self.trace.append((self._zero_s + time_us / 1e6, output, value))
            self.on_output(*self.trace[-1])
