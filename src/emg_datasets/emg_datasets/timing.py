"""Finds the sampling rate and the gaps in a column of times."""

from dataclasses import dataclass

import numpy as np

from emg_datasets.clock import Clock, measure_clock
from emg_signal.arrays import Flags, Float64s, Integers
from emg_signal.errors import InputError
from emg_signal.stream import MAX_RATE_HZ, MIN_RATE_HZ

MAX_WANDER_S = 0.1
MAX_SPAN_S = 7 * 24 * 3600.0


@dataclass(frozen=True, eq=False)
class Timing:
    rate_hz: float
    index: Integers
    notes: tuple[str, ...]
    clock: Clock | None = None
    steady: bool = True
    """Every row lies within half a sample of its place, and the rate is one that is allowed."""


def gap_note(index: Integers, rate_hz: float, start_s: float = 0.0) -> tuple[str, ...]:
    missing = int(index[-1]) + 1 - len(index)
    if not missing:
        return ()
    gaps = np.flatnonzero(np.diff(index) > 1)
    first_s = start_s + index[gaps[0]] / rate_hz
    return (f"{missing} samples are missing in {len(gaps)} gap(s), the first after {first_s:g} s",)


def on_grid(times_s: Float64s, rate_hz: float) -> Timing | None:
    """For times that were computed from a known rate; None if they were not."""
    places = times_s - times_s[0]
    if not places[-1] <= MAX_SPAN_S:
        return None
    places *= rate_hz
    index = (places + 0.5).astype(np.int64)
    places -= index
    if max(places.max(), -places.min()) > 0.1 or (index[1:] == index[:-1]).any():
        return None
    return Timing(rate_hz, index, gap_note(index, rate_hz, times_s[0]))


def _find_gaps(steps: Float64s) -> tuple[Flags, bool]:
    """Which steps are gaps, and whether the rest are even enough to show one missing sample."""
    short, typical, long = np.percentile(steps, [1, 50, 99])
    # Gaps only lengthen steps, so the short ones measure jitter and rounding.
    limit = 1.5 * typical
    if typical - short <= 0.2 * typical and np.mean(steps > limit) <= 0.05:
        return steps > limit, True
    return steps > 2.5 * long, False


def _wander_s(times_s: Float64s, index: Integers, gaps: Flags, rate_hz: float) -> float:
    """The most that the times stray from a steady rate, from end to end, between two gaps."""
    offsets_s = index / -rate_hz
    offsets_s += times_s
    starts = np.r_[0, np.flatnonzero(gaps) + 1]
    spans_s = np.maximum.reduceat(offsets_s, starts) - np.minimum.reduceat(offsets_s, starts)
    return float(spans_s.max())


def find_timing(
    times_s: Float64s,
    source: str,
    gap_s: float | None = None,
    keep_uneven: bool = False,
    to_resample: bool = False,
) -> Timing:
    """`times_s` has two or more finite values and never falls. `gap_s` is found if not given."""
    span_s = times_s[-1] - times_s[0]
    if not 0 < span_s <= MAX_SPAN_S:
        raise InputError(f"{source}: time_s spans {span_s:g} s; it must rise, over at most 7 days")
    steps = np.diff(times_s)
    gaps, even = _find_gaps(steps)
    if gap_s:
        gaps, even = steps > gap_s, False
    gap_steps_s, steps = steps[gaps], steps[~gaps]
    clock = measure_clock(steps)
    rate_hz = clock.true_rate_hz if clock else np.inf
    allowed = MIN_RATE_HZ - 0.5 <= rate_hz <= MAX_RATE_HZ + 0.5
    if clock is None or not (allowed or to_resample):
        raise InputError(
            f"{source}: time_s gives {rate_hz:.4g} Hz, outside {MIN_RATE_HZ:g} to "
            f"{MAX_RATE_HZ:g} Hz; check that it is in seconds, with enough decimals, or pass "
            "--time-unit, --rate or --resample"
        )
    # Take a whole rate where the times are too coarse to tell the two apart.
    blur_s = np.ptp(steps) * (len(gap_steps_s) + 1)
    if abs(round(rate_hz) / rate_hz - 1) <= max(blur_s / steps.sum(), 1e-6):
        rate_hz = max(float(round(rate_hz)), 1.0)
    del steps
    index = np.ones(len(times_s), dtype=np.int64)
    index[0], index[1:][gaps] = 0, np.maximum(np.rint(gap_steps_s * rate_hz), 2)
    index.cumsum(out=index)
    wander_s = _wander_s(times_s, index, gaps, rate_hz)
    wanders = wander_s > 2 * MAX_WANDER_S
    if wanders and not (keep_uneven or to_resample):
        raise InputError(
            f"{source} is not evenly sampled: time_s strays {wander_s / 2:.2f} s from a steady "
            f"{rate_hz:.4g} Hz; pass --resample HZ"
        )
    notes = gap_note(index, rate_hz, times_s[0])
    clock = clock.model_copy(update={"uneven": clock.uneven or wanders})
    if clock.uneven and not to_resample:
        notes += (
            f"it is not evenly sampled; the rows are taken as they are, at their mean of "
            f"{rate_hz:.4g} Hz, unless you pass --resample HZ",
        )
    elif not (even or to_resample):
        notes += (f"time_s is uneven or coarse; the rows are taken as a steady {rate_hz:g} Hz",)
    return Timing(rate_hz, index, notes, clock, steady=allowed and wander_s * rate_hz <= 1)
