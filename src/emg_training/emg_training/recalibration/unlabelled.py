"""From a sample without labels, in which every gesture is held for about as long."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from emg_datasets.recording import Recording
from emg_signal.arrays import Flags, Float32s, Float64s, Integers
from emg_signal.front_end import FrontEnd
from emg_signal.levels import Amplitude
from emg_signal.model import Model
from emg_training.classifiers.linear import moments, softmax
from emg_training.examples import windows_of
from emg_training.recalibration.outcome import Outcome, UnfitSampleError
from emg_training.recalibration.refit import SHRINKAGE, Remembered
from emg_training.scoring import balanced_accuracy

RING_CHANNELS = range(6, 17)
_STEADY_S = 0.5
_ROUNDS, _PRIOR_WINDOWS = 6, 5
_MIN_ACTIVE_SHARE = 0.4
_MIN_CLASS_S, _MIN_FAIR_SHARE = 1.0, 0.6
_ROTATION_GAIN = 0.65
_STILL_FITS = 0.7
_MIN_COSINE = 0.3
_ASK = "hold every gesture, and rest, for about as long as each other"


class _Clusters:
    """Works where the training classes are round, so that distance is likelihood."""

    def __init__(self, old: Remembered, hop_s: float) -> None:
        means, covariance = moments(old.rows, old.codes, SHRINKAGE)
        scale = np.sqrt(np.diag(covariance))[:, None]
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariance / scale / scale.T)).T / scale
        self._origin = means.mean(axis=0)
        self.centres = (means - self._origin) @ self._whitening
        self.gestures = np.arange(len(means)) != (-1 if old.rest is None else old.rest)
        self._hops = 2 * round(_STEADY_S / 2 / hop_s) + 1

    def steadied(self, values: Float32s | Float64s) -> Float64s:
        return np.asarray(uniform_filter1d(values, self._hops, axis=0, mode="nearest"))

    def follow(self, rows: Float32s, active: Flags) -> tuple[Integers, Float64s]:
        """Re-centres the classes on the sample, then self-trains. Gives codes and new centres."""
        points, start = (rows - self._origin) @ self._whitening, self.centres.copy()
        start[self.gestures] += points[active].mean(axis=0) - start[self.gestures].mean(axis=0)
        if np.count_nonzero(~active) >= _PRIOR_WINDOWS:
            start[~self.gestures] = points[~active].mean(axis=0)
        centres = start
        for _ in range(_ROUNDS):
            shares = softmax(points @ centres.T - 0.5 * np.square(centres).sum(axis=1))
            codes = self.steadied(shares).argmax(axis=1)
            members = codes == np.arange(len(centres))[:, None]
            weights = members.sum(axis=1, keepdims=True) + _PRIOR_WINDOWS
            centres = (members @ points + _PRIOR_WINDOWS * start) / weights
        return codes, centres

    def travel(self, centres: Float64s) -> float:
        return float(np.square(centres - self.centres)[self.gestures].sum())

    def recognisable(self, centres: Float64s) -> bool:
        """Whether each gesture still lies in its old direction from the others."""
        old, new = (each[self.gestures] for each in (self.centres, centres))
        old, new = old - old.mean(axis=0), new - new.mean(axis=0)
        lengths = np.linalg.norm(old, axis=1) * np.linalg.norm(new, axis=1)
        return bool(((old * new).sum(axis=1) >= _MIN_COSINE * lengths).all())


def _active(old: Remembered, rows: Float32s, clusters: _Clusters) -> Flags:
    """By the level over all channels, which is the same however a ring is turned."""
    amplitude = Amplitude(old.model.card.front_end)
    if old.rest is None or not amplitude:
        return np.ones(len(rows), dtype=bool)
    levels = np.log(amplitude(old.rows) + 1e-300)
    usual = np.bincount(old.codes, levels) / np.bincount(old.codes)
    limit = (usual[old.rest] + usual[clusters.gestures].min()) / 2
    return np.asarray(clusters.steadied(np.log(amplitude(rows) + 1e-300)) > limit)


def _rows(recording: Recording, front_end: FrontEnd, channels: tuple[int, ...]) -> Float32s:
    rows = windows_of(recording, front_end.model_copy(update={"channels": channels}))[1]
    return rows[np.isfinite(rows).all(axis=1)]


def without_labels(model: Model, recording: Recording) -> Outcome:
    old, front_end = Remembered.by(model), model.card.front_end
    channels, hop_s = front_end.channels, front_end.hop_samples / front_end.stream.rate_hz
    clusters, rows = _Clusters(old, hop_s), _rows(recording, front_end, channels)
    if len(rows) * hop_s < _MIN_CLASS_S * len(model.card.classes):
        raise UnfitSampleError(f"the sample is too short; {_ASK}")
    active = _active(old, rows, clusters)
    if active.mean() < _MIN_ACTIVE_SHARE:
        raise UnfitSampleError(f"the sample is mostly rest ({1 - active.mean():.0%}); {_ASK}")
    # One gesture alone cannot tell a turned ring from another gesture.
    may_turn = len(channels) in RING_CHANNELS and np.count_nonzero(clusters.gestures) > 1
    orders = [each.channels for each in front_end.turns()] if may_turn else [channels]
    turned = [rows, *(_rows(recording, front_end, order) for order in orders[1:])]
    fits = [clusters.follow(each, active) for each in turned]
    travels = np.array([clusters.travel(centres) for _, centres in fits])
    turn = int(travels.argmin()) if travels.min() < _ROTATION_GAIN * travels[0] else 0
    codes, centres = fits[turn]
    counts = np.bincount(codes, minlength=len(centres))
    held = counts[clusters.gestures]
    if counts.min() * hop_s < _MIN_CLASS_S or held.min() < _MIN_FAIR_SHARE * held.mean():
        rarest = model.card.classes[int(counts.argmin())]
        raise UnfitSampleError(f"the sample seems to have too little of {rarest}; {_ASK}")
    said = clusters.steadied(old.old_probabilities(rows)).argmax(axis=1)
    agreement = balanced_accuracy(map(str, codes), map(str, said))
    found = f"The old model agrees with {agreement:.0%} of the gestures found in the sample"
    if not turn and agreement >= _STILL_FITS:
        return Outcome(model, False, found)
    if not clusters.recognisable(centres):
        return Outcome(model, False, f"{found}, but they have changed too much; use a cued round")
    found += f", and the ring has turned by {min(turn, len(channels) - turn)} electrode(s)" * bool(
        turn
    )
    return Outcome(old.refitted(turned[turn], codes, orders[turn], "unlabelled"), True, found)
