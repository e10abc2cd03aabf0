"""Moves and trims the boundaries between labels, since a person follows a cue late."""

from collections.abc import Iterator

import numpy as np

from emg_datasets.recording import UNLABELLED, Recording
from emg_signal.arrays import Float64s, Integers, runs
from emg_signal.filters import StreamFilter
from emg_signal.front_end import FrontEnd
from emg_signal.stream import REST
from emg_training.recipe import TrainingSettings

_EARLIEST_S, _LATEST_S = 0.2, 1.0
_CONTRAST_S = 0.3
_MIN_CONTRAST = 0.3
"""In the logarithm of the level. Under this there is no onset to move to."""
_SHIFT_S = 0.1
_TRIM_START_S, _TRIM_END_S = 0.2, 0.15


def _activity(recording: Recording, front_end: FrontEnd, start: int, stop: int) -> Float64s:
    """The running sum of the rectified signal, in which each channel counts alike."""
    band = StreamFilter(front_end.filter, recording.stream.rate_hz, len(front_end.channels))
    filtered = band.push(0, recording.samples[start:stop, front_end.channels])
    sizes = np.abs(np.nan_to_num(filtered, posinf=0, neginf=0)).astype(np.float64)
    return np.asarray(np.r_[0, (sizes / (sizes.mean(axis=0) + 1e-300)).mean(axis=1).cumsum()])


def _onset(total: Float64s, row: int, rising: bool, rate_hz: float) -> int:
    """The row near this one at which the level steps most, in that direction."""
    span = round(_CONTRAST_S * rate_hz)
    first, last = row - round(_EARLIEST_S * rate_hz), row + round(_LATEST_S * rate_hz)
    rows = np.arange(max(first, span), min(last, len(total) - span))
    if not len(rows):
        return row
    after, before = total[rows + span] - total[rows], total[rows] - total[rows - span]
    contrast = np.log((after + 1e-12) / (before + 1e-12)) * (1 if rising else -1)
    return int(rows[contrast.argmax()]) if contrast.max() > _MIN_CONTRAST else row


def _edges(
    recording: Recording, front_end: FrontEnd, settings: TrainingSettings, start: int, stop: int
) -> Iterator[tuple[int, int, int]]:
    """The new first row, end and code of each label in an unbroken stretch."""
    labels, rate_hz = recording.labels[start:stop], recording.stream.rate_hz
    rest = recording.label_names.index(REST) if REST in recording.label_names else None
    firsts = [first for first, _ in runs(labels)]
    edges = [*firsts, len(labels)]
    total = _activity(recording, front_end, start, stop) if settings.align and firsts[1:] else None
    for at, row in enumerate(firsts[1:], start=1):
        before, after = labels[row - 1], labels[row]
        if UNLABELLED not in (before, after):
            if total is not None and rest in (before, after):
                row = _onset(total, row, bool(before == rest), rate_hz)
            row += round(_SHIFT_S * rate_hz) * settings.shift
        edges[at] = min(max(row, edges[at - 1]), edges[at + 1])
    for at, first in enumerate(firsts):
        head = round(_TRIM_START_S * rate_hz) * (settings.trim and at > 0)
        tail = round(_TRIM_END_S * rate_hz) * (settings.trim and at + 1 < len(firsts))
        yield start + edges[at] + head, start + max(edges[at + 1] - tail, 0), int(labels[first])


def training_labels(
    recording: Recording, front_end: FrontEnd, settings: TrainingSettings
) -> Integers:
    """In place of `recording.labels`, for the training side alone."""
    if not (settings.align or settings.shift or settings.trim):
        return recording.labels
    labels = np.full_like(recording.labels, UNLABELLED)
    for stretch in recording.stretches():
        for first, end, code in _edges(recording, front_end, settings, *stretch):
            labels[first:end] = code
    return labels
