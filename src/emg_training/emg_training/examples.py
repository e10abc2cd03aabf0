"""Labelled windows, made by the code that runs live."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s, Integers
from emg_signal.chain import featurise
from emg_signal.errors import InputError
from emg_signal.front_end import FrontEnd


@dataclass(frozen=True, eq=False)
class Examples:
    """One entry per window, in recording order."""

    features: Float32s
    labels: NDArray[np.str_]
    recording: Integers
    sample: Integers
    trial: Integers
    """Numbers each stretch of one label, across all recordings."""


def collect_examples(recordings: Sequence[Recording], front_end: FrontEnd) -> Examples:
    """A window takes its newest sample's label. Unlabelled and non-finite ones are left out."""
    parts = []
    trials_before = 0
    for number, recording in enumerate(recordings):
        hops = list(featurise(front_end, recording.stream, recording.frames()))
        samples = np.concatenate([newest for newest, _ in hops])
        features = np.concatenate([rows for _, rows in hops])
        labels = np.array(recording.labels_at(samples), dtype=np.str_)
        keep = (labels != "") & np.isfinite(features).all(axis=1)
        if not keep.any():
            raise InputError(
                f"recording {recording.name} has no labelled window of "
                f"{front_end.window_samples} unbroken, finite samples; leave it out"
            )
        starts = np.array([sample for sample, _ in recording.cues()])
        trials = trials_before + starts.searchsorted(samples, "right") - 1
        trials_before += len(starts)
        columns = (features, labels, np.full(len(samples), number), samples, trials)
        parts.append([column[keep] for column in columns])
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))
