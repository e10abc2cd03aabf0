"""The last seconds of the signal, thinned to what a screen can show. No ROS."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from emg_signal.arrays import Float32s

SHOWN_S = 4.0
SHOWN_CHANNELS = 8
_COLUMNS = 320
_BINS = 128


def plain(values: ArrayLike) -> list[float | None]:
    """Four digits each. JSON has no NaN."""
    numbers: Iterable[float] = np.ravel(values).tolist()
    return [float(f"{each:.4g}") if math.isfinite(each) else None for each in numbers]


class Trace:
    """Samples by their index, so that a frame which a viewer lost shows as a gap."""

    def __init__(self, rate_hz: float, channel_count: int) -> None:
        self._rate_hz = rate_hz
        self._per_column = max(round(SHOWN_S * rate_hz / _COLUMNS), 1)
        self._ring = np.full((self._per_column * (_COLUMNS + 1), channel_count), np.nan, np.float32)
        self._end = 0

    def fits(self, rate_hz: float, channel_count: int) -> bool:
        return (rate_hz, channel_count) == (self._rate_hz, self._ring.shape[1])

    def add(self, first_sample: int, samples: Float32s) -> None:
        size = len(self._ring)
        if not 0 <= first_sample - self._end < size:
            self._ring[:] = np.nan
        else:
            self._ring[np.arange(self._end, first_sample) % size] = np.nan
        self._end = first_sample + len(samples)
        self._ring[np.arange(first_sample, self._end)[-size:] % size] = samples[-size:]

    def _before(self, end: int, count: int, channels: slice) -> Float32s:
        return self._ring[np.arange(end - count, end) % len(self._ring), channels]

    def columns(self, channels: slice) -> list[dict[str, object]]:
        """The extremes of each column, in hundredths of `peak`. Columns never share a sample."""
        end = self._end - self._end % self._per_column
        shown = self._before(end, self._per_column * _COLUMNS, channels)
        shaped = shown.reshape(_COLUMNS, self._per_column, -1)
        traces: list[dict[str, object]] = []
        for low, high in zip(shaped.min(axis=1).T, shaped.max(axis=1).T, strict=True):
            both = np.nan_to_num(np.array([low, high]), nan=0, posinf=0, neginf=0)
            peak = float(np.abs(both).max()) or 1.0
            lows, highs = np.rint(both * (100 / peak)).astype(int).tolist()
            traces.append({"peak": peak, "low": lows, "high": highs})
        return traces

    def spectrum(self, channels: slice) -> list[list[float | None]]:
        """In dB, up to half the rate: the mean of overlapping Hann windows over the last second."""
        length = 2 * _BINS
        count = min(max(round(self._rate_hz), length), len(self._ring))
        if count < length:
            return []
        recent = self._before(self._end, count, channels)
        windows = np.lib.stride_tricks.sliding_window_view(recent, length, axis=0)[::_BINS]
        with np.errstate(all="ignore"):
            centred = windows - windows.mean(axis=2, keepdims=True)
            power = (np.abs(np.fft.rfft(centred * np.hanning(length))) ** 2).mean(axis=0)
            return [plain(row) for row in np.round(10 * np.log10(power[:, 1:] / length), 1)]


class Scope:
    def __init__(self) -> None:
        self._traces: dict[str, Trace] = {}
        self._levels: deque[Float32s] = deque(maxlen=round(SHOWN_S / 0.025))

    def add_frame(self, kind: str, first_sample: int, rate_hz: float, samples: Float32s) -> None:
        if kind not in self._traces or not self._traces[kind].fits(rate_hz, samples.shape[1]):
            self._traces[kind] = Trace(rate_hz, samples.shape[1])
        self._traces[kind].add(first_sample, samples)

    def add_levels(self, levels: Float32s) -> None:
        if self._levels and len(levels) != len(self._levels[0]):
            self._levels.clear()
        self._levels.append(levels)

    def picture(self, first_channel: int, is_envelope: bool) -> dict[str, object]:
        """The spectrum is of the raw signal, so that it shows hum which the filter would hide."""
        channels = slice(first_channel, first_channel + SHOWN_CHANNELS)
        raw = self._traces.get("raw")
        drawn = raw if is_envelope else self._traces.get("filtered", raw)
        levels = np.array(self._levels).T[channels] if self._levels else ()
        return {
            "traces": drawn.columns(channels) if drawn else [],
            "spectrum": raw.spectrum(channels) if raw else [],
            "envelope": [plain(row) for row in levels],
        }
