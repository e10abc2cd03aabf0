"""The strength of a window, read from its features before any scaling, and what is usual."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from pydantic import model_validator

from emg_signal.arrays import Float32s, Float64s
from emg_signal.front_end import FrontEnd
from emg_signal.settings import Settings

_SIZE_OF: dict[str, Callable[[float], float]] = {
    "log_d_new": lambda value: math.exp(min(value, 100)),
    "var": lambda value: math.sqrt(value) if value >= 0 else math.nan,
}


class Levels(Settings):
    """Per class, as Amplitude reads them in training. That of rest is the noise floor."""

    typical: tuple[float, ...]
    strong: tuple[float, ...]

    @model_validator(mode="after")
    def _alike(self) -> "Levels":
        if len(self.typical) != len(self.strong):
            raise ValueError("typical and strong must be of one length")
        return self

    @classmethod
    def of(cls, amplitudes_by_class: Sequence[Float64s]) -> "Levels":
        typical, strong = np.transpose(
            [np.percentile(each, [50, 95]) for each in amplitudes_by_class]
        )
        return cls(typical=tuple(typical.tolist()), strong=tuple(strong.tolist()))


class Amplitude:
    """The mean over the channels of the quickest measure of size that the features have."""

    def __init__(self, front_end: FrontEnd) -> None:
        names, settings = front_end.feature_names, front_end.features
        sizes = ("var",) if settings.relative_amplitude else ("rms", "mav", "wl", "iemg", "var")
        found = (
            (kind, [at for at, name in enumerate(names) if name.partition("_")[2] == kind])
            for kind in ("log_d_new", *sizes)
        )
        self.kind, columns = next(((kind, at) for kind, at in found if at), ("", []))
        self.columns = np.array(columns, dtype=np.int64)
        self._columns, self._size = columns, _SIZE_OF.get(self.kind, float)

    def __bool__(self) -> bool:
        return bool(self.kind)

    def __call__(self, features: Float32s) -> Float64s:
        """Of one row, or of each."""
        rows = features.reshape(-1, features.shape[-1])
        return np.reshape([self.of(row.tolist()) for row in rows], features.shape[:-1])

    def of(self, row: Sequence[float]) -> float:
        size, columns = self._size, self._columns
        return sum([size(row[at]) for at in columns]) / max(len(columns), 1)
