"""Cuts a stream into overlapping windows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emg_signal.arrays import Float32s, Integers, mean_over_time, to_float32

ENVELOPE_WINDOW_S = 0.05
ENVELOPE_HOP_S = 0.025


class Windower:
    """Window k covers the samples from index k x hop, and is left out if it spans a gap.

    The grid is fixed by the sample index, so it does not depend on chunking or on when a listener
    joined.
    """

    def __init__(self, window_samples: int, hop_samples: int) -> None:
        self.window_samples = window_samples
        self.hop_samples = hop_samples
        self._tail: Float32s | None = None
        self._next_sample = 0

    def push(self, first_sample: int, samples: Float32s) -> tuple[Integers, Float32s]:
        """The newest index of each completed window, and the windows as (window, channel, time)."""
        window, hop = self.window_samples, self.hop_samples
        continues = first_sample == self._next_sample
        self._next_sample = first_sample + len(samples)
        if continues and self._tail is not None:
            samples = np.concatenate([self._tail, samples])
        base = self._next_sample - len(samples)
        offset = -base % hop
        newest = np.arange(base + offset + window - 1, self._next_sample, hop)
        self._tail = samples[offset + len(newest) * hop :].copy()
        if len(newest) == 1:  # As in nearly every live frame, and far quicker.
            windows = samples[None, offset : offset + window].swapaxes(1, 2)
        elif len(newest):
            windows = sliding_window_view(samples, window, axis=0)[offset::hop]
        else:
            windows = np.empty((0, samples.shape[1], window), dtype=np.float32)
        return newest, windows


def envelope_windower(rate_hz: float) -> Windower:
    """The newest 50 ms, every 25 ms."""
    return Windower(round(ENVELOPE_WINDOW_S * rate_hz), round(ENVELOPE_HOP_S * rate_hz))


def rms(windows: Float32s) -> Float32s:
    return to_float32(np.sqrt(mean_over_time(np.square(windows, dtype=np.float64))))
