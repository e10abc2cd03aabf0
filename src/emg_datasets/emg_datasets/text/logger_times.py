"""The times in the MyoWare logger's files: milliseconds on a clock that NTP sets now and then."""

from dataclasses import dataclass

import numpy as np

from emg_signal.arrays import Float64s

EPOCH_UNIX_S = 1_750_550_400
"""2025-06-22T00:00:00Z."""
STALL_S = 0.1
_LONGEST_STALL_MS = 3_600_000


@dataclass(frozen=True, eq=False)
class LoggerTimes:
    times_s: Float64s
    """From the first row, and never falling."""
    start_s: float
    """In Unix time; 0 if the clock was not set."""
    notes: tuple[str, ...]


def logger_times(times_ms: Float64s) -> LoggerTimes:
    """Without NTP the clock is before the epoch, so `times_ms` is negative."""
    steps_ms = np.diff(times_ms)
    set_anew = (steps_ms < 0) | (steps_ms > _LONGEST_STALL_MS)
    usual = steps_ms[~set_anew & (steps_ms <= 1000 * STALL_S)]
    steps_ms[set_anew] = usual.mean() if len(usual) else 0
    first_ms = times_ms[0]
    notes = []
    if first_ms < 0:
        notes.append("the logger's clock was not set, so the time of day is unknown")
    if set_anew.any():
        notes.append(
            f"its clock was set {set_anew.sum()} time(s), first at row {set_anew.argmax() + 2}; "
            "the samples are taken to run on"
        )
    if repeats := np.count_nonzero(steps_ms == 0):
        notes.append(f"{repeats} rows repeat the time before them; all are kept")
    start_s = 0.0 if first_ms < 0 else EPOCH_UNIX_S + first_ms / 1000
    return LoggerTimes(np.r_[0, steps_ms.cumsum()] / 1000, float(start_s), tuple(notes))
