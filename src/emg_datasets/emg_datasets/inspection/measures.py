"""Measures a recording in one pass, with the filter and the quality tests of the live nodes."""

import math
from dataclasses import dataclass

import numpy as np

from emg_datasets import progress
from emg_datasets.recording import UNLABELLED, Recording
from emg_signal.arrays import Float32s, Float64s, Integers
from emg_signal.contact import FLAT, MAINS_DOMINATED, RAILED, ContactSettings
from emg_signal.filter_settings import MAINS_HZ, FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.quality import QualityMonitor
from emg_signal.trends import median_frequency_hz
from emg_signal.windows import Windower, rms

FAULTS = (FLAT, RAILED, MAINS_DOMINATED)
LEVEL_S = 0.25
_SPECTRUM_S = 0.5
_MAX_SPECTRA = 2000
_HUM_HALF_WIDTH_HZ = 4.0
_CLEAR_ERRORS = 3
_MIN_PLATEAU = 0.001
"""With no known range, an extreme that this share of the samples equal is taken for a rail."""


@dataclass(frozen=True, eq=False)
class Measures:
    """The last axis is the channel. NaN is not known."""

    frequencies_hz: Float64s
    density: Float64s
    """Welch's estimate for the raw samples, in the unit squared per Hz."""
    mains_hz: int
    """0 if neither stands out."""
    mains_share: Float64s
    clipped_share: Float64s
    missing_share: Float64s
    fault_shares: dict[str, Float64s]
    envelope_share: Float64s
    """Of the time, in which the channel looks like an envelope."""
    level_samples: Integers
    level_labels: Integers
    levels: Float64s
    """The filtered RMS of each LEVEL_S, which ends at `level_samples`."""
    median_hz: Float64s
    """For the same windows; NaN where the muscle is at rest."""
    noise_floor: Float64s
    fatigue_trend: Float64s
    """In percent of the median frequency per minute, within each label; 0 if it may be chance."""


def _power(windows: Float32s) -> Float64s:
    centred = windows - windows.mean(axis=-1, keepdims=True, dtype=np.float64)
    return np.asarray(np.abs(np.fft.rfft(centred * np.hanning(windows.shape[-1]))) ** 2)


