"""Flex and release from the level of one channel."""

import math
from dataclasses import dataclass

from pydantic import Field

from emg_signal.settings import Settings
from emg_signal.settling import Settling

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
    threshold: float
    hold_reason: str


class BicepDetector:
    """Measures the level at rest first, then switches with hysteresis."""

    def __init__(self, settings: BicepSettings, rate_hz: float, hop_samples: int) -> None:
        self.settings = settings
        self._settling = Settling(rate_hz, hop_samples)
        self._rest_hops = math.ceil(settings.rest_s * rate_hz / hop_samples)
        self._rest_levels: list[float] = []
        self._rest_rms = settings.rest_rms or math.nan
        self._flexed = False

    def push(self, sample: int, rms: float) -> BicepState:
        hold_reason = self._settling.hold_reason(sample, math.isfinite(rms))
        if not hold_reason and math.isnan(self._rest_rms):
            hold_reason = self._calibrate(rms)
        threshold = self.settings.threshold_factor * self._rest_rms
        if not hold_reason:
            if rms > self.settings.flex_factor * threshold:
                self._flexed = True
            elif rms < threshold:
                self._flexed = False
        return BicepState(self._flexed, threshold, hold_reason)

    def _calibrate(self, rms: float) -> str:
        if rms < _FLAT_RMS:
            # A threshold near zero would flex on the first noise. Wait for a live channel.
            self._rest_levels.clear()
            return FLAT
        self._rest_levels.append(rms)
        if len(self._rest_levels) == self._rest_hops:
            self._rest_rms = math.hypot(*self._rest_levels) / math.sqrt(self._rest_hops)
        return CALIBRATING
