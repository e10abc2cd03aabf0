"""Flex and release from the level of one channel."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from emg_signal.arrays import Float32s
from emg_signal.filter_settings import MAINS_HZ
from emg_signal.settings import Settings
from emg_signal.settling import Settling
from emg_signal.windows import envelope_windower, rms

CALIBRATING = "calibrating: keep the arm relaxed"
FLAT = "the bicep channel is flat, so it cannot be calibrated"

# Far under any amplifier's noise in volts or counts, far over the filter's rounding error.
_FLAT_RMS = 1e-8


class BicepSettings(Settings):
    rest_s: float = Field(3.0, ge=0.5, le=60, description="Length of the rest at the start")
    rest_rms: float = Field(
        0.0, ge=0, description="Known level at rest, in the stream's unit; 0 measures it"
    )
    threshold_factor: float = Field(2.5, ge=1.1, le=100, description="Threshold over rest level")
    flex_factor: float = Field(1.3, ge=1, le=10, description="Level to flex, over the threshold")


@dataclass(frozen=True)
class BicepState:
    flexed: bool
    rms: float
    threshold: float
    hold_reason: str


class BicepDetector:
    """Measures the level at rest first, then switches with hysteresis.

    Where a device loses samples unnoticed, the hum jumps in phase and rings through the notch as
    strongly as a muscle. So a flex takes two strong windows in a row that are not mostly hum.
    """

    def __init__(self, settings: BicepSettings, rate_hz: float) -> None:
        self.settings = settings
        grid = envelope_windower(rate_hz)
        self._settling = Settling(rate_hz, grid.hop_samples)
        self._rest_hops = math.ceil(settings.rest_s * rate_hz / grid.hop_samples)
        self._rest_levels: list[float] = []
        self._rest_rms = settings.rest_rms or math.nan
        turns = 2 * np.pi * np.arange(grid.window_samples) / rate_hz
        self._hum_bases = [
            np.linalg.qr(np.column_stack([np.sin(hz * turns), np.cos(hz * turns)]))[0]
            for hz in MAINS_HZ
            if 3 * hz < rate_hz  # At lower rates hum cannot be told from muscle.
        ]
        self._was_strong = False
        self._flexed = False

    def push(self, sample: int, window: Float32s, fault: str = "") -> BicepState:
        """`window` is the filtered channel up to `sample`, as `envelope_windower` cuts it.

        A `fault` of the channel holds the state, and starts an unfinished calibration again.
        """
        if fault:
            self._rest_levels.clear()
        level = float(rms(window))
        hold_reason = self._settling.hold_reason(sample, math.isfinite(level)) or fault
        if not hold_reason and math.isnan(self._rest_rms):
            hold_reason = self._calibrate(level)
        threshold = self.settings.threshold_factor * self._rest_rms
        loud = not hold_reason and level > self.settings.flex_factor * threshold
        strong = loud and not self._is_hum(window, level)
        if strong and self._was_strong:
            self._flexed = True
        elif not hold_reason and level < threshold:
            self._flexed = False
        self._was_strong = strong
        return BicepState(self._flexed, level, threshold, hold_reason)

    def _is_hum(self, window: Float32s, level: float) -> bool:
        half_energy = level**2 * len(window) / 2
        return any(np.sum((window @ basis) ** 2) > half_energy for basis in self._hum_bases)

    def _calibrate(self, level: float) -> str:
        if level < _FLAT_RMS:
            # A threshold near zero would flex on the first noise. Wait for a live channel.
            self._rest_levels.clear()
            return FLAT
        self._rest_levels.append(level)
        if len(self._rest_levels) == self._rest_hops:
            self._rest_rms = math.hypot(*self._rest_levels) / math.sqrt(self._rest_hops)
        return CALIBRATING
