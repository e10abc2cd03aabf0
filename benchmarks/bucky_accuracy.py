"""Balanced accuracy of each recipe on the Bucky recordings: train 001-007, test 008-010.

Usage: ./run python benchmarks/bucky_accuracy.py FOLDER
"""

import argparse
from pathlib import Path
from statistics import fmean

import numpy as np

from emg_datasets.read import read_recording
from emg_signal.chain import decode
from emg_training.recipe import load_recipe
from emg_training.scoring import balanced_accuracy
from emg_training.train import train


def split_accuracy(folder: Path, recipe: str) -> dict[str, float]:
    """Of `instant`, on every labelled window of each test recording."""
    paths = [next(folder.glob(f"updated{number:03}*.hdf5")) for number in range(1, 11)]
    model = train([read_recording(path) for path in paths[:7]], load_recipe(recipe), [0, 1, 2])
    scores = {}
    for path in paths[7:]:
        recording = read_recording(path)
        decisions = list(decode(model, recording.stream, recording.frames()))
        labels = recording.labels_at(np.array([decision.sample for decision in decisions]))
        scores[path.name[7:10]] = balanced_accuracy(labels, [each.instant for each in decisions])
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds updated001*.hdf5 to updated010*.hdf5")
    folder = parser.parse_args().folder
    if not all(any(folder.glob(f"updated{number:03}*.hdf5")) for number in range(1, 11)):
        parser.error(f"{folder} does not hold the ten recordings")
    for recipe in ("classic", "extended"):
        scores = split_accuracy(folder, recipe)
        each = ", ".join(f"{name}: {score:.1%}" for name, score in scores.items())
        print(f"{recipe:<9} {fmean(scores.values()):.1%}  ({each})")


if __name__ == "__main__":
    main()
