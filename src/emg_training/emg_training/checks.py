"""Refuses recordings that no model can be made from."""

from collections.abc import Sequence

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.errors import InputError
from emg_signal.settings import suggest
from emg_training.examples import Names

MIN_WINDOWS_PER_GESTURE = 5


def check_alike(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for number, recording in enumerate(recordings):
        if not recording.label_names:
            raise InputError(f"recording {recording.name} has no labels; add a label column")
        if not first.stream.same_kind(recording.stream):
            raise InputError(
                f"recording {first.name} has {first.stream}, but {recording.name} has "
                f"{recording.stream}; train on recordings of one kind"
            )
        for earlier in recordings[:number]:
            # A copy would stand on both sides of a validation split.
            if recording.same_samples(earlier):
                raise InputError(
                    f"recording {recording.name} has the same samples as {earlier.name}; "
                    "leave one out"
                )


def check_alive(recordings: Sequence[Recording], channels: Sequence[int]) -> None:
    for recording in recordings:
        for channel in channels:
            values = recording.samples[:, channel]
            values = values[np.isfinite(values)]
            if not len(values) or values.min() == values.max():
                raise InputError(
                    f"channel {channel} of recording {recording.name} has no signal; "
                    "leave the recording out, or choose other channels with --channels"
                )


def check_classes(labels: Names) -> None:
    classes, counts = np.unique(labels, return_counts=True)
    if not len(classes):
        raise InputError("trimming has left no window to train on; leave that option off")
    if len(classes) < 2:
        raise InputError(f"every window is labelled {classes[0]}; record at least two gestures")
    if counts.min() < MIN_WINDOWS_PER_GESTURE:
        raise InputError(
            f"the label {classes[counts.argmin()]} covers {counts.min()} window(s), and "
            f"{MIN_WINDOWS_PER_GESTURE} are needed; check its spelling, or record more of it"
        )


def check_labels_exist(recordings: Sequence[Recording], wanted: Sequence[str]) -> None:
    known = sorted({name for recording in recordings for name in recording.label_names})
    for name in wanted:
        if name not in known:
            raise InputError(f"no recording has the label {name}; {suggest(name, known)}")
