"""Labelled windows, made by the code that runs live."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from emg_datasets import progress
from emg_datasets.folder import JOINED_FILES
from emg_datasets.recording import Recording
from emg_signal.arrays import Flags, Float32s, Integers
from emg_signal.chain import featurise
from emg_signal.errors import InputError
from emg_signal.front_end import FrontEnd
from emg_training.augmentation import COPIES, augmented, normalised
from emg_training.labels import training_labels
from emg_training.recipe import TrainingSettings

Names = NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class Examples:
    """One entry per window, in recording order."""

    features: Float32s
    labels: Names
    recording: Integers
    sample: Integers
    trial: Integers
    """Numbers each stretch of one label, across all recordings."""
    targets: Names | None = None
    """The labels to train on, if they differ; empty for a window to leave out."""
    versions: Float32s | None = None
    """The features to train on, as (window, version, feature), if they differ."""

    def training_set(self, chosen: Flags | slice = slice(None)) -> tuple[Float32s, Names]:
        """Only this side is changed. Validation tests on `features` and `labels` as they are."""
        targets = (self.labels if self.targets is None else self.targets)[chosen]
        versions = (self.features[:, None] if self.versions is None else self.versions)[chosen]
        rows, names = versions.reshape(-1, versions.shape[2]), targets.repeat(versions.shape[1])
        keep = (names != "") & np.isfinite(rows).all(axis=1)
        return rows[keep], names[keep]


def windows_of(recording: Recording, front_end: FrontEnd) -> tuple[Integers, Float32s]:
    """The newest sample of every window, and its features."""
    hops = list(featurise(front_end, recording.stream, recording.frames()))
    return np.concatenate([newest for newest, _ in hops]), np.concatenate(
        [rows for _, rows in hops]
    )


def trial_starts(recording: Recording) -> Integers:
    """In joined files, each file starts a trial too."""
    joined = recording.stretches() if JOINED_FILES in recording.metadata else []
    return np.union1d(
        [s for s, _ in recording.cues()], recording.index[[a for a, _ in joined]]
    ).astype(np.int64)


def collect_examples(
    recordings: Sequence[Recording],
    front_end: FrontEnd,
    settings: TrainingSettings | None = None,
    seed: int = 0,
) -> Examples:
    """A window takes its newest sample's label. Unlabelled and non-finite ones are left out."""
    settings, chance = settings or TrainingSettings(), np.random.default_rng(seed)
    bases = normalised(recordings) if settings.normalise else recordings
    parts = []
    trials_before = 0
    for number, (recording, base) in enumerate(zip(recordings, bases, strict=True)):
        progress.report("Computing features", number / len(recordings))
        samples, features = windows_of(recording, front_end)
        moved = replace(recording, labels=training_labels(recording, front_end, settings))
        labels, targets = (
            np.array(r.labels_at(samples), dtype=np.str_) for r in (recording, moved)
        )
        if settings.labels:
            for names in (labels, targets):
                names[~np.isin(names, settings.labels)] = ""
        keep = (labels != "") & np.isfinite(features).all(axis=1)
        if not keep.any():
            raise InputError(
                f"recording {recording.name} has no labelled window of "
                f"{front_end.window_samples} unbroken, finite samples; leave it out"
            )
        versions = [features if base is recording else windows_of(base, front_end)[1]]
        for _ in range(COPIES * settings.augment):
            versions.append(windows_of(augmented(base, chance), front_end)[1])
        starts = trial_starts(recording)
        trials = trials_before + starts.searchsorted(samples, "right") - 1
        trials_before += len(starts)
        numbers = np.full(len(samples), number)
        columns = (features, labels, numbers, samples, trials, targets, np.stack(versions, axis=1))
        parts.append([column[keep] for column in columns])
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))
