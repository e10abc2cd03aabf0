"""Runs in LibEMG's own environment: times its features and LDA on the windows that it is handed.

Usage: python libemg_timer.py FILE.npz    Each line `SET live|offline` is answered with seconds.
"""

import statistics
import sys
import time

import numpy as np

from libemg_peer import skip_its_windows

LIVE_WINDOWS = 200


def main() -> None:
    from libemg.emg_predictor import EMGClassifier
    from libemg.feature_extractor import FeatureExtractor

    data, extractor, classifiers = np.load(sys.argv[1]), FeatureExtractor(), {}
    windows, groups = data["windows"].astype(float), extractor.get_feature_groups()
    for name in ("HTD", "LS9"):
        features = extractor.extract_features(groups[name], windows, array=True)
        classifiers[name] = EMGClassifier("LDA")
        classifiers[name].fit({"training_features": features, "training_labels": data["labels"]})
    for line in sys.stdin:
        name, how = line.split()
        times_s = []
        for batch in windows[:LIVE_WINDOWS, None] if how == "live" else [windows]:
            began_s = time.perf_counter()
            features = extractor.extract_features(groups[name], batch, array=True)
            classifiers[name].model.predict_proba(features).argmax(axis=1)
            times_s.append((time.perf_counter() - began_s) / len(batch))
        print(statistics.median(times_s), flush=True)


if __name__ == "__main__":
    skip_its_windows()
    main()
