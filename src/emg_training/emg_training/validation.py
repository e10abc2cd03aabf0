"""Splits for cross-validation: by recording or by trial, never by window.

Neighbouring windows share most of their samples, so a split by window would test on training data.
"""

from dataclasses import dataclass

import numpy as np

from emg_signal.arrays import Flags, Integers
from emg_training.examples import Examples

MAX_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Folds:
    method: str
    splits: list[tuple[Flags, Flags]]
    """Which windows each fold trains on and tests on. Every window is tested once."""


def make_folds(examples: Examples, window_samples: int) -> Folds | None:
    """None if some gesture has too few trials to be both trained on and tested."""
    classes = set(examples.labels)
    for unit, groups in (("recording", examples.recording), ("trial", _repetitions(examples))):
        fold_of = groups % MAX_FOLDS
        tests = [fold_of == fold for fold in np.unique(fold_of)]
        splits = [(_clear_of(test, examples, window_samples), test) for test in tests]
        if all(
            set(examples.labels[train]) == classes and train.sum() > len(classes)
            for train, _ in splits
        ):
            return Folds(f"{len(splits)} folds by {unit}", splits)
    return None


def _repetitions(examples: Examples) -> Integers:
    """For each window, how many trials of its gesture came before its own."""
    repetitions = np.zeros_like(examples.trial)
    for label in np.unique(examples.labels):
        rows = examples.labels == label
        repetitions[rows] = np.unique(examples.trial[rows], return_inverse=True)[1]
    return repetitions


def _clear_of(test: Flags, examples: Examples, window_samples: int) -> Flags:
    """The windows that share no sample with a test window."""
    position = examples.recording * (examples.sample.max() + window_samples) + examples.sample
    tested = position[test]
    before = tested.searchsorted(position - window_samples, "right")
    clear: Flags = before == tested.searchsorted(position + window_samples, "left")
    return clear
