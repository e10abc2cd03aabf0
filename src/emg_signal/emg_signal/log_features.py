"""The features of the `default` recipe: logarithms of amplitudes, band powers and covariances.

A change of gain only shifts a logarithm, which is what lets a linear model bear re-wearing.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from emg_signal.arrays import Float32s, Float64s, Integers

AMPLITUDES = ("log_mav", "log_d", "log_dd", "log_mav_new", "log_d_new")
POWER_BANDS, COVARIANCE_BANDS = 6, 2
GROUP_CHANNELS = 8
"""A covariance spans at most this many neighbours, since its logarithm costs their cube."""
LOADING = 0.03
FLOOR = 1e-12


def groups_of(channel_count: int) -> Integers:
    """Rows of equal length. The last may wrap around to the first channels."""
    count = -(-channel_count // GROUP_CHANNELS)
    size = -(-channel_count // count)
    return (np.arange(count * size) % channel_count).reshape(count, size)


def log_feature_names(channels: Sequence[int]) -> list[str]:
    names = [f"ch{channel}_{name}" for channel in channels for name in AMPLITUDES]
    names += [f"ch{channel}_log_bp{band}" for channel in channels for band in range(POWER_BANDS)]
    for group in groups_of(len(channels)):
        pairs = group[np.transpose(np.triu_indices(len(group)))]
        for band in range(COVARIANCE_BANDS):
            names += [f"logcov{band}_{channels[i]}_{channels[j]}" for i, j in pairs]
    return names


def first_bins(band_count: int, length: int, rate_hz: float) -> Integers:
    """Bands widen with frequency. The outer two run on to 0 Hz and to Nyquist."""
    inner_hz = 20 + (min(450, rate_hz / 2) - 20) * (np.arange(1, band_count) / band_count) ** 1.5
    bins = np.r_[0, np.rint(inner_hz * length / rate_hz)].clip(0, length // 2)
    return np.asarray(bins, dtype=np.int64)


class _Plan:
    """All that depends only on the shape of a window."""

    def __init__(self, channel_count: int, length: int, rate_hz: float) -> None:
        # abs(x), abs(d) and abs(dd) lie end to end, the first two cut at their newest third.
        newest = length // 3
        self.cuts = np.array([0, length - newest, length, 2 * length - 1 - newest, 2 * length - 1])
        self.order = np.array([0, 2, 4, 1, 3])
        self.counts = np.array([length, length - 1, length - 2, newest, newest], dtype=np.float64)
        # The spectrum has each bin's real and imaginary part side by side.
        self.power_cuts = 2 * first_bins(POWER_BANDS, length, rate_hz)
        cuts = 2 * first_bins(COVARIANCE_BANDS, length, rate_hz)
        band_of = cuts.searchsorted(np.arange(2 * (length // 2 + 1)), "right") - 1
        self.masks = (band_of == np.arange(COVARIANCE_BANDS)[:, None])[:, None, :] / length**2
        self.groups = groups_of(channel_count)
        identity = np.eye(self.groups.shape[1])
        self.loading, self.floor = 1 + LOADING * identity, FLOOR**2 * identity
        self.triangle = np.flatnonzero(np.triu(identity + 1))


_plan = lru_cache(maxsize=16)(_Plan)


def log_features(windows: Float32s, rate_hz: float) -> Float64s:
    """For finite windows, as (window, channel, time)."""
    count, channel_count, length = windows.shape
    plan = _plan(channel_count, length, rate_hz)
    x = np.ascontiguousarray(windows, dtype=np.float64)
    d = x[..., 1:] - x[..., :-1]
    sizes = np.abs(np.concatenate([x, d, d[..., 1:] - d[..., :-1]], axis=-1))
    parts = np.add.reduceat(sizes, plan.cuts, axis=-1)
    sums = parts.take(plan.order, axis=-1)
    sums[..., :2] += sums[..., 3:]
    spectrum = np.fft.rfft(x).view(np.float64)
    power = np.add.reduceat(spectrum * spectrum, plan.power_cuts, axis=-1) / length**2
    grouped = spectrum.take(plan.groups[:, None], axis=1)
    covariance = (grouped * plan.masks) @ grouped.swapaxes(-1, -2)
    values, vectors = np.linalg.eigh(covariance * plan.loading + plan.floor)
    scaled = vectors * np.log(np.maximum(values, FLOOR**2))[..., None, :]
    logarithm = (scaled @ vectors.swapaxes(-1, -2)).reshape(*values.shape[:-1], plan.floor.size)
    blocks = (
        np.log(sums / plan.counts + FLOOR),
        0.5 * np.log(power + FLOOR**2),
        0.5 * logarithm.take(plan.triangle, axis=-1),
    )
    return np.concatenate(
        [block.reshape(count, math.prod(block.shape[1:])) for block in blocks], axis=1
    )
