"""From a few seconds of rest: the noise floor, and the gate and effort that stand on it.

The classifier stays as it is. Scaling its features by rest alone would ruin it.
"""

from dataclasses import replace

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.errors import InputError
from emg_signal.levels import Amplitude, Levels
from emg_signal.model import Model
from emg_signal.stream import REST
from emg_training.examples import windows_of
from emg_training.recalibration.outcome import Outcome, UnfitSampleError

_MIN_REST_S = 1.0
_MAX_UNREST = 2.5
"""The 90th percentile of the level over its 10th."""
_NO_CHANGE = 0.1


def from_rest(model: Model, recording: Recording) -> Outcome:
    card, front_end = model.card, model.card.front_end
    if card.levels is None or REST not in card.classes:
        raise InputError(f"this model knows no level of {REST}; make it again with `emg train`")
    samples, rows = windows_of(recording, front_end)
    keep = np.isfinite(rows).all(axis=1)
    if REST in recording.label_names:
        keep &= np.array(recording.labels_at(samples), dtype=np.str_) == REST
    amplitudes = Amplitude(front_end)(rows[keep])
    if len(amplitudes) * front_end.hop_samples < _MIN_REST_S * front_end.stream.rate_hz:
        raise UnfitSampleError(f"the sample has under {_MIN_REST_S:g} s of rest; record more")
    low, floor, high = np.percentile(amplitudes, [10, 50, 90])
    typical, rest = np.array(card.levels.typical), card.classes.index(REST)
    if high > _MAX_UNREST * low or floor > np.median(np.delete(typical, rest)):
        raise UnfitSampleError("the arm was not at rest in the sample; relax it, and try again")
    ratio = floor / typical[rest]
    found = f"The noise floor is {ratio:.2f} times what the model knew"
    if abs(ratio - 1) < _NO_CHANGE:
        return Outcome(model, False, found)

    def with_new_noise(levels: tuple[float, ...]) -> tuple[float, ...]:
        muscle = (np.square(levels) - typical[rest] ** 2).clip(0)  # Powers add.
        return tuple(np.sqrt(muscle + floor**2).tolist())

    levels = Levels(
        typical=with_new_noise(card.levels.typical), strong=with_new_noise(card.levels.strong)
    )
    changed = card.model_copy(update={"levels": levels, "recalibrated": REST})
    return Outcome(replace(model, card=changed), True, found)