def _spectrum(recording: Recording) -> tuple[Float64s, Float64s]:
    rate_hz, count = recording.stream.rate_hz, recording.stream.channel_count
    length = round(_SPECTRUM_S * rate_hz)
    starts = [at for a, b in recording.stretches() for at in range(a, b - length + 1, length // 2)]
    total, used = np.zeros((count, length // 2 + 1)), np.zeros((count, 1))
    for start in starts[:: max(len(starts) // _MAX_SPECTRA, 1)]:
        window = recording.samples[start : start + length].T
        finite = np.isfinite(window).all(axis=1)
        total[finite] += _power(window[finite])
        used[finite] += 1
    scale = 2 / (rate_hz * np.square(np.hanning(length)).sum())
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz).astype(np.float64)
    return frequencies_hz, (scale * total / np.where(used, used, np.nan)).T


def _mains(frequencies_hz: Float64s, density: Float64s) -> tuple[int, Float64s]:
    """The frequency whose peak stands highest over its neighbours, and the peak's share."""
    best_hz = 0
    best: Float64s = np.zeros(density.shape[1])
    for hz in (hz for hz in MAINS_HZ if hz + 2 * _HUM_HALF_WIDTH_HZ < frequencies_hz[-1]):
        distance_hz = np.abs(frequencies_hz - hz)
        peak = density[distance_hz <= _HUM_HALF_WIDTH_HZ]
        beside = density[
            (distance_hz > _HUM_HALF_WIDTH_HZ) & (distance_hz <= 4 * _HUM_HALF_WIDTH_HZ)
        ]
        ground = np.median(beside, axis=0)
        share = (peak - ground).sum(axis=0) / (density.sum(axis=0) + 1e-300)
        share = np.where(peak.max(axis=0) > 3 * ground, share.clip(0), 0.0)
        if share.sum() > best.sum():
            best_hz, best = hz, share
    return best_hz, best


def _clipped_share(column: Float32s, value_range: tuple[float, float], envelope: bool) -> float:
    finite = np.isfinite(column)
    low, high = value_range
    if math.isfinite(low):
        margin = 0.001 * (high - low)
        ends = [np.count_nonzero(column <= low + margin), np.count_nonzero(column >= high - margin)]
    else:
        low, high = (
            column.min(initial=np.inf, where=finite),
            column.max(initial=-np.inf, where=finite),
        )
        ends = [np.count_nonzero(column == end) if low < high else 0 for end in (low, high)]
        ends = [count if count > max(_MIN_PLATEAU * len(column), 3) else 0 for count in ends]
    return sum(ends[envelope:]) / len(column)


def _fatigue(minutes: Float64s, labels: Integers, medians_hz: Float64s) -> float:
    """Gestures differ in their spectra, so each is compared only with itself."""
    active = np.isfinite(medians_hz)
    if active.sum() * LEVEL_S < 10:
        return math.nan
    minutes, labels, medians_hz = minutes[active], labels[active], medians_hz[active]
    for code in np.unique(labels):
        minutes[labels == code] -= minutes[labels == code].mean()
    spread = minutes @ minutes + 1e-300
    slope = minutes @ medians_hz / spread
    scatter = medians_hz - slope * minutes
    for code in np.unique(labels):
        scatter[labels == code] -= scatter[labels == code].mean()
    is_clear = abs(slope) > _CLEAR_ERRORS * scatter.std() / math.sqrt(spread)
    return float(100 * slope / medians_hz.mean()) if is_clear else 0.0


def measure(recording: Recording) -> Measures:
    stream = recording.stream
    count, length = stream.channel_count, round(LEVEL_S * stream.rate_hz)
    frequencies_hz, density = _spectrum(recording)
    mains_hz, mains_share = _mains(frequencies_hz, density)
    band = StreamFilter(FilterSettings(notch_hz=mains_hz), stream.rate_hz, count)
    monitor = QualityMonitor(ContactSettings(), stream, recording.value_range)
    windower, level_hz = Windower(length, length), np.fft.rfftfreq(length, 1 / stream.rate_hz)
    faults, slow, reports = {fault: np.zeros(count) for fault in FAULTS}, np.zeros(count), 0
    ends: list[Integers] = []
    levels: list[Float64s] = []
    medians = []
    for first, raw in recording.frames():
        filtered = band.push(first, raw)
        for report in monitor.push(first, raw, filtered):
            reports += 1
            slow += report.trends.looks_like_envelope
            for channel, fault in enumerate(report.contact.faults):
                if fault:
                    faults[fault][channel] += 1
        newest, windows = windower.push(first, filtered)
        power = _power(np.nan_to_num(windows, posinf=0, neginf=0))
        ends.append(newest)
        levels.append(rms(windows).astype(np.float64))
        medians.append(median_frequency_hz(power, level_hz))
        progress.report("Measuring", first / max(int(recording.index[-1]), 1))
    samples, level = np.concatenate(ends), np.concatenate(levels)
    floor = np.array([_floor(column) for column in level.T])
    median_hz = np.where(
        (level > 3 * floor) & (not stream.envelope), np.concatenate(medians), np.nan
    )
    last, first_rows = recording.index.searchsorted([samples, samples - length + 1])
    steady = recording.labels[last] == recording.labels[first_rows]
    labels = np.where(steady, recording.labels[last], UNLABELLED)
    minutes, columns = samples / stream.rate_hz / 60, recording.samples.T
    return Measures(
        frequencies_hz=frequencies_hz,
        density=density,
        mains_hz=mains_hz,
        mains_share=mains_share,
        clipped_share=np.array(
            [_clipped_share(c, recording.value_range, stream.envelope) for c in columns]
        ),
        missing_share=np.array([1 - np.isfinite(column).mean() for column in columns]),
        fault_shares={fault: times / max(reports, 1) for fault, times in faults.items()},
        envelope_share=slow / max(reports, 1),
        level_samples=samples,
        level_labels=labels,
        levels=level,
        median_hz=median_hz,
        noise_floor=floor,
        fatigue_trend=np.array([_fatigue(minutes, labels, column) for column in median_hz.T]),
    )


def _floor(levels: Float64s) -> float:
    live = levels[levels > 1e-12]
    return float(np.percentile(live, 5)) if len(live) else math.nan
