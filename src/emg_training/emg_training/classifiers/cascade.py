"""An activity gate, an LDA per family of features, an LDA over those, and a second opinion."""

import re
from collections.abc import Sequence

import numpy as np

from emg_signal.arrays import Float32s, Float64s, Integers
from emg_training.classifiers.graph import INPUT, Graph
from emg_training.classifiers.linear import discriminant, softmax
from emg_training.classifiers.perceptron import fit_perceptron, forward
from emg_training.classifiers.quantised import QuantisedPerceptron
from emg_training.classifiers.standardiser import Standardiser
from emg_training.recipe import CascadeSettings

_FOLDS = 3
_NOISE = 0.2


def _families(names: Sequence[str]) -> list[Integers]:
    """The columns of the time-domain, the spectral and the cross-channel features."""
    spectral = [bool(re.search(r"_(mnf|mdf|pkf|mnp|bp\d)$", name)) for name in names]
    family = np.where([name[:2] != "ch" for name in names], 2, spectral)
    return [np.flatnonzero(family == each) for each in np.unique(family)]


def _folds(codes: Integers) -> Integers:
    """Thirds of each class in time order, since neighbouring windows share their samples."""
    folds = np.zeros_like(codes)
    for code, count in enumerate(np.bincount(codes)):
        folds[codes == code] = np.arange(count) * _FOLDS // count
    return folds


class Cascade:
    def __init__(
        self,
        rows: Float32s,
        codes: Integers,
        settings: CascadeSettings,
        names: Sequence[str],
        rest: int | None,
        seed: int,
    ) -> None:
        self._standard = Standardiser(rows)
        standard, folds = self._standard(rows).astype(np.float32), _folds(codes)
        self._families, self._classes = _families(names), int(codes.max()) + 1
        held_out = np.empty((len(rows), len(self._families), self._classes))
        self._specialists = []
        for family, columns in enumerate(self._families):
            own = standard[:, columns]
            self._specialists.append(discriminant(own, codes, settings.shrinkage))
            for held in (folds == fold for fold in np.unique(folds)):
                lda = discriminant(own[~held], codes[~held], settings.shrinkage)
                held_out[held, family] = softmax(lda(own[held]))
        # Each family's probabilities add up to one, so without shrinkage this has no inverse.
        self._meta = discriminant(held_out.reshape(len(rows), -1), codes, settings.meta_shrinkage)
        self._float_layers = fit_perceptron(
            standard, codes, settings.hidden, settings.steps, seed, _NOISE
        )
        self._perceptron = QuantisedPerceptron(self._float_layers, standard)
        self._rest = rest
        self._levels = [at for at, name in enumerate(names) if re.fullmatch(r"ch\d+_rms", name)]
        self._gate = -1.0
        if rest is not None and self._levels:
            # Under most of rest's level, and under nearly all of every gesture's.
            levels = rows[:, self._levels].mean(axis=1)
            shares = [50 if code == rest else 2 for code in range(self._classes)]
            self._gate = float(
                min(np.percentile(levels[codes == c], s) for c, s in enumerate(shares))
            )

    def probabilities(self, rows: Float32s) -> Float64s:
        standard = self._standard(rows)
        parts = zip(self._specialists, self._families, strict=True)
        found = softmax(self._meta(np.hstack([softmax(lda(standard[:, at])) for lda, at in parts])))
        if self._gate > 0:
            found[rows[:, self._levels].mean(axis=1) < self._gate] = np.eye(self._classes)[
                self._rest
            ]
        return found

    def second_opinion(self, rows: Float32s, quantised: bool = True) -> Float64s:
        standard = self._standard(rows)
        return softmax(
            self._perceptron.scores(standard)
            if quantised
            else forward(self._float_layers, standard)
        )

    def graph(self) -> bytes:
        graph = Graph()
        standard = self._standard.add_to(graph)
        opinions = [
            graph.apply("Softmax", graph.affine(graph.columns(standard, columns), lda))
            for lda, columns in zip(self._specialists, self._families, strict=True)
        ]
        first = graph.apply(
            "Softmax", graph.affine(graph.apply("Concat", *opinions, axis=1), self._meta)
        )
        if self._gate > 0:
            level = graph.apply("ReduceMean", graph.columns(INPUT, self._levels), axes=[1])
            quiet = graph.apply("Less", level, graph.constant(self._gate))
            first = graph.apply(
                "Where", quiet, graph.constant(np.eye(self._classes)[self._rest]), first
            )
        second = graph.apply("Softmax", self._perceptron.add_to(graph, standard))
        return graph.serialise(
            len(self._standard.mean), self._classes, probabilities=first, second_opinion=second
        )
