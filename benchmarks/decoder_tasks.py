"""Trains and scores this stack on the public tasks, through the code that users run."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.arrays import runs
from emg_signal.model import Model
from emg_signal.stream import REST
from emg_training.evaluation import Events, Track, count_events, evaluate
from emg_training.recalibration.outcome import UnfitSampleError
from emg_training.recalibration.recalibrate import recalibrate
from emg_training.recipe import Recipe
from emg_training.train import run_training
from public_data import Person, Task, people_of


@cache
def _trained(person: Person, recipe: Recipe, channels: tuple[int, ...]) -> Model:
    return run_training(person.training, recipe, channels, validated=False).model


def model_for(person: Person, task: Task, recipe: Recipe) -> Model:
    return _trained(person, recipe.changed(hop_s=task.hop_s), task.channels)


def accuracy(data: Path, task: Task, recipe: Recipe) -> float:
    """Balanced, of `instant`, in percent, as a mean over people and their sessions."""
    scores = []
    for person in people_of(data, task.data_set):
        for session in person.sessions:
            model = model_for(person, task, recipe)
            if task.recalibrated and session.sample:
                with suppress(UnfitSampleError):  # The old model stays, and is scored.
                    model = recalibrate(model, session.sample).model
            scores.append(evaluate(model, session.tests).balanced_accuracy)
    return 100 * fmean(scores)


def _splices(recordings: Sequence[Recording], chance: np.random.Generator) -> Iterator[Recording]:
    """1 s of rest, 1.5 s of a gesture and 1 s of rest, each cut raw from the middle of a cue."""
    for recording in recordings:
        second, rest = round(recording.stream.rate_hz), recording.label_names.index(REST)
        cues = [
            (at + first, at + end)
            for at, stop in recording.stretches()
            for first, end in runs(recording.labels[at:stop])
            if end - first >= 1.6 * second and recording.labels[at + first] >= 0
        ]
        # The signal lags its cue, so the first quarter of a rest is not one yet.
        rests = [(a + (b - a) // 4, b) for a, b in cues if recording.labels[a] == rest]
        for number, cue in enumerate(cue for cue in cues if recording.labels[cue[0]] != rest):
            quiet = rests[number % len(rests)]
            lengths = np.array([second, 3 * second // 2, second]) + chance.integers(
                second // 40, size=3
            )
            parts = zip((quiet, cue, quiet), lengths, strict=True)
            rows = np.concatenate([(a + b - n) // 2 + np.arange(n) for (a, b), n in parts])
            yield replace(
                recording,
                samples=recording.samples[rows],
                labels=recording.labels[rows],
                index=np.arange(len(rows)),
            )


def spliced_events(data: Path, task: Task, recipe: Recipe) -> Events:
    chance, tracks = np.random.default_rng(0), []
    for person in people_of(data, task.data_set):
        model = model_for(person, task, recipe)
        tests = [each for session in person.sessions for each in session.tests]
        tracks += [Track.of(model, splice) for splice in _splices(tests, chance)]
    return count_events(tracks, model.card.classes)


def rest_and_gesture_tracks(person: Person, model: Model) -> tuple[list[Track], list[Track]]:
    tests = [each for session in person.sessions for each in session.tests]
    return [Track.of(model, r) for r in person.rest_only], [Track.of(model, r) for r in tests]
