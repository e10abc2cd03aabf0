"""Array types. Samples are float32 offline as on the wire, so that both give the same result."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Float32s = NDArray[np.float32]
Float64s = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def to_float32(values: NDArray[np.number]) -> Float32s:
    """Values too large for float32 become infinite, which every stage treats as no reading."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


def all_set(flags: Flags) -> bool:
    """As `flags.all()`, in a third of its time for a hop."""
    return bool(np.count_nonzero(flags) == flags.size)


def mean_over_time(values: Float64s | Flags) -> Float64s:
    """As `values.mean(axis=-1)`, without its overhead."""
    return np.asarray(np.add.reduce(values, axis=-1, dtype=np.float64) / values.shape[-1])


def runs(values: NDArray[np.generic]) -> list[tuple[int, int]]:
    """Start and stop of each stretch of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return list(pairwise(edges)) if len(values) else []
