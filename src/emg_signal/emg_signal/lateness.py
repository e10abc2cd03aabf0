"""Tells how late a stamped message is, without comparing two hosts' clocks."""

import math

_DRIFT = 1e-3
"""By how much the two clocks may differ in pace. Crystals, and NTP as it slews, stay under it."""


class Lateness:
    """Measured from the quickest delivery so far, so a delay that was always there does not show.

    After the sender's clock is set back, messages count as late. That errs on the safe side.
    """

    def __init__(self) -> None:
        self._least_s = math.inf
        self._heard_s = math.inf

    def of(self, stamp_s: float, now_s: float) -> float:
        """`stamp_s` is on the sender's clock, and `now_s` on the receiver's steady one."""
        drift_s = _DRIFT * max(now_s - self._heard_s, 0.0)
        self._least_s, self._heard_s = min(self._least_s + drift_s, now_s - stamp_s), now_s
        return now_s - stamp_s - self._least_s
