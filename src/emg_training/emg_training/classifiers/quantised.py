"""A perceptron with int8 weights and activations, and int32 sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from onnx import TensorProto

from emg_signal.arrays import Float32s, Float64s
from emg_training.classifiers.graph import Graph
from emg_training.classifiers.linear import Affine

_TOP = 127
_COVERED_PERCENT = 99.9


@dataclass(frozen=True, eq=False)
class _Layer:
    input_step: float
    whole: Affine
    output_steps: Float64s


class QuantisedPerceptron:
    def __init__(self, layers: Sequence[Affine], rows: Float32s) -> None:
        """`rows` are inputs like those to come, which set the scales."""
        self._layers = []
        values = rows.astype(np.float64)
        for layer in layers:
            input_step = float(np.percentile(np.abs(values), _COVERED_PERCENT) or 1) / _TOP
            weight_steps = np.maximum(np.abs(layer.weights).max(axis=0), 1e-4) / _TOP
            output_steps = input_step * weight_steps
            whole = Affine(
                np.rint(layer.weights / weight_steps), np.rint(layer.bias / output_steps)
            )
            self._layers.append(_Layer(input_step, whole, output_steps))
            values = np.maximum(layer(values), 0)

    def scores(self, rows: Float64s) -> Float64s:
        values = rows
        for depth, layer in enumerate(self._layers):
            steps = np.rint(values / layer.input_step).clip(0 if depth else -_TOP, _TOP)
            values = layer.whole(steps) * layer.output_steps
        return values

    def add_to(self, graph: Graph, values: str) -> str:
        """The sums are whole numbers in floats, which is exact and the same on every processor."""
        for depth, layer in enumerate(self._layers):
            rounded = graph.apply(
                "Round", graph.apply("Div", values, graph.constant(layer.input_step))
            )
            limits = map(graph.constant, (0 if depth else -_TOP, _TOP))  # The 0 is the ReLU.
            weights, bias = (
                graph.apply("Cast", graph.constant(whole, kind), to=TensorProto.FLOAT)
                for whole, kind in ((layer.whole.weights, np.int8), (layer.whole.bias, np.int32))
            )
            sums = graph.apply("Gemm", graph.apply("Clip", rounded, *limits), weights, bias)
            values = graph.apply("Mul", sums, graph.constant(layer.output_steps))
        return values
