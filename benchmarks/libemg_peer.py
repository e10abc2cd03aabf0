"""Runs in LibEMG's own environment: its features and its LDA, on windows that it is handed.

Usage: python libemg_peer.py FOLDER    Each NAME.in.npz there gets a NAME.out.npz.
"""

import importlib.util
import os
import sys
import warnings
from pathlib import Path

import numpy as np

FEATURE_SETS = ("HTD", "LS4", "LS9", "TDPSD", "TDAR", "HJORTH", "WENG")
VOTE = 5


def answer(job: Path) -> None:
    from libemg.emg_predictor import EMGClassifier
    from libemg.feature_extractor import FeatureExtractor

    data, extractor, found = np.load(job), FeatureExtractor(), {}
    options = {"WENG_fs": int(data["rate_hz"])}
    for name in FEATURE_SETS:
        features = extractor.get_feature_groups().get(name, [name])
        training, tests = (
            extractor.extract_features(features, data[part].astype(float), options, array=True)
            for part in ("training", "tests")
        )
        classifier = EMGClassifier("LDA")
        classifier.fit({"training_features": training, "training_labels": data["labels"]})
        found[name] = classifier.run(tests)[0]
        if data["vote"]:
            classifier.add_majority_vote(VOTE)
            files = np.split(tests, data["lengths"].cumsum()[:-1])
            found[name] = np.concatenate([classifier.run(each)[0] for each in files])
    np.savez(str(job).replace(".in.npz", ".out.npz"), **found)


def skip_its_windows() -> None:
    warnings.simplefilter("ignore")
    os.environ["MPLBACKEND"] = "Agg"
    # These two only import its windows and every device's driver, which need a screen.
    for package in ("libemg", "libemg.environments"):
        spec = importlib.util.find_spec(package)
        assert spec
        sys.modules[package] = importlib.util.module_from_spec(spec)


if __name__ == "__main__":
    skip_its_windows()
    for path in sorted(Path(sys.argv[1]).glob("*.in.npz")):
        answer(path)
