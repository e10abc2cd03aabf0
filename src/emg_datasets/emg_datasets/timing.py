"""Finds the sampling rate and the gaps in a column of times."""

from dataclasses import dataclass

import numpy as np

from emg_signal.arrays import Flags, Float64s, Integers, runs
from emg_signal.errors import InputError
from emg_signal.stream import MAX_RATE_HZ, MIN_RATE_HZ

MAX_WANDER_S = 0.1
MAX_SPAN_S = 7 * 24 * 3600.0


@dataclass(frozen=True, eq=False)
class Timing:
    rate_hz: float
    index: Integers
    notes: tuple[str, ...]


def _find_gaps(steps: Float64s) -> tuple[Flags, bool]:
    """Which steps are gaps, and whether the rest are even enough to show one missing sample."""
    short, typical, long = np.percentile(steps, [1, 50, 99])
    # Gaps only lengthen steps, so the short ones measure jitter and rounding.
    limit = 1.5 * typical
    if typical - short <= 0.2 * typical and np.mean(steps > limit) <= 0.05:
        return steps > limit, True
    return steps > 2.5 * long, False


def find_timing(times_s: Float64s, source: str) -> Timing:
    """`times_s` has two or more finite values and never falls."""
    span_s = times_s[-1] - times_s[0]
    if not 0 < span_s <= MAX_SPAN_S:
        raise InputError(f"{source}: time_s spans {span_s:g} s; it must rise, over at most 7 days")
    steps = np.diff(times_s)
    gaps, even = _find_gaps(steps)
    measured_s = steps[~gaps].sum()
    rate_hz = float(np.sum(~gaps) / measured_s) if measured_s else np.inf
    if not MIN_RATE_HZ - 0.5 <= rate_hz <= MAX_RATE_HZ + 0.5:
        raise InputError(
            f"{source}: time_s gives {rate_hz:.4g} Hz, outside {MIN_RATE_HZ:g} to "
            f"{MAX_RATE_HZ:g} Hz; check that it is in seconds, with enough decimals"
        )
    # Take a whole rate where the times are too coarse to tell the two apart.
    blur_s = np.ptp(steps[~gaps]) * (np.sum(gaps) + 1)
    if abs(round(rate_hz) / rate_hz - 1) <= max(blur_s / measured_s, 1e-6):
        rate_hz = float(round(rate_hz))
    index = np.concatenate([[0], np.where(gaps, np.rint(steps * rate_hz), 1).cumsum()])
    offsets_s = times_s - times_s[0] - index / rate_hz
    stretches = runs(np.concatenate([[0], gaps.cumsum()]))
    wander_s = max(np.ptp(offsets_s[start:stop]) for start, stop in stretches)
    if wander_s > 2 * MAX_WANDER_S:
        raise InputError(
            f"{source} is not evenly sampled: time_s strays {wander_s / 2:.2f} s from a steady "
            f"{rate_hz:.4g} Hz; resample it to one rate"
        )
    notes = []
    if gaps.any():
        notes.append(
            f"{index[-1] + 1 - len(index):.0f} samples are missing in {gaps.sum()} gap(s), "
            f"the first after {times_s[gaps.argmax()]:g} s"
        )
    if not even:
        notes.append(f"time_s is uneven or coarse; the rows are taken as a steady {rate_hz:g} Hz")
    return Timing(rate_hz, index.astype(np.int64), tuple(notes))
