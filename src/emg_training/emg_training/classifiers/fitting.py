"""Fits the classifier that a recipe names."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from emg_signal.arrays import Float32s, Float64s, Integers
from emg_signal.stream import REST
from emg_training.classifiers.blend import Blend
from emg_training.classifiers.cascade import Cascade
from emg_training.recipe import BlendSettings, CascadeSettings, LdaSettings, Recipe


class Fitted(Protocol):
    def probabilities(self, rows: Float32s) -> Float64s: ...

    def graph(self) -> bytes: ...


class _Lda:
    def __init__(
        self, rows: Float32s, codes: Integers, settings: LdaSettings, classes: Sequence[str]
    ) -> None:
        from emg_training.lda import fit_lda  # scikit-learn is slow to load.

        self._pipeline = fit_lda(rows, np.array(classes)[codes], settings)

    def probabilities(self, rows: Float32s) -> Float64s:
        return np.asarray(self._pipeline.predict_proba(rows.astype(np.float64)))

    def graph(self) -> bytes:
        from emg_training.lda import export_onnx

        return export_onnx(self._pipeline)


def fit_classifier(
    recipe: Recipe, rows: Float32s, codes: Integers, classes: Sequence[str], names: Sequence[str]
) -> Fitted:
    """`codes` are positions in `classes`, which are sorted. `names` are those of the features."""
    settings = recipe.classifier
    if isinstance(settings, BlendSettings):
        return Blend(rows, codes, settings, names, recipe.seed)
    if isinstance(settings, CascadeSettings):
        rest = classes.index(REST) if REST in classes else None
        return Cascade(rows, codes, settings, names, rest, recipe.seed)
    return _Lda(rows, codes, settings, classes)
