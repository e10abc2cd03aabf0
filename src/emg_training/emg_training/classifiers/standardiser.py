"""Gives each feature a mean of 0 and a spread of 1, in NumPy and in a graph alike."""

import numpy as np

from emg_signal.arrays import Float32s, Float64s
from emg_training.classifiers.graph import INPUT, Graph


class Standardiser:
    def __init__(self, rows: Float32s) -> None:
        self.mean, spread = rows.mean(axis=0, dtype=np.float64), rows.std(axis=0, dtype=np.float64)
        self.spread = np.where(spread > 0, spread, 1.0)

    def __call__(self, rows: Float32s) -> Float64s:
        return np.asarray((rows - self.mean) / self.spread)

    def add_to(self, graph: Graph) -> str:
        centred = graph.apply("Sub", INPUT, graph.constant(self.mean))
        return graph.apply("Div", centred, graph.constant(self.spread))
