"""Builds an ONNX graph from `features` to named outputs."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from onnx import NodeProto, TensorProto, helper, numpy_helper

from emg_training.classifiers.linear import Affine

INPUT = "features"
_OPSET, _IR_VERSION = 17, 8  # Old enough for every onnxruntime that the stack supports.


class Graph:
    """Each method returns the name of the value that it adds."""

    def __init__(self) -> None:
        self._nodes: list[NodeProto] = []
        self._constants: list[TensorProto] = []

    def constant(self, values: ArrayLike, kind: DTypeLike = np.float32) -> str:
        name = f"c{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(values).astype(kind), name))
        return name

    def apply(self, operator: str, *inputs: str, **attributes: int | list[int]) -> str:
        name = f"v{len(self._nodes)}"
        self._nodes.append(
            helper.make_node(operator, inputs, [name], None, None, None, None, **attributes)
        )
        return name

    def affine(self, rows: str, layer: Affine) -> str:
        return self.apply("Gemm", rows, self.constant(layer.weights), self.constant(layer.bias))

    def columns(self, rows: str, which: ArrayLike) -> str:
        return self.apply("Gather", rows, self.constant(which, np.int64), axis=1)

    def serialise(self, feature_count: int, class_count: int, **outputs: str) -> bytes:
        ends = [helper.make_node("Identity", [value], [name]) for name, value in outputs.items()]
        graph = helper.make_graph(
            [*self._nodes, *ends],
            "emg_stack",
            [helper.make_tensor_value_info(INPUT, TensorProto.FLOAT, [None, feature_count])],
            [
                helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, class_count])
                for name in outputs
            ],
            self._constants,
        )
        opsets = [helper.make_opsetid("", _OPSET)]
        return bytes(
            helper.make_model(
                graph, opset_imports=opsets, ir_version=_IR_VERSION
            ).SerializeToString()
        )
