"""From labelled recordings to a validated model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from emg_datasets import progress
from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s, Integers
from emg_signal.errors import InputError
from emg_signal.front_end import FrontEnd
from emg_signal.levels import Amplitude, Levels
from emg_signal.model import Model, ModelCard, Scores
from emg_signal.settings import validate
from emg_signal.stream import BICEP_CHANNEL
from emg_training.checks import (
    MIN_WINDOWS_PER_GESTURE,
    check_alike,
    check_alive,
    check_classes,
    check_labels_exist,
)
from emg_training.classifiers.fitting import fit_classifier
from emg_training.examples import Examples, Names, collect_examples
from emg_training.mains import find_mains_hz
from emg_training.recipe import Recipe
from emg_training.scoring import recalls
from emg_training.validation import make_folds

__all__ = [
    "MIN_WINDOWS_PER_GESTURE",
    "Training",
    "cross_validate",
    "fit_of",
    "prepare",
    "run_training",
    "train",
]

MAX_FEATURES = 20_000
_REMEMBERED_ROWS = 128
_MAX_MEMORY_VALUES = 5_000_000

Fit = Callable[[Float32s, Integers, Sequence[str]], Callable[[Float32s], Integers]]
"""From rows, their positions in the classes and those classes, to a function that predicts."""


@dataclass(frozen=True, eq=False)
class Training:
    model: Model
    examples: Examples
    held_out: Names | None
    """What validation predicted for each example."""


def train(
    recordings: Sequence[Recording],
    recipe: Recipe,
    channels: Sequence[int] | None = None,
    mains_hz: float | None = None,
) -> Model:
    """By default every channel but the bicep is used, and the mains frequency is detected."""
    return run_training(recordings, recipe, channels, mains_hz).model


def prepare(
    recordings: Sequence[Recording],
    recipe: Recipe,
    channels: Sequence[int] | None = None,
    mains_hz: float | None = None,
) -> tuple[FrontEnd, Examples]:
    check_alike(recordings)
    check_labels_exist(recordings, recipe.training.labels)
    front_end = _make_front_end(recordings, recipe, channels, mains_hz)
    if len(front_end.feature_names) > MAX_FEATURES:
        raise InputError(f"that makes over {MAX_FEATURES} features; use fewer channels or options")
    check_alive(recordings, front_end.channels)
    examples = collect_examples(recordings, front_end, recipe.training, recipe.seed)
    check_classes(examples.labels)
    check_classes(examples.training_set()[1])
    return front_end, examples


def run_training(
    recordings: Sequence[Recording],
    recipe: Recipe,
    channels: Sequence[int] | None = None,
    mains_hz: float | None = None,
    validated: bool = True,
) -> Training:
    front_end, examples = prepare(recordings, recipe, channels, mains_hz)
    rows, names = examples.training_set()
    found, codes = np.unique(names, return_inverse=True)
    classes, amplitude = tuple(found.tolist()), Amplitude(front_end)
    result = cross_validate(examples, front_end, fit_of(recipe, front_end)) if validated else None
    card = ModelCard(
        recipe=recipe.name,
        classes=classes,
        front_end=front_end,
        decision=recipe.decision,
        scores=result[0] if result else None,
        levels=Levels.of([amplitude(rows[names == n]) for n in classes]) if amplitude else None,
        made_by=recipe.model_dump(mode="json"),
        trained_on=tuple(recording.digest for recording in recordings),
    )
    graph = fit_classifier(recipe, rows, codes, classes, front_end.feature_names).graph()
    return Training(
        Model(card, graph, _memory(rows, codes)), examples, result[1] if result else None
    )


def fit_of(recipe: Recipe, front_end: FrontEnd) -> Fit:
    def fit(
        rows: Float32s, codes: Integers, classes: Sequence[str]
    ) -> Callable[[Float32s], Integers]:
        fitted = fit_classifier(recipe, rows, codes, classes, front_end.feature_names)
        return lambda tested: fitted.probabilities(tested).argmax(axis=1)

    return fit


def cross_validate(
    examples: Examples, front_end: FrontEnd, fit: Fit
) -> tuple[Scores, Names] | None:
    """The scores and the predictions; None if some gesture has too few trials."""
    folds = make_folds(examples, front_end.window_samples)
    if folds is None:
        return None
    predicted = np.empty_like(examples.labels)
    for done, (fitted, tested) in enumerate(folds.splits):
        progress.report("Validating", done / len(folds.splits))
        rows, names = examples.training_set(fitted)
        classes, codes, counts = np.unique(names, return_inverse=True, return_counts=True)
        if len(classes) < 2 or counts.min() < 2:
            return None
        predicted[tested] = classes[fit(rows, codes, classes.tolist())(examples.features[tested])]
    recall = recalls(examples.labels, predicted)
    accuracy = fmean(recall.values())
    return Scores(method=folds.method, balanced_accuracy=accuracy, recall=recall), predicted


def _memory(rows: Float32s, codes: Integers) -> bytes:
    """Rows from all over each class's time."""
    counts = np.bincount(codes)
    each = min(_REMEMBERED_ROWS, max(_MAX_MEMORY_VALUES // (len(counts) * rows.shape[1]), 2))
    kept = np.concatenate(
        [
            np.flatnonzero(codes == code)[np.linspace(0, count - 1, min(each, count)).astype(int)]
            for code, count in enumerate(counts)
        ]
    )
    return bytes(np.column_stack([codes[kept], rows[kept]]).astype("<f4").tobytes())


def _make_front_end(
    recordings: Sequence[Recording],
    recipe: Recipe,
    channels: Sequence[int] | None,
    mains_hz: float | None,
) -> FrontEnd:
    stream = recordings[0].stream
    if channels is None:
        channels = [n for n, name in enumerate(stream.channel_names) if name != BICEP_CHANNEL]
    if mains_hz is None and "notch_hz" not in recipe.filter.model_fields_set:
        mains_hz = find_mains_hz(recordings)
    notch = {} if mains_hz is None else {"notch_hz": mains_hz}
    values = {
        "stream": stream,
        "channels": channels,
        "filter": recipe.filter.model_dump() | notch,
        "window_samples": round(recipe.window_s * stream.rate_hz),
        "hop_samples": max(1, round(recipe.hop_s * stream.rate_hz)),
        "features": recipe.features,
    }
    return validate(FrontEnd, values, f"recipe {recipe.name} on {stream}")
