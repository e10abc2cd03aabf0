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
            self._outputs = ["probabilities", *given & {"second_opinion"}]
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
        self._amplitude = Amplitude(front_end) if card.levels else None

    def probabilities(self, features: Float32s) -> Float32s:
        """For one window. Batches round differently, and offline must equal live."""
        return self.opinions(features)[0]

    def push(self, sample: int, features: Float32s) -> Decision:
        first, *second = self.opinions(features)
        amplitude = float(self._amplitude(features)) if self._amplitude else math.nan
        return self._decider.push(sample, first, amplitude, *second)

    def opinions(self, features: Float32s) -> list[Float32s]:
        if not np.isfinite(features).all():
            return [self._unknown]
        outputs = self._session.run(self._outputs, {"features": features[None]})
        return [np.asarray(rows[0], dtype=np.float32) for rows in outputs]
