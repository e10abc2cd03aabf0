"""The decoder on five public data sets, beside the real LibEMG.

Usage: ./run python benchmarks/decoder.py FOLDER [PART...]    (all parts take about 20 minutes)
"""

import argparse
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import libemg_tasks
from decoder_tasks import accuracy, model_for, rest_and_gesture_tracks, spliced_events
from emg_signal.errors import InputError
from emg_training.classifiers.cascade import Cascade
from emg_training.evaluation import count_events, evaluate
from emg_training.examples import collect_examples
from emg_training.recalibration.recalibrate import recalibrate
from emg_training.recipe import CascadeSettings, Recipe, load_recipe
from emg_training.scoring import balanced_accuracy
from public_data import TASKS, Task, people_of

PLAIN_TASKS = [task for task in TASKS if not task.recalibrated]
ABLATED = ("align", "align,shift", "trim", "augment", "normalise", "mpf", "reinhard")


def row(*cells: object) -> None:
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def cost(data: Path) -> None:
    paths = sorted((data / "bucky").glob("updated0*.hdf5"))
    with TemporaryDirectory() as folder:
        start_s = time.monotonic()
        command = ["emg", "train", *map(str, paths), "--out", f"{folder}/model"]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit("emg train failed")
    print(
        f"emg train on {len(paths)} Bucky recordings, with validation and report: "
        f"{time.monotonic() - start_s:.0f} s, {usage.ru_maxrss * 1024 / 1e6:.0f} MB"
    )


def table(data: Path) -> None:
    recipe = load_recipe("default")
    row("Task", "LibEMG", "default", "Target")
    for task in TASKS:
        theirs, how = libemg_tasks.best_accuracy(data, task, recipe)
        row(task.title, f"{theirs:.1f} ({how})", accuracy(data, task, recipe), task.target)


def decisions(data: Path) -> None:
    row("Spliced", "Recipe", "Median onset", "Median release", "Never started")
    for task in TASKS[:2]:
        for name in ("default", "cascade"):
            events = spliced_events(data, task, load_recipe(name))
            onsets_s = [*events.onsets_s, *[np.inf] * events.missed_gestures]
            delays = [f"{1000 * median(each):.0f} ms" for each in (onsets_s, events.releases_s)]
            row(task.data_set, name, *delays, f"{events.missed_gestures} of {events.trials}")
    task, recipe, resting, moving = TASKS[-1], load_recipe("default"), [], []
    for person in people_of(data, task.data_set):
        model = model_for(person, task, recipe)
        rests, others = rest_and_gesture_tracks(person, model)
        resting += rests
        moving += others
    at_rest, at_work = (count_events(each, model.card.classes) for each in (resting, moving))
    row(
        "Decoder",
        f"False activations in {at_rest.rest_s / 60:.0f} min",
        f"Missed of {at_work.trials}",
    )
    row("default", at_rest.false_activations, at_work.missed_gestures)
    for name, counts in libemg_tasks.activations(data, task, recipe).items():
        row(f"LibEMG {name}", *counts)


def recipes(data: Path) -> None:
    row("Recipe", *(task.data_set for task in PLAIN_TASKS))
    for name in ("classic", "extended", "cascade"):
        row(name, *(accuracy(data, task, load_recipe(name)) for task in PLAIN_TASKS))
    recipe, scores = load_recipe("cascade"), []
    assert isinstance(recipe.classifier, CascadeSettings)
    for task in PLAIN_TASKS:
        pairs = []
        for person in people_of(data, task.data_set):
            front_end = model_for(person, task, recipe).card.front_end
            fitted = collect_examples(person.training, front_end)
            tested = collect_examples([r for s in person.sessions for r in s.tests], front_end)
            classes, codes = np.unique(fitted.labels, return_inverse=True)
            names = front_end.feature_names
            cascade = Cascade(fitted.features, codes, recipe.classifier, names, None, recipe.seed)
            opinions = [cascade.second_opinion(tested.features, each) for each in (False, True)]
            pairs.append([balanced_accuracy(tested.labels, classes[o.argmax(1)]) for o in opinions])
        scores.append((100 * np.mean(pairs, axis=0)).tolist())
    for name, values in zip(("float", "int8"), zip(*scores, strict=True), strict=True):
        row(f"Its perceptron alone, {name}", *values)


def unmoved(data: Path) -> None:
    """Recalibration on 3DC's first test round, though nothing has moved, scored on the others."""
    task, scores = TASKS[1], []
    for person in people_of(data, task.data_set):
        model, (test,) = model_for(person, task, load_recipe("default")), person.sessions[0].tests
        end = test.stretches()[len(model.card.classes)][0]
        first, later = (
            replace(
                test, samples=test.samples[rows], index=test.index[rows], labels=test.labels[rows]
            )
            for rows in (slice(end), slice(end, None))
        )
        outcome = recalibrate(model, first)
        before, after = (evaluate(m, [later]).balanced_accuracy for m in (model, outcome.model))
        scores.append((100 * before, 100 * after, outcome.changed))
    befores, afters, changed = np.transpose(scores)
    print(
        f"A cued round with nothing moved: {befores.mean():.1f} before, {afters.mean():.1f} after, "
        f"{(afters - befores).min():.1f} at worst; {changed.sum():.0f} of {len(scores)} changed"
    )


def _accuracy_or_refusal(data: Path, task: Task, recipe: Recipe) -> float | str:
    try:
        return accuracy(data, task, recipe)
    except InputError:
        return "refused"


def ablation(data: Path) -> None:
    row("default with", *(task.data_set for task in PLAIN_TASKS))
    for options in ("", *ABLATED):
        recipe = load_recipe("default").changed(filter(None, options.split(",")))
        row(
            options or "nothing",
            *(_accuracy_or_refusal(data, task, recipe) for task in PLAIN_TASKS),
        )


def main() -> None:
    # The cost comes first, since a child's peak memory starts from its parent's.
    each: list[Callable[[Path], None]] = [cost, table, decisions, recipes, unmoved, ablation]
    parts = {part.__name__: part for part in each}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="holds bucky, 3dc, kanoga, ciil_shift and myo_readings"
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)}")
    for name, part in parts.items():
        if name in (arguments.parts or parts):
            part(arguments.folder)
            print()


if __name__ == "__main__":
    main()
