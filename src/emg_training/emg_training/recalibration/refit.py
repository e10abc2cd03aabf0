"""Fits a model again, on what it remembers and on new rows."""

from dataclasses import dataclass

import numpy as np

from emg_signal.arrays import Float32s, Integers, to_float32
from emg_signal.classifier import Classifier
from emg_signal.errors import InputError
from emg_signal.levels import Amplitude, Levels
from emg_signal.model import Model
from emg_signal.settings import validate
from emg_signal.stream import REST
from emg_training.classifiers.fitting import fit_classifier
from emg_training.classifiers.linear import class_means
from emg_training.recipe import Recipe

SHRINKAGE = 0.1
_PULL = 0.6
"""How far each class's remembered rows move to its new mean."""


@dataclass(frozen=True, eq=False)
class Remembered:
    """Always rows of the first training, so that the errors of recalibrations cannot pile up."""

    model: Model
    rows: Float32s
    codes: Integers
    recipe: Recipe

    @classmethod
    def by(cls, model: Model) -> "Remembered":
        card = model.card
        if card.made_by is None or not model.memory:
            raise InputError(
                "this model keeps nothing of its training; make it again with `emg train`"
            )
        values = np.frombuffer(model.memory[: len(model.memory) // 4 * 4], dtype="<f4")
        width = len(card.front_end.feature_names) + 1
        table = values[: len(values) // width * width].reshape(-1, width)
        sound = table.nbytes == len(model.memory) and np.isfinite(table).all()
        if not (sound and np.array_equal(np.unique(table[:, 0]), np.arange(len(card.classes)))):
            raise InputError("the model's memory is damaged; make a new model with `emg train`")
        recipe = validate(Recipe, card.made_by, "the model's recipe")
        return cls(model, table[:, 1:], table[:, 0].astype(np.int64), recipe)

    @property
    def rest(self) -> int | None:
        classes = self.model.card.classes
        return classes.index(REST) if REST in classes else None

    def old_probabilities(self, rows: Float32s) -> Float32s:
        classifier = Classifier(self.model)
        return np.array([classifier.probabilities(row) for row in rows])

    def blended(self, rows: Float32s, codes: Integers) -> tuple[Float32s, Integers]:
        """The old rows keep the variety that one round lacks. Both weigh about the same."""
        shifts = _PULL * (class_means(rows, codes) - class_means(self.rows, self.codes))
        new = np.concatenate(
            [
                np.resize(own := np.flatnonzero(codes == code), max(count, len(own)))
                for code, count in enumerate(np.bincount(self.codes))
            ]
        )
        moved = to_float32(self.rows + shifts[self.codes])
        return np.vstack([moved, rows[new]]), np.r_[self.codes, codes[new]]

    def refitted(
        self, rows: Float32s, codes: Integers, channels: tuple[int, ...], how: str
    ) -> Model:
        """`rows` were computed on `channels`, which may be the model's in another order."""
        card = self.model.card
        front_end = card.front_end.model_copy(update={"channels": channels})
        rows, codes = self.blended(rows, codes)
        fitted = fit_classifier(self.recipe, rows, codes, card.classes, front_end.feature_names)
        amplitude = Amplitude(front_end)
        by_class = [amplitude(rows[codes == code]) for code in range(len(card.classes))]
        changes = {
            "front_end": front_end,
            "levels": Levels.of(by_class) if amplitude else None,
            "scores": None,
            "recalibrated": how,
        }
        return Model(card.model_copy(update=changes), fitted.graph(), self.model.memory)
