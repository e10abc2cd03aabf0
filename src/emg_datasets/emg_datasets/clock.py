"""What a file's own times say about how its samples were taken."""

import numpy as np
from pydantic import Field

from emg_signal.arrays import Float64s, Integers
from emg_signal.settings import Settings

_MAX_STRETCHES = 200
_UNEVEN_SPREAD = 0.1


class Clock(Settings):
    true_rate_hz: float = Field(gt=0)
    jitter_s: float = Field(ge=0)
    """The standard deviation of the steps between times, about what the true rate would give."""
    rates_hz: tuple[float, ...] = Field(max_length=2 * _MAX_STRETCHES)
    """Of successive stretches of a second or more."""
    uneven: bool = False
    unplaced_loss: float = Field(0.0, ge=0, le=1)
    """The share of samples that are missing at unknown places."""


def measure_clock(steps_s: Float64s, counts: Integers | int = 1) -> Clock | None:
    """From the steps between times that span no gap, and the samples that each step covers."""
    total_s = float(steps_s.sum())
    if not 0 < total_s < np.inf:
        return None
    each = np.broadcast_to(counts, steps_s.shape)
    rate_hz = float(each.sum()) / total_s
    parts = int(np.clip(total_s, 1, min(_MAX_STRETCHES, len(steps_s))))
    stretches = list(zip(np.array_split(steps_s, parts), np.array_split(each, parts), strict=True))
    rates_hz = [round(float(n.sum() / s.sum()), 2) for s, n in stretches if s.sum() > 0]
    scatter = sum(float(np.square(s - n / rate_hz).sum()) for s, n in stretches)
    low_hz, high_hz = np.percentile(rates_hz, [5, 95])
    return Clock(
        true_rate_hz=rate_hz,
        jitter_s=(scatter / len(steps_s)) ** 0.5,
        rates_hz=tuple(rates_hz),
        uneven=bool(high_hz - low_hz > _UNEVEN_SPREAD * rate_hz),
    )
