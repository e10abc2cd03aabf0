"""The classifier node: emg/features to gesture."""

import time
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emg_decoding.model_parameter import ModelParameter
from emg_decoding.quality_gate import follow_quality
from emg_msgs.msg import Features, Gesture
from emg_runtime import qos
from emg_runtime.health import Level, Silence, Status
from emg_runtime.node import StackNode
from emg_signal.classifier import Classifier
from emg_signal.errors import InputError


class ClassifierNode(StackNode[ModelParameter]):
    NAME = "classifier"
    SETTINGS = ModelParameter

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        model = self.settings.load()
        self.hardware_id = Path(self.settings.model).name
        self._classes = model.card.classes
        self._front_end = model.card.front_end
        self._digest = self._front_end.digest
        self._classifier = Classifier(model)
        self._silence = Silence("emg/features")
        self._hold_reason = ""
        self._decisions = 0
        self._publisher = self.create_publisher(Gesture, "gesture", qos.STREAM)
        self._gate = follow_quality(self)
        self.create_subscription(Features, "emg/features", self._on_features, qos.STREAM)

    def status(self) -> Status:
        if silent := self._silence.status(time.monotonic()):
            return silent
        if self._hold_reason:
            return Status(Level.WARN, f"holding: {self._hold_reason}")
        return Status(Level.OK, f"telling apart {', '.join(self._classes)}")

    def figures(self) -> Mapping[str, object]:
        return {"decisions": self._decisions}

    def _on_features(self, features: Features) -> None:
        values = np.frombuffer(features.values, dtype=np.float32)
        if (features.front_end, len(values)) != (self._digest, self._classifier.feature_count):
            raise InputError(
                f"emg/features was made for another model than {self.settings.model}; give the "
                "features and classifier nodes one model, and each rig its own namespace"
            )
        self._silence.heard(time.monotonic())
        decision = self._classifier.push(features.sample, values)
        channels, rate_hz = self._front_end.channels, self._front_end.stream.rate_hz
        fault = self._gate.hold_reason(decision.sample, channels, rate_hz)
        self._hold_reason = decision.hold_reason or fault
        self._publisher.publish(
            Gesture(
                header=features.header,
                sample=decision.sample,
                instant=decision.instant,
                gesture=decision.gesture,
                confidence=decision.confidence,
                hold_reason=self._hold_reason,
                classes=self._classes,
                probabilities=array("f", decision.probabilities),
            )
        )
        self._decisions += 1
