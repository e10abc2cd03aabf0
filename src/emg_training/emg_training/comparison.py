"""Ranks recipes and other classifiers by validation, and features by their weight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emg_datasets import progress
from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s, Integers
from emg_signal.errors import InputError
from emg_signal.front_end import FrontEnd
from emg_training.classifiers.linear import discriminant
from emg_training.examples import Examples
from emg_training.recipe import Recipe
from emg_training.train import Fit, cross_validate, fit_of, prepare

TOO_FEW_TRIALS = "that takes two or more trials of every gesture; record another round"
_RIVALS = ("QDA", "RBF SVM", "MLP (128, 64)")
_MAX_RIVAL_ROWS = 6000
"""An SVM's cost grows with their square."""


@dataclass(frozen=True)
class Entry:
    name: str
    features: int
    balanced_accuracy: float


def rank_features(examples: Examples, front_end: FrontEnd) -> list[tuple[str, float]]:
    """By their share of a shrinkage LDA's weights, on standardised features."""
    rows, labels = examples.training_set()
    lda = discriminant(rows, np.unique(labels, return_inverse=True)[1], shrinkage=0.1)
    weights = np.abs(lda.weights).mean(axis=1) * rows.std(axis=0, dtype=np.float64)
    pairs = zip(front_end.feature_names, (weights / weights.sum()).tolist(), strict=True)
    return sorted(pairs, key=lambda pair: -pair[1])


def _rival(name: str) -> Fit:
    from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis  # Slow to load.
    from sklearn.neural_network import MLPClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    def fit(
        rows: Float32s, codes: Integers, classes: Sequence[str]
    ) -> Callable[[Float32s], Integers]:
        # As many of each class, which gives all three equal priors.
        each = max(
            min(np.bincount(codes).max(), _MAX_RIVAL_ROWS // len(classes)), rows.shape[1] + 1
        )
        chance = np.random.default_rng(0)
        owns = [np.flatnonzero(codes == code) for code in range(len(classes))]
        chosen = np.concatenate([np.resize(chance.permutation(own), each) for own in owns])
        estimators = (
            QuadraticDiscriminantAnalysis(reg_param=0.1),
            SVC(),
            MLPClassifier((128, 64), early_stopping=True, random_state=0),
        )
        pipeline = make_pipeline(StandardScaler(), estimators[_RIVALS.index(name)])
        predict: Callable[[Float32s], Integers] = pipeline.fit(rows[chosen], codes[chosen]).predict
        return predict

    return fit


def compare(
    recordings: Sequence[Recording],
    recipes: Sequence[Recipe],
    channels: Sequence[int] | None = None,
    mains_hz: float | None = None,
) -> tuple[list[Entry], list[tuple[str, float]], str]:
    """The ranking, that of the first recipe's features, and the method. The rivals use those."""
    entries, first = [], prepare(recordings, recipes[0], channels, mains_hz)
    names = [*(recipe.name for recipe in recipes), *_RIVALS]
    for number, name in enumerate(names):
        progress.report(f"Validating {name}", number / len(names))
        with progress.listening(None):
            own = 0 < number < len(recipes)
            front_end, examples = (
                prepare(recordings, recipes[number], channels, mains_hz) if own else first
            )
            fit = fit_of(recipes[number], front_end) if number < len(recipes) else _rival(name)
            result = cross_validate(examples, front_end, fit)
        if result is None:
            raise InputError(f"nothing can be compared without validation: {TOO_FEW_TRIALS}")
        entries.append(Entry(name, len(front_end.feature_names), result[0].balanced_accuracy))
    ranking = sorted(entries, key=lambda entry: -entry.balanced_accuracy)
    assert result
    return ranking, rank_features(first[1], first[0]), result[0].method
