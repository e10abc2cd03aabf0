"""The slow measures of a channel: noise floor, fatigue, and whether it is really an envelope."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emg_signal.arrays import Flags, Float32s, Float64s
from emg_signal.stream import Stream

SEGMENT_S = 0.5

_FLOOR_S = 120.0
_FATIGUE_S = 60.0
_MIN_FATIGUE_SEGMENTS = 10
_CONTRACTION_OVER_FLOOR = 3.0
_ENVELOPE_HZ = 10.0
_ENVELOPE_SHARE = 0.8
_ENVELOPE_SEGMENTS = 16


@dataclass(frozen=True, eq=False)
class Trends:
    """Per channel. NaN is not known."""

    noise_floor: Float64s
    median_frequency_hz: Float64s
    fatigue_trend: Float64s
    """In percent of the mean median frequency, per minute."""
    looks_like_envelope: Flags


def median_frequency_hz(power: Float64s, bins_hz: NDArray[np.floating]) -> Float64s:
    rising = power.cumsum(axis=-1)
    return np.asarray(bins_hz[(rising >= rising[..., -1:] / 2).argmax(axis=-1)])


class TrendMonitor:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self.segment_samples = round(SEGMENT_S * stream.rate_hz)
        self._taper = np.hanning(self.segment_samples)
        self._hz = np.fft.rfftfreq(self.segment_samples, 1 / stream.rate_hz)
        self._levels: deque[Float64s] = deque(maxlen=round(_FLOOR_S / SEGMENT_S))
        self._medians_hz: deque[Float64s] = deque(maxlen=round(_FATIGUE_S / SEGMENT_S))
        self._raw: deque[tuple[Float64s, Float64s, Float64s]] = deque(maxlen=_ENVELOPE_SEGMENTS)
        unknown = np.full(stream.channel_count, np.nan)
        self.trends = Trends(unknown, unknown, unknown, np.zeros(len(unknown), dtype=bool))

    def push(self, raw: Float32s, filtered: Float32s, usable: Flags) -> None:
        """The next segment, as (channel, time)."""
        usable = usable & np.isfinite(raw).all(axis=1) & np.isfinite(filtered).all(axis=1)
        signal = np.where(usable[:, None], filtered, 0.0).astype(np.float64)
        level = np.where(usable, np.sqrt(np.square(signal).mean(axis=1)), np.nan)
        self._levels.append(level)
        floor = np.fmin.reduce(np.array(self._levels))
        median_hz = median_frequency_hz(self._power(signal), self._hz)
        contracted = (level > _CONTRACTION_OVER_FLOOR * floor) & (not self._stream.envelope)
        self._medians_hz.append(np.where(contracted, median_hz, np.nan))
        latest_hz, slopes = np.array([_fatigue(each) for each in np.array(self._medians_hz).T]).T
        slow = self._is_slow(np.where(usable[:, None], raw, np.nan).astype(np.float64))
        self.trends = Trends(floor, latest_hz, slopes, slow & (not self._stream.envelope))

    def _power(self, signal: Float64s) -> Float64s:
        return np.asarray(np.abs(np.fft.rfft(signal * self._taper)) ** 2)

    def _is_slow(self, raw: Float64s) -> Flags:
        """Whether nearly all the variance lies in the segments' means and lowest frequencies."""
        mean = raw.mean(axis=1)
        power = self._power(raw - mean[:, None])
        variance = raw.var(axis=1)
        fast_share = power[:, self._hz > _ENVELOPE_HZ].sum(axis=1) / (power.sum(axis=1) + 1e-300)
        self._raw.append((mean, variance, fast_share * variance))
        return np.array([_mostly_slow(each) for each in np.array(self._raw).transpose(2, 0, 1)])


def _mostly_slow(segments: Float64s) -> bool:
    means, variances, fast_variances = segments[np.isfinite(segments[:, 0])].T
    if len(means) < _ENVELOPE_SEGMENTS // 4:
        return False
    return bool(fast_variances.mean() < (1 - _ENVELOPE_SHARE) * (means.var() + variances.mean()))


def _fatigue(medians_hz: Float64s) -> tuple[float, float]:
    """The latest median frequency, and the slope of a straight line through all."""
    segments = np.flatnonzero(medians_hz > 0)
    if len(segments) < _MIN_FATIGUE_SEGMENTS:
        return (medians_hz[segments[-1]] if len(segments) else np.nan), np.nan
    minutes = (segments - segments.mean()) * SEGMENT_S / 60
    values_hz = medians_hz[segments]
    return values_hz[-1], 100 * (minutes @ values_hz) / (minutes @ minutes) / values_hz.mean()
