"""From one labelled round of every gesture."""

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s, Integers
from emg_signal.levels import Amplitude
from emg_signal.model import Model
from emg_training.classifiers.linear import discriminant
from emg_training.examples import collect_examples
from emg_training.recalibration.outcome import Outcome, UnfitSampleError
from emg_training.recalibration.refit import SHRINKAGE, Remembered
from emg_training.scoring import balanced_accuracy

_MIN_WINDOWS = 6
_MIN_ACCURACY = 0.7
_MIN_GAIN = 0.01
_CLEARLY_ACTIVE, _AS_REST = 1.5, 1.15


def _check_performed(old: Remembered, rows: Float32s, codes: Integers) -> None:
    card = old.model.card
    for code, name in enumerate(card.classes):
        if np.count_nonzero(codes == code) < _MIN_WINDOWS:
            raise UnfitSampleError(f"the round lacks {name}; record every gesture once")
    if old.rest is None or card.levels is None:
        return
    amplitudes = Amplitude(card.front_end)(rows)
    now = [np.median(amplitudes[codes == code]) for code in range(len(card.classes))]
    for name, before, level in zip(card.classes, card.levels.typical, now, strict=True):
        was_active = before > _CLEARLY_ACTIVE * card.levels.typical[old.rest]
        if was_active and level < _AS_REST * now[old.rest]:
            raise UnfitSampleError(f"{name} is as quiet as rest in the round; record it again")


def _split_half_accuracy(old: Remembered, rows: Float32s, codes: Integers) -> float:
    """Each half of every gesture is judged by a model that has seen only the other half."""
    late, predicted = np.zeros(len(codes), dtype=bool), np.empty_like(codes)
    for code, count in enumerate(np.bincount(codes)):
        late[codes == code] = np.arange(count) >= count // 2
    for held in (late, ~late):
        lda = discriminant(*old.blended(rows[~held], codes[~held]), SHRINKAGE)
        predicted[held] = lda(rows[held]).argmax(axis=1)
    return balanced_accuracy(map(str, codes), map(str, predicted))


def from_cued_round(model: Model, recording: Recording) -> Outcome:
    old, card = Remembered.by(model), model.card
    examples = collect_examples([recording], card.front_end)
    known = np.isin(examples.labels, card.classes)
    rows = examples.features[known]
    codes = np.array([card.classes.index(name) for name in examples.labels[known]], dtype=np.int64)
    _check_performed(old, rows, codes)
    before = balanced_accuracy(
        map(str, codes), map(str, old.old_probabilities(rows).argmax(axis=1))
    )
    after = _split_half_accuracy(old, rows, codes)
    scores = f"On this round the old model scores {before:.0%}, and a new one about {after:.0%}"
    if after < _MIN_ACCURACY:
        return Outcome(model, False, f"{scores}, which is too low to trust; check the electrodes")
    if after < before + _MIN_GAIN:
        return Outcome(model, False, scores)
    return Outcome(old.refitted(rows, codes, card.front_end.channels, "cued"), True, scores)
