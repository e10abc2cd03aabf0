"""Decides when a run of windows can be trusted again."""

import math

from emg_signal.filter_settings import SETTLE_S

NOT_FINITE = "samples are not finite"
SETTLING = "the filter is settling after a start or a gap"


class Settling:
    """The filter starts again after a gap or a bad sample, and both show in the windows."""

    def __init__(self, rate_hz: float, hop_samples: int) -> None:
        self.hop_s = hop_samples / rate_hz
        self._hop_samples = hop_samples
        self.hops_needed = math.ceil(SETTLE_S * rate_hz / hop_samples)
        self._next_sample = -1
        self.unbroken_hops = 0

    def hold_reason(self, sample: int, finite: bool) -> str:
        """Why nothing may move on the window that ends at `sample`; empty if it may."""
        if sample != self._next_sample or not finite:
            self.unbroken_hops = 0
        self._next_sample = sample + self._hop_samples
        if not finite:
            return NOT_FINITE
        self.unbroken_hops += 1
        return SETTLING if self.unbroken_hops <= self.hops_needed else ""
