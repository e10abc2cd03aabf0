"""Runs a model's ONNX graph and its decision stage."""

import numpy as np
import onnxruntime

from emg_signal.arrays import Float32s
from emg_signal.decision import Decider, Decision
from emg_signal.errors import InputError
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
            shape = self.probabilities(np.zeros(self.feature_count, dtype=np.float32)).shape
        except Exception:  # onnxruntime's errors have no base class of their own.
            shape = ()
        if shape != self._unknown.shape:
            raise InputError(
                f"the model's graph does not turn {self.feature_count} features into "
                f"{len(card.classes)} probabilities; make a new model with `emg train`"
            )
        settling = Settling(front_end.stream.rate_hz, front_end.hop_samples)
        self._decider = Decider(card.classes, card.decision, settling)

    def probabilities(self, features: Float32s) -> Float32s:
        """For one window. Batches round differently, and offline must equal live."""
        if not np.isfinite(features).all():
            return self._unknown
        (rows,) = self._session.run(["probabilities"], {"features": features[None]})
        return np.asarray(rows[0], dtype=np.float32)

    def push(self, sample: int, features: Float32s) -> Decision:
        return self._decider.push(sample, self.probabilities(features))
