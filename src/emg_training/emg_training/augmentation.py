"""Changed copies of recordings, for the training side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.arrays import Float64s, runs, to_float32
from emg_signal.errors import InputError

COPIES = 2
_GAINS = (0.8, 1.2)
_NOISE_SHARE = 0.05
_JITTER_SAMPLES = 5


def _centred(recording: Recording) -> Float64s:
    """The filter takes the bias out anyway, and a gain must not turn it into a step."""
    samples = recording.samples.astype(np.float64)
    finite = np.isfinite(samples)
    bias = np.where(finite, samples, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
    return np.asarray(samples - bias)


def _rms(centred: Float64s) -> Float64s:
    return np.asarray(np.sqrt(np.square(np.nan_to_num(centred, posinf=0, neginf=0)).mean(axis=0)))


def augmented(recording: Recording, chance: np.random.Generator) -> Recording:
    """Each trial gets gains and noise of its own; the whole gets an offset, and moves a little."""
    samples = _centred(recording)
    offset = chance.normal(size=samples.shape[1]) * _rms(samples)
    for start, stop in runs(recording.labels):
        trial = samples[start:stop]
        trial += _NOISE_SHARE * _rms(trial) * chance.standard_normal(trial.shape)
        trial *= chance.uniform(*_GAINS, samples.shape[1])
    for start, stop in recording.stretches():
        rows = np.arange(start, stop) + chance.integers(-_JITTER_SAMPLES, _JITTER_SAMPLES + 1)
        samples[start:stop] = samples[rows.clip(start, stop - 1)]
    return replace(recording, samples=to_float32(samples + offset))


def normalised(recordings: Sequence[Recording]) -> list[Recording]:
    """Each channel is brought to its mean level over all recordings.

    Live data needs no statistics of its own, which it could only know afterwards.
    """
    if len({frozenset(each.label_names) for each in recordings}) > 1:
        raise InputError(
            "normalise needs the same gestures in every recording, or it evens out what tells them "
            "apart; leave it off"
        )
    levels = np.array([_rms(_centred(each)) for each in recordings]) + 1e-300
    gains = np.exp(np.log(levels).mean(axis=0)) / levels
    return [
        replace(each, samples=to_float32(_centred(each) * gain))
        for each, gain in zip(recordings, gains, strict=True)
    ]
