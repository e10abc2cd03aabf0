"""An LDA and a perceptron whose scores are added. The first generalises, the second bends."""

import re
from collections.abc import Sequence

import numpy as np

from emg_signal.arrays import Float32s, Float64s, Integers
from emg_training.classifiers.graph import Graph
from emg_training.classifiers.linear import Affine, discriminant, softmax
from emg_training.classifiers.perceptron import fit_perceptron, forward
from emg_training.classifiers.standardiser import Standardiser
from emg_training.recipe import BlendSettings


def _gain_effects(names: Sequence[str]) -> Float64s:
    """Per channel, how the features move when the logarithm of its gain rises by one."""
    owners = [re.fullmatch(r"ch(\d+)_log_\w+|logcov\d_(\d+)_\2", name) for name in names]
    channels = np.array([int(found[1] or found[2]) if found else -1 for found in owners])
    return np.asarray(channels == np.unique(channels[channels >= 0])[:, None], dtype=np.float64)


class Blend:
    def __init__(
        self,
        rows: Float32s,
        codes: Integers,
        settings: BlendSettings,
        names: Sequence[str],
        seed: int,
    ) -> None:
        self._standard = Standardiser(rows)
        standard = self._standard(rows).astype(np.float32)
        lda = discriminant(standard, codes, settings.shrinkage)
        self._lda = Affine(settings.lda_weight * lda.weights, settings.lda_weight * lda.bias)
        effects = _gain_effects(names)
        shifts = np.vstack(
            [settings.channel_gain * effects, settings.common_gain * effects.sum(axis=0)]
        )
        self._layers = fit_perceptron(
            standard,
            codes,
            settings.hidden,
            settings.steps,
            seed,
            settings.noise,
            shifts / self._standard.spread,
        )

    def probabilities(self, rows: Float32s) -> Float64s:
        standard = self._standard(rows)
        return softmax(self._lda(standard) + forward(self._layers, standard))

    def graph(self) -> bytes:
        graph = Graph()
        standard = self._standard.add_to(graph)
        scores = graph.affine(standard, self._layers[0])
        for layer in self._layers[1:]:
            scores = graph.affine(graph.apply("Relu", scores), layer)
        both = graph.apply("Add", scores, graph.affine(standard, self._lda))
        return graph.serialise(*self._lda.weights.shape, probabilities=graph.apply("Softmax", both))
