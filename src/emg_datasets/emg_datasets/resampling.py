"""Puts a recording on another, even grid of times. Gaps stay gaps."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from emg_datasets.recording import Recording, check_size
from emg_signal.arrays import Float32s, Float64s, Integers, to_float32
from emg_signal.stream import MAX_RATE_HZ

Piece = tuple[int, Float32s, Integers]
"""The index of its first sample, its samples, and the old row whose label each takes."""


def _joined(
    old: Recording,
    rate_hz: float,
    resample: Callable[[int, int], Piece],
    stretches: Iterable[tuple[int, int]],
) -> Recording:
    samples, index, labels = [], [], []
    end = -1
    for start, stop in stretches:
        first, values, rows = resample(start, stop)
        first = max(first, end + 1)
        end = first + len(values)
        samples.append(values)
        index.append(np.arange(first, end))
        labels.append(old.labels[rows])
    return replace(
        old,
        stream=old.stream.model_copy(update={"rate_hz": rate_hz}),
        samples=np.concatenate(samples),
        index=np.concatenate(index),
        labels=np.concatenate(labels),
    )


def even_out(recording: Recording, times_s: Float64s, rate_hz: float) -> Recording:
    """Interpolates rows taken at `times_s`, at a multiple of `rate_hz` that loses no band."""
    mean_hz = recording.clock.true_rate_hz if recording.clock else rate_hz
    rate_hz *= max(min(math.ceil(0.9 * mean_hz / rate_hz), int(MAX_RATE_HZ / rate_hz)), 1)
    stretches = recording.stretches()
    measured_s = sum(times_s[stop - 1] - times_s[start] for start, stop in stretches)
    check_size(round(measured_s * rate_hz), recording.stream.channel_count, recording.name)

    def resample(start: int, stop: int) -> Piece:
        own_s = times_s[start:stop] - times_s[0]
        # Rows that share a time are spread out up to the next one.
        distinct_s, first_rows = np.unique(own_s, return_index=True)
        first = math.ceil(distinct_s[0] * rate_hz - 1e-6)
        count = max(math.floor(distinct_s[-1] * rate_hz + 1e-6) + 1 - first, 1)
        places = np.interp((first + np.arange(count)) / rate_hz, distinct_s, first_rows)
        rows = np.arange(stop - start)
        columns = [np.interp(places, rows, column) for column in recording.samples[start:stop].T]
        return first, to_float32(np.column_stack(columns)), start + places.astype(np.int64)

    evened = _joined(recording, rate_hz, resample, stretches)
    origin = f"uneven times averaging {mean_hz:.4g} Hz, by linear interpolation"
    return replace(evened, clock=None, metadata={**recording.metadata, "resampled_from": origin})


def change_rate(recording: Recording, rate_hz: float) -> Recording:
    """For evenly sampled rows. A polyphase filter keeps out aliases."""
    from scipy.signal import resample_poly  # Slow to load.

    old_hz = recording.stream.rate_hz
    if rate_hz == old_hz:
        return recording
    ratio = Fraction(rate_hz / old_hz).limit_denominator(2000)
    check_size(round(len(recording.index) * ratio), recording.stream.channel_count, recording.name)

    def resample(start: int, stop: int) -> Piece:
        old = recording.samples[start:stop].astype(np.float64)
        # The filter's phases differ slightly in gain, which would turn a bias into a tone.
        bias = np.median(np.nan_to_num(old, posinf=0, neginf=0), axis=0)
        new = bias + resample_poly(old - bias, ratio.numerator, ratio.denominator, axis=0)
        rows = start + np.arange(len(new)) * ratio.denominator // ratio.numerator
        return round(int(recording.index[start]) * ratio), to_float32(new), rows

    changed = _joined(recording, rate_hz, resample, recording.stretches())
    return replace(changed, metadata={"resampled_from": f"{old_hz:g} Hz", **recording.metadata})
