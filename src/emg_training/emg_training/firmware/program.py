"""Compiles a classifier's ONNX graph into the operations that the firmware runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike, NDArray
from onnx import helper, numpy_helper

from emg_signal.arrays import runs
from emg_signal.errors import InputError
from emg_training.firmware.layout import (
    ARENA_FLOATS,
    CONSTANT,
    MAX_FEATURES,
    MAX_OPS,
    MAX_WORK,
    NONE,
    OP,
    OPS,
)

_ELEMENTWISE = ("Add", "Sub", "Mul", "Div", "Relu", "Round", "Clip", "Less", "Where", "Softmax")


@dataclass(frozen=True)
class _Row:
    """In the arena. It is followed by zeros up to a multiple of four."""

    at: int
    count: int


_Value = _Row | NDArray[Any]


def _padded(count: int) -> int:
    return -(-count // 4) * 4


class Program:
    def __init__(self, graph: bytes, feature_count: int) -> None:
        self.constants = bytearray()
        self._ops: list[tuple[int, ...]] = []
        self._arena_floats = 0
        model = onnx.load_from_string(graph).graph
        values: dict[str, _Value] = {t.name: numpy_helper.to_array(t) for t in model.initializer}
        values["features"] = self._allocate(feature_count)
        for node in _needed(model):
            given = {each.name: helper.get_attribute_value(each) for each in node.attribute}
            values[node.output[-1]] = self._node(
                node.op_type, [values[n] for n in node.input], given
            )
        opinions = (values.get(name) for name in ("probabilities", "second_opinion"))
        self.opinions = [row.at if isinstance(row, _Row) else NONE for row in opinions]
        self.ops = np.array(self._ops, OP)
        work = int((self.ops["count"] * (self.ops["inputs"] + 1)).sum())
        if len(self.ops) > MAX_OPS or self._arena_floats > ARENA_FLOATS or work > MAX_WORK:
            raise InputError("the classifier is too large for the arm; give it fewer hidden units")

    def _node(self, kind: str, inputs: list[Any], given: dict[str, Any]) -> _Value:
        first = inputs[0]
        match kind:
            case _ if kind in _ELEMENTWISE:
                return self._elementwise(kind.lower(), *inputs)
            # A cast keeps int8 weights as they are, and probabilities add up to one already.
            case "Identity" | "Cast":
                return first  # type: ignore[no-any-return]
            case "Normalizer" if given["norm"] == b"L1":
                return first  # type: ignore[no-any-return]
            case "Gemm" if not given:
                return self._dense(first, inputs[1].T, inputs[2])
            case "ReduceMean":
                return self._dense(first, np.full((1, first.count), 1 / first.count), [0])
            case "Gather":
                columns = inputs[1]
                stretches = runs(columns - np.arange(len(columns)))
                return self._join([_Row(first.at + columns[a], b - a) for a, b in stretches])
            case "Concat":
                return self._join(inputs)
            case "Scaler":
                centred = self._elementwise("sub", first, np.array(given["offset"]))
                return self._elementwise("mul", centred, np.array(given["scale"]))
            case "LinearClassifier" if given["post_transform"] == b"SOFTMAX":
                weights = np.reshape(given["coefficients"], (-1, first.count))
                return self._elementwise(
                    "softmax", self._dense(first, weights, given["intercepts"])
                )
        raise InputError(f"the arm cannot run the classifier's {kind}; train it with `emg train`")

    def _allocate(self, count: int) -> _Row:
        row = _Row(self._arena_floats, count)
        self._arena_floats += _padded(count)
        return row

    def _constant(self, values: ArrayLike, kind: str = "<f4") -> int:
        at = CONSTANT + len(self.constants) // 4
        self.constants += np.asarray(values).astype(kind).tobytes()
        self.constants += bytes(-len(self.constants) % 16)
        return at

    def _emit(self, name: str, out: _Row, operands: list[int], inputs: int = 0) -> _Row:
        a, b, c = (operands + operands[:1] * 2)[:3]
        self._ops.append((OPS.index(name), out.at, out.count, a, b, c, inputs, 0))
        return out

    def _elementwise(self, name: str, *inputs: _Value) -> _Row:
        count = max(each.count if isinstance(each, _Row) else each.size for each in inputs)
        operands = [
            (each if each.count == count else self._join([each] * count)).at
            if isinstance(each, _Row)
            else self._constant(np.resize(each, count))
            for each in inputs
        ]
        return self._emit(name, self._allocate(count), operands)

    def _join(self, parts: list[_Row]) -> _Row:
        whole = self._allocate(sum(part.count for part in parts))
        at = whole.at
        for part in parts:
            self._emit("copy", _Row(at, part.count), [part.at])
            at += part.count
        return whole

    def _dense(self, row: _Row, weights: NDArray[Any], bias: ArrayLike) -> _Row:
        inputs = _padded(row.count)
        whole = weights.dtype == np.int8 and inputs <= MAX_FEATURES
        padded = np.pad(weights, ((0, 0), (0, inputs - row.count)))
        operands = [row.at, self._constant(padded, "i1" if whole else "<f4"), self._constant(bias)]
        name = "dense_int8" if whole else "dense"
        return self._emit(name, self._allocate(len(weights)), operands, inputs)


def _needed(graph: onnx.GraphProto) -> list[onnx.NodeProto]:
    """Without the nodes that only make a label."""
    wanted, nodes = {"probabilities", "second_opinion"}, []
    for node in reversed(graph.node):
        if wanted & set(node.output):
            wanted |= set(node.input)
            nodes.append(node)
    return nodes[::-1]
