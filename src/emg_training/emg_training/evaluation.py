"""Scores a model on labelled recordings, by the chain that runs live."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median

import numpy as np

from emg_datasets import progress
from emg_datasets.recording import Recording
from emg_signal.arrays import Flags, Integers, runs
from emg_signal.chain import decode
from emg_signal.errors import InputError
from emg_signal.model import Model
from emg_signal.stream import REST
from emg_training.examples import Names, trial_starts
from emg_training.scoring import confusion, recalls

MIN_TRIAL_S = 1.0


@dataclass(frozen=True, eq=False)
class Track:
    """What was decided on one recording, a value per hop."""

    rate_hz: float
    hop_samples: int
    samples: Integers
    labels: Names
    instants: Names
    gestures: Names
    rejected: Flags
    trial_starts: Integers
    """The sample at which each hop's trial began."""

    @classmethod
    def of(cls, model: Model, recording: Recording) -> "Track":
        front_end = model.card.front_end
        front_end.check_fits(recording.stream, f"recording {recording.name}")
        decisions = list(decode(model, recording.stream, recording.frames()))
        samples, starts = (
            np.array([d.sample for d in decisions], dtype=np.int64),
            trial_starts(recording),
        )
        return cls(
            recording.stream.rate_hz,
            front_end.hop_samples,
            samples,
            np.array(recording.labels_at(samples), dtype=np.str_),
            np.array([each.instant for each in decisions], dtype=np.str_),
            np.array([each.gesture for each in decisions], dtype=np.str_),
            np.array([each.rejected for each in decisions], dtype=bool),
            starts[starts.searchsorted(samples, "right") - 1],
        )


@dataclass(frozen=True)
class Events:
    trials: int
    missed_gestures: int
    false_activations: int
    rest_s: float
    onsets_s: tuple[float, ...]
    releases_s: tuple[float, ...]


def count_events(tracks: Iterable[Track], classes: Sequence[str]) -> Events:
    """A release that never comes counts as the whole rest. A missed gesture has no onset."""
    trials = missed = false = 0
    rest_s, onsets_s, releases_s = 0.0, [], []
    for track in tracks:
        active = (track.gestures != REST) & (track.gestures != "")
        was_active = np.r_[False, active[:-1]]
        for first, end in runs(track.trial_starts):
            label, hop_s = track.labels[first], track.hop_samples / track.rate_hz
            delays_s = (track.samples[first:end] + 1 - track.trial_starts[first]) / track.rate_hz
            right = track.gestures[first:end] == label
            unbroken = (
                first and track.samples[first] - track.samples[first - 1] == track.hop_samples
            )
            if label == REST:
                rest_s += (end - first) * hop_s
                false += int(np.count_nonzero((active & ~was_active)[first:end]))
                if unbroken and was_active[first]:
                    releases_s.append(float(delays_s[right.argmax() if right.any() else -1]))
            elif label in classes and (end - first) * hop_s >= MIN_TRIAL_S:
                trials += 1
                missed += not right.any()
                if unbroken and right.any() and track.labels[first - 1] == REST:
                    onsets_s.append(float(delays_s[right.argmax()]))
    return Events(trials, missed, false, rest_s, tuple(onsets_s), tuple(releases_s))


@dataclass(frozen=True)
class Evaluation:
    """Shares run from 0 to 1. None is for what the recordings cannot show."""

    windows: int
    balanced_accuracy: float
    recall: dict[str, float]
    confusion: dict[str, dict[str, int]]
    smoothed_balanced_accuracy: float
    active_error: float | None
    rejection_rate: float
    trials: int
    missed_gestures: int
    false_activations_per_min: float | None
    onset_s: float | None
    release_s: float | None
    notes: tuple[str, ...]


def evaluate(model: Model, recordings: Sequence[Recording]) -> Evaluation:
    classes, tracks = model.card.classes, []
    for done, recording in enumerate(recordings):
        progress.report("Decoding", done / len(recordings))
        tracks.append(Track.of(model, recording))
    labels, instants, gestures, rejected = (
        np.concatenate([getattr(track, name) for track in tracks])
        for name in ("labels", "instants", "gestures", "rejected")
    )
    known = np.isin(labels, classes) & (instants != "")
    if not known.any():
        raise InputError(
            f"no window has one of the model's labels ({', '.join(classes)}); name them with "
            "--label-names"
        )
    notes = [
        f"the model was trained on {recording.name}, so these scores are too high"
        for recording in recordings
        if recording.digest in model.card.trained_on
    ]
    for name, count in sorted(Counter(labels[~np.isin(labels, [*classes, ""])].tolist()).items()):
        notes.append(f"{count} windows of {name} are left out: the model has no such gesture")
    labels, instants, gestures = labels[known], instants[known], gestures[known]
    events, moving = count_events(tracks, classes), (gestures != REST) & (gestures != "")
    recall = recalls(labels, instants)
    return Evaluation(
        windows=len(labels),
        balanced_accuracy=fmean(recall.values()),
        recall=recall,
        confusion=confusion(labels, instants, classes),
        smoothed_balanced_accuracy=fmean(recalls(labels, gestures).values()),
        active_error=float((gestures != labels)[moving].mean()) if moving.any() else None,
        rejection_rate=float(rejected[known].mean()),
        trials=events.trials,
        missed_gestures=events.missed_gestures,
        false_activations_per_min=60 * events.false_activations / events.rest_s
        if events.rest_s
        else None,
        onset_s=median(events.onsets_s) if events.onsets_s else None,
        release_s=median(events.releases_s) if events.releases_s else None,
        notes=tuple(notes),
    )
