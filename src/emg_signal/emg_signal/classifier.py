"""Runs a model's ONNX graph and its decision stage."""

import math

import numpy as np
import onnxruntime

from emg_signal.arrays import Float32s
from emg_signal.decision import Decider, Decision
from emg_signal.errors import InputError
from emg_signal.levels import Amplitude
from emg_signal.model import Model
from emg_signal.settling import Settling


class Classifier:
    def __init__(self, model: Model) -> None:
        card, front_end = model.card, model.card.front_end
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4
        self.feature_count = len(front_end.feature_names)
        self._unknown = np.full(len(card.classes), np.nan, dtype=np.float32)
        try:
            self._session = onnxruntime.InferenceSession(
                model.graph, options, providers=["CPUExecutionProvider"], enable_fallback=False
            )
            given = {output.name for output in self._session.get_outputs()}
            self._bind(["probabilities", *given & {"second_opinion"}])
            shape = self.probabilities(np.zeros(self.feature_count, dtype=np.float32)).shape
        except Exception:  # onnxruntime's errors have no base class of their own.
            shape = ()
        if shape != self._unknown.shape:
            raise InputError(
                f"the model's graph does not turn {self.feature_count} features into "
                f"{len(card.classes)} probabilities; make a new model with `emg train`"
            )
        settling = Settling(front_end.stream.rate_hz, front_end.hop_samples)
        self._decider = Decider(card.classes, card.decision, settling, card.levels)
        amplitude = Amplitude(front_end)
        self._amplitude_of = amplitude.of if card.levels and amplitude else lambda _: math.nan

    def _bind(self, names: list[str]) -> None:
        """With arrays that stay in place, a run takes half as long."""
        self._input = np.zeros((1, self.feature_count), dtype=np.float32)
        outputs = [each.copy() for each in self._session.run(names, {"features": self._input})]
        self._rows: list[Float32s] = [each[0] for each in outputs]
        self._binding, wrap = self._session.io_binding(), onnxruntime.OrtValue.ortvalue_from_numpy
        self._binding.bind_ortvalue_input("features", wrap(self._input))
        for name, output in zip(names, outputs, strict=True):
            self._binding.bind_ortvalue_output(name, wrap(output))

    def probabilities(self, features: Float32s) -> Float32s:
        """For one window. Batches round differently, and offline must equal live."""
        return self.opinions(features)[0]

    def push(self, sample: int, features: Float32s) -> Decision:
        row: list[float] = features.tolist()
        first, *second = self._run(features) if math.isfinite(sum(row)) else [self._unknown]
        return self._decider.push(sample, first, self._amplitude_of(row), *second)

    def opinions(self, features: Float32s) -> list[Float32s]:
        rows = self._run(features) if np.isfinite(features).all() else [self._unknown]
        return [row.astype(np.float32) for row in rows]

    def _run(self, features: Float32s) -> list[Float32s]:
        """The next run overwrites them."""
        self._input[0] = features
        self._session.run_with_iobinding(self._binding)
        return self._rows
