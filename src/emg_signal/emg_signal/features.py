"""Features of windows. docs/decoding.md has the definitions.

Every sum and product is taken within one window, so that a window gives the same bits alone, as
live, and in a batch, as offline.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator, model_validator

from emg_signal.arrays import Float32s, Float64s, all_set
from emg_signal.log_features import log_feature_names, log_features
from emg_signal.settings import Settings, suggest

AR_ORDER = 4
BAND_EDGES_HZ = (20.0, 80.0, 150.0, 300.0, 500.0)
MPF_EDGES_HZ = (0.0, 62.0, 125.0, 187.0, 250.0, 375.0, 500.0)
_AMPLITUDES = ("rms", "wl", "mav", "iemg")
_CACHED_VALUES = 20_000
"""A batch of this size stays in the processor's cache, which halves its time."""


def _ratio(numerator: Float64s, denominator: Float64s) -> Float64s:
    """The quotient, or 0 where there is no signal to divide by."""
    return np.where(denominator > 0, numerator / denominator, 0.0)


class _Windows:
    """Windows as (window, channel, time), with the quantities that several features share."""

    def __init__(self, windows: Float32s, rate_hz: float) -> None:
        values = np.ascontiguousarray(windows, dtype=np.float64)
        self.x: Float64s = values - values.mean(axis=-1, keepdims=True)
        self.length = values.shape[-1]
        self._rate_hz = rate_hz

    @cached_property
    def d(self) -> Float64s:
        return np.diff(self.x)

    @cached_property
    def abs_d(self) -> Float64s:
        return np.abs(self.d)

    @cached_property
    def var(self) -> Float64s:
        return np.asarray(self._lagged_sum(0) / self.length)

    @cached_property
    def rms(self) -> Float64s:
        return np.sqrt(self.var)

    @cached_property
    def iemg(self) -> Float64s:
        return _sum(np.abs(self.x))

    def share_of_rms(self, factor: float) -> Float64s:
        return factor * self.rms[..., None]

    def _lagged_sum(self, lag: int) -> Float64s:
        return _sum(self.x[..., lag:] * self.x[..., : self.length - lag])

    @cached_property
    def ar(self) -> Float64s:
        """Yule-Walker coefficients by the Levinson-Durbin recursion, as (lag, window, channel)."""
        r = [self._lagged_sum(lag) for lag in range(AR_ORDER + 1)]
        a: list[Float64s] = []
        error = r[0]
        for m in range(AR_ORDER):
            k = -_ratio(r[m + 1] + sum(a[i] * r[m - i] for i in range(m)), error)
            a = [*(a[i] + k * a[m - 1 - i] for i in range(m)), k]
            error = error * (1 - k * k)
        return np.stack(a)

    @cached_property
    def _bins(self) -> tuple[slice, Float64s]:
        hz = np.arange(self.length // 2 + 1) * self._rate_hz / self.length
        bins = slice(hz.searchsorted(BAND_EDGES_HZ[0]), hz.searchsorted(BAND_EDGES_HZ[-1], "right"))
        return bins, hz[bins]

    @property
    def hz(self) -> Float64s:
        return self._bins[1]

    @cached_property
    def power(self) -> Float64s:
        spectrum = np.fft.rfft(self.x)[..., self._bins[0]]
        return np.asarray((spectrum.real**2 + spectrum.imag**2) / self.length)

    @cached_property
    def total_power(self) -> Float64s:
        return _sum(self.power)

    def frequency_of(self, scores: NDArray[np.generic]) -> Float64s:
        """The frequency of the first highest score, or 0 for a flat window."""
        return np.where(self.total_power > 0, self.hz[scores.argmax(axis=-1)], 0.0)

    def band_power(self, band: int) -> Float64s:
        edges = [*self.hz.searchsorted(BAND_EDGES_HZ[:-1]), None]
        return _sum(self.power[..., edges[band] : edges[band + 1]])

    def cross_channel(self) -> Float64s:
        count = self.x.shape[1]
        covariance = np.zeros((len(self.x), count, count))
        for row in range(count):
            covariance[:, row, row:] = _sum(self.x[:, row, None] * self.x[:, row:]) / self.length
        i, j = np.triu_indices(count)
        m, n = i[i < j], j[i < j]
        correlation = _ratio(covariance[:, m, n], self.rms[:, m] * self.rms[:, n])
        return np.hstack([covariance[:, i, j], correlation])

    def cross_spectra(self) -> Float64s:
        """Per band, the upper triangle of the real cross-spectrum, with its diagonal logged."""
        spectrum = np.fft.rfft(self.x)
        hz = np.fft.rfftfreq(self.length, 1 / self._rate_hz)
        edges = [*hz.searchsorted(MPF_EDGES_HZ[:-1]), hz.searchsorted(MPF_EDGES_HZ[-1], "right")]
        i, j = np.triu_indices(self.x.shape[1])
        bands = []
        for band in (spectrum[..., first:end] for first, end in pairwise(edges)):
            products = (band @ band.conj().swapaxes(-1, -2)).real[:, i, j] / self.length
            bands.append(np.where(i == j, np.log(products + 1e-24), products))
        return np.hstack(bands)


def _sum(values: NDArray[np.generic]) -> Float64s:
    return np.asarray(values.sum(axis=-1, dtype=np.float64))


_PER_CHANNEL: dict[str, Callable[[_Windows], Float64s]] = {
    "rms": lambda w: w.rms,
    "wl": lambda w: _sum(w.abs_d),
    "zc": lambda w: _sum((w.x[..., 1:] * w.x[..., :-1] < 0) & (w.abs_d > w.share_of_rms(0.1))),
    "ssc": lambda w: _sum(-w.d[..., 1:] * w.d[..., :-1] > w.share_of_rms(0.1) ** 2),
    "mav": lambda w: w.iemg / w.length,
    "var": lambda w: w.var,
    "iemg": lambda w: w.iemg,
    "wamp": lambda w: _sum(w.abs_d > w.share_of_rms(0.15)),
    "ar1": lambda w: w.ar[0],
    "ar2": lambda w: w.ar[1],
    "ar3": lambda w: w.ar[2],
    "ar4": lambda w: w.ar[3],
    "mnf": lambda w: _ratio(_sum(w.power * w.hz), w.total_power),
    "mdf": lambda w: w.frequency_of(w.power.cumsum(axis=-1) >= w.total_power[..., None] / 2),
    "pkf": lambda w: w.frequency_of(w.power),
    "mnp": lambda w: w.total_power / len(w.hz),
    "bp0": lambda w: w.band_power(0),
    "bp1": lambda w: w.band_power(1),
    "bp2": lambda w: w.band_power(2),
    "bp3": lambda w: w.band_power(3),
}
CHANNEL_FEATURES = tuple(_PER_CHANNEL)


class FeatureSettings(Settings):
    per_channel: tuple[str, ...] = ()
    cross_channel: bool = False
    relative_amplitude: bool = False
    mpf: bool = False
    logarithmic: bool = False
    reinhard: bool = False

    @model_validator(mode="after")
    def _has_some(self) -> "FeatureSettings":
        if not (self.per_channel or self.cross_channel or self.mpf or self.logarithmic):
            raise ValueError("it names no feature; list some under per_channel")
        return self

    @field_validator("per_channel")
    @classmethod
    def _known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in _PER_CHANNEL:
                raise ValueError(f"{name} is not a feature; {suggest(name, _PER_CHANNEL)}")
        return names

    def names(self, channels: Sequence[int]) -> list[str]:
        """The name of each column that `extract` returns."""
        names = [f"ch{channel}_{name}" for channel in channels for name in self.per_channel]
        if self.cross_channel:
            names += [f"cov_{i}_{j}" for i, j in combinations_with_replacement(channels, 2)]
            names += [f"corr_{i}_{j}" for i, j in combinations(channels, 2)]
        if self.mpf:
            pairs = list(combinations_with_replacement(channels, 2))
            names += [f"mpf{n}_{i}_{j}" for n in range(len(MPF_EDGES_HZ) - 1) for i, j in pairs]
        return names + (log_feature_names(channels) if self.logarithmic else [])


def _plain_features(windows: Float32s, settings: FeatureSettings, rate_hz: float) -> list[Float64s]:
    shared = _Windows(windows, rate_hz)
    blocks: list[Float64s] = []
    if settings.per_channel:
        columns = np.stack([_PER_CHANNEL[name](shared) for name in settings.per_channel], axis=-1)
        if settings.relative_amplitude:
            sizes = [name in _AMPLITUDES for name in settings.per_channel]
            columns[..., sizes] = _ratio(
                columns[..., sizes], np.sqrt(_sum(shared.var))[:, None, None]
            )
        blocks.append(columns.reshape(len(windows), columns.shape[1] * columns.shape[2]))
    if settings.cross_channel:
        blocks.append(shared.cross_channel())
    return blocks + ([shared.cross_spectra()] if settings.mpf else [])


def extract(windows: Float32s, settings: FeatureSettings, rate_hz: float) -> Float32s:
    """One row per window, all NaN if any of the window's samples is not finite."""
    if len(windows) > (most := max(_CACHED_VALUES // math.prod(windows.shape[1:]), 1)):
        batches = (windows[at : at + most] for at in range(0, len(windows), most))
        return np.concatenate([extract(batch, settings, rate_hz) for batch in batches])
    if not all_set(known := np.isfinite(windows)):
        finite = np.asarray(known.all(axis=(1, 2)))
        rows = extract(np.where(finite[:, None, None], windows, np.float32(0)), settings, rate_hz)
        rows[~finite] = np.nan
        return rows
    blocks = []
    with np.errstate(all="ignore"):
        if settings.per_channel or settings.cross_channel or settings.mpf:
            blocks = _plain_features(windows, settings, rate_hz)
        if settings.logarithmic:
            blocks.append(log_features(windows, rate_hz))
        return np.concatenate(blocks, axis=1, dtype=np.float32)
