"""Scores the real LibEMG on the windows and splits that this stack is scored on."""

import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy as np

from decoder_tasks import model_for, rest_and_gesture_tracks
from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s
from emg_signal.filters import StreamFilter
from emg_signal.front_end import FrontEnd
from emg_signal.windows import Windower
from emg_training.evaluation import Track, count_events
from emg_training.examples import Names
from emg_training.recipe import Recipe
from emg_training.scoring import balanced_accuracy
from libemg_peer import FEATURE_SETS
from public_data import Task, people_of

HERE = Path(__file__).parent
_ENVIRONMENT = HERE.parent / ".workspace" / "libemg"
# What its features and classifiers import. It pins NumPy 1, so it cannot share our environment.
_NEEDS = ("numpy<2", "scipy", "scikit-learn", "matplotlib", "librosa", "PyWavelets", "pygame")
_INPUTS = ("raw", "filtered")


def clean_environment() -> dict[str, str]:
    kept = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    return kept | {"PYGAME_HIDE_SUPPORT_PROMPT": "1"}


def _run(*command: object) -> None:
    words = list(map(str, command))
    subprocess.run(words, env=clean_environment(), check=True, stdout=subprocess.DEVNULL)


def libemg_python() -> Path:
    python, ready = _ENVIRONMENT / "bin" / "python", _ENVIRONMENT / "ready"
    if not ready.exists():
        print("Installing LibEMG 2.0.3 in an environment of its own...", file=sys.stderr)
        _run(sys.executable, "-m", "venv", _ENVIRONMENT)
        _run(python, "-m", "pip", "install", "-qq", *_NEEDS)
        _run(python, "-m", "pip", "install", "-qq", "--no-deps", "libemg==2.0.3")
        ready.touch()
    return python


def windows_of(recording: Recording, front_end: FrontEnd, kind: str) -> tuple[Float32s, Names]:
    stream = recording.stream
    band = StreamFilter(front_end.filter, stream.rate_hz, stream.channel_count)
    windower = Windower(front_end.window_samples, front_end.hop_samples)
    # Its features have fixed thresholds, which suit millivolts.
    gain = np.float32(1000 if stream.unit == "V" else 1)
    cuts = [
        windower.push(
            first, gain * (raw if kind == "raw" else band.push(first, raw))[:, front_end.channels]
        )
        for first, raw in recording.frames()
    ]
    samples, windows = (np.concatenate(column) for column in zip(*cuts, strict=True))
    return windows, np.array(recording.labels_at(samples), dtype=np.str_)


@dataclass(frozen=True, eq=False)
class _Job:
    training: Sequence[Recording]
    tests: Sequence[Recording]
    front_end: FrontEnd


def _ask(jobs: Sequence[_Job], kind: str, vote: bool) -> list[dict[str, list[tuple[Names, Names]]]]:
    """For each job and feature set, the labels and the predictions of each test recording."""
    with TemporaryDirectory() as folder:
        asked = []
        for number, job in enumerate(jobs):
            training, tests = (
                [windows_of(r, job.front_end, kind) for r in part]
                for part in (job.training, job.tests)
            )
            windows, labels = (np.concatenate(column) for column in zip(*training, strict=True))
            classes, codes = np.unique(labels[labels != ""], return_inverse=True)
            lengths = np.array([len(each) for each, _ in tests])
            np.savez(
                Path(folder, f"{number}.in.npz"),
                training=windows[labels != ""],
                labels=codes,
                tests=np.concatenate([each for each, _ in tests]),
                lengths=lengths,
                rate_hz=job.front_end.stream.rate_hz,
                vote=vote,
            )
            asked.append((classes, [names for _, names in tests], lengths.cumsum()[:-1]))
        _run(libemg_python(), HERE / "libemg_peer.py", folder)
        return [
            {
                name: list(zip(truths, np.split(classes[codes], edges), strict=True))
                for name, codes in np.load(Path(folder, f"{number}.out.npz")).items()
            }
            for number, (classes, truths, edges) in enumerate(asked)
        ]


def best_accuracy(data: Path, task: Task, recipe: Recipe) -> tuple[float, str]:
    """Of its seven usual feature sets, on raw and on filtered windows, and which that was."""
    jobs, sizes = [], []
    for person in people_of(data, task.data_set):
        front_end = model_for(person, task, recipe).card.front_end
        samples = [s.sample for s in person.sessions if s.sample and s.sample.label_names]
        if task.recalibrated and samples:  # It has no recalibration, so it learns the new round.
            for sample, session in zip(samples, person.sessions, strict=True):
                jobs.append(_Job([sample], session.tests, front_end))
                sizes.append([len(session.tests)])
        else:
            jobs.append(
                _Job(person.training, [r for s in person.sessions for r in s.tests], front_end)
            )
            sizes.append([len(session.tests) for session in person.sessions])
    scores = defaultdict(list)
    for kind in _INPUTS:
        for answers, counts in zip(_ask(jobs, kind, vote=False), sizes, strict=True):
            for name, pairs in answers.items():
                for end, count in zip(np.cumsum(counts), counts, strict=True):
                    truth, said = map(np.concatenate, zip(*pairs[end - count : end], strict=True))
                    scores[f"{name}, {kind}"].append(100 * balanced_accuracy(truth, said))
    return max((fmean(values), name) for name, values in scores.items())


def activations(data: Path, task: Task, recipe: Recipe) -> dict[str, tuple[int, int]]:
    """With a vote of 5: false activations in the rest-only files, and misses in the others."""
    people = people_of(data, task.data_set)
    models = [model_for(person, task, recipe) for person in people]
    tracks = [rest_and_gesture_tracks(*pair) for pair in zip(people, models, strict=True)]
    jobs = [
        _Job(
            p.training, [*p.rest_only, *(r for s in p.sessions for r in s.tests)], m.card.front_end
        )
        for p, m in zip(people, models, strict=True)
    ]
    found, classes = {}, models[0].card.classes
    for kind in _INPUTS:
        answers = _ask(jobs, kind, vote=True)
        for name in FEATURE_SETS:
            resting: list[Track] = []
            moving: list[Track] = []
            for (rests, others), answer in zip(tracks, answers, strict=True):
                pairs = zip([*rests, *others], answer[name], strict=True)
                theirs = [replace(track, gestures=said) for track, (_, said) in pairs]
                resting += theirs[: len(rests)]
                moving += theirs[len(rests) :]
            counts = count_events(resting, classes), count_events(moving, classes)
            found[f"{name}, {kind}"] = (counts[0].false_activations, counts[1].missed_gestures)
    return found
