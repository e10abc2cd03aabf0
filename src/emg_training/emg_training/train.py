"""From labelled recordings to a validated model."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.errors import InputError
from emg_signal.front_end import FrontEnd
from emg_signal.model import Model, ModelCard, Scores
from emg_signal.settings import validate
from emg_signal.stream import BICEP_CHANNEL
from emg_training.examples import Examples, collect_examples
from emg_training.lda import export_onnx, fit_lda
from emg_training.mains import find_mains_hz
from emg_training.recipe import Recipe
from emg_training.scoring import recalls
from emg_training.validation import make_folds

MIN_WINDOWS_PER_GESTURE = 5


def train(
    recordings: Sequence[Recording],
    recipe: Recipe,
    channels: Sequence[int] | None = None,
    mains_hz: float | None = None,
) -> Model:
    """By default every channel but the bicep is used, and the mains frequency is detected."""
    _check_alike(recordings)
    front_end = _make_front_end(recordings, recipe, channels, mains_hz)
    _check_alive(recordings, front_end.channels)
    examples = collect_examples(recordings, front_end)
    _check_classes(examples)
    pipeline = fit_lda(examples.features, examples.labels, recipe.classifier)
    card = ModelCard(
        recipe=recipe.name,
        classes=tuple(map(str, pipeline.classes_)),
        front_end=front_end,
        decision=recipe.decision,
        scores=_cross_validate(examples, recipe, front_end.window_samples),
    )
    return Model(card, export_onnx(pipeline))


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


def _check_alike(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for number, recording in enumerate(recordings):
        if not recording.label_names:
            raise InputError(f"recording {recording.name} has no labels; add a label column")
        same_width = recording.stream.channel_count == first.stream.channel_count
        if not (same_width and first.stream.same_signal(recording.stream)):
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


def _check_alive(recordings: Sequence[Recording], channels: Sequence[int]) -> None:
    for recording in recordings:
        for channel in channels:
            values = recording.samples[:, channel]
            values = values[np.isfinite(values)]
            if not len(values) or values.min() == values.max():
                raise InputError(
                    f"channel {channel} of recording {recording.name} has no signal; "
                    "leave the recording out, or choose other channels with --channels"
                )


def _check_classes(examples: Examples) -> None:
    classes, counts = np.unique(examples.labels, return_counts=True)
    if len(classes) < 2:
        raise InputError(f"every window is labelled {classes[0]}; record at least two gestures")
    if counts.min() < MIN_WINDOWS_PER_GESTURE:
        raise InputError(
            f"the label {classes[counts.argmin()]} covers {counts.min()} window(s), and "
            f"{MIN_WINDOWS_PER_GESTURE} are needed; check its spelling, or record more of it"
        )


def _cross_validate(examples: Examples, recipe: Recipe, window_samples: int) -> Scores | None:
    folds = make_folds(examples, window_samples)
    if folds is None:
        return None
    predicted = np.empty_like(examples.labels)
    for fitted, tested in folds.splits:
        pipeline = fit_lda(examples.features[fitted], examples.labels[fitted], recipe.classifier)
        predicted[tested] = pipeline.predict(examples.features[tested].astype(np.float64))
    recall = recalls(examples.labels, predicted)
    return Scores(method=folds.method, balanced_accuracy=fmean(recall.values()), recall=recall)
