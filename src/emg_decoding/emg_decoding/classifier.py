"""The classifier node: emg/features to gesture and effort."""

import time
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field
from std_msgs.msg import String

from emg_decoding.model_parameter import (
    FRONT_END_TOPIC,
    NEW_FRONT_END_TOPIC,
    NO_MODEL,
    ModelParameter,
)
from emg_decoding.quality_gate import follow_quality
from emg_decoding.recalibration_server import RecalibrationServer
from emg_msgs.msg import Effort, EmgInfo, Features, Gesture
from emg_runtime import qos
from emg_runtime.backlog import OVERLOAD, Backlog
from emg_runtime.health import Level, Silence, Status
from emg_runtime.messages import stream_of
from emg_runtime.node import StackNode
from emg_signal.arrays import Float32s
from emg_signal.classifier import Classifier
from emg_signal.errors import InputError
from emg_signal.model import Model, ModelCard
from emg_signal.people import NOBODY, folder_of


class ClassifierParameters(ModelParameter):
    person: str = Field("", description="Whose folder gets the recalibrated models")

    def check_files(self) -> None:
        super().check_files()
        folder_of(self.person or NOBODY)


class ClassifierNode(StackNode[ClassifierParameters]):
    NAME = "classifier"
    SETTINGS = ClassifierParameters
    LIVE = ("model",)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._model: Model | None = None
        self._info: EmgInfo | None = None
        self._digest = ""
        self._outdated: set[str] = set()
        """The front ends of earlier models and turns, whose features may still be on their way."""
        self._silence = Silence("emg/features")
        self._hold_reason = ""
        self._decisions = 0
        self._backlog = Backlog(self.settings.max_wait_s)
        self._heard_sample: int | None = None
        self._dropped_windows = 0
        self._publisher = self.create_publisher(Gesture, "gesture", qos.STREAM)
        self._efforts = self.create_publisher(Effort, "effort", qos.STREAM)
        self._front_ends = self.create_publisher(String, FRONT_END_TOPIC, qos.LATCHED)
        self._news = self.create_publisher(String, NEW_FRONT_END_TOPIC, qos.LATCHED)
        if self.settings.model:
            self._load()
        self.create_subscription(EmgInfo, "emg/info", self._on_info, qos.LATCHED)
        self._gate = follow_quality(self)
        self.create_subscription(Features, "emg/features", self._on_features, qos.STREAM)
        person = self.settings.person or NOBODY
        self._recalibration = RecalibrationServer(self, person, self._current, self._adopt)

    def destroy_node(self) -> None:
        self._recalibration.close()
        super().destroy_node()

    def vet(self, settings: ClassifierParameters) -> None:
        if self._recalibration.busy:
            raise InputError("a recalibration is running; cancel it first")
        if self._info is None:
            raise InputError("there is no stream yet to check the model against")
        model = settings.load()
        model.card.front_end.check_fits(stream_of(self._info), f"the {self._info.device} stream")
        Classifier(model)

    def on_settings_changed(self) -> None:
        self._load()
        self._news.publish(String(data=self._current().card.front_end.model_dump_json()))

    def status(self) -> Status:
        if self._model is None:
            return NO_MODEL
        if silent := self._silence.status(time.monotonic()):
            return silent
        if self._hold_reason:
            return Status(Level.WARN, f"holding: {self._hold_reason}")
        return Status(Level.OK, f"telling apart {', '.join(self._model.card.classes)}")

    def figures(self) -> Mapping[str, object]:
        return {"decisions": self._decisions, "dropped_windows": self._dropped_windows}

    def _on_info(self, info: EmgInfo) -> None:
        self._info = info

    def _current(self) -> Model:
        if self._model is None:
            raise InputError("there is no model yet; train one first")
        return self._model

    def _load(self) -> None:
        self._adopt(self.settings.load())
        self.hardware_id = Path(self.settings.model).name

    def _adopt(self, model: Model) -> None:
        """It may read the channels in another order, which the features node then has to follow."""
        front_end = model.card.front_end
        self._model, self._classifier, self._digest = model, Classifier(model), front_end.digest
        self._outdated |= {each.digest for each in front_end.turns()}
        self._front_ends.publish(String(data=front_end.model_dump_json()))

    def _on_features(self, features: Features, info: Mapping[str, int]) -> None:
        is_outdated = features.front_end != self._digest and features.front_end in self._outdated
        if is_outdated or self._model is None:
            return
        values = np.frombuffer(features.values, dtype=np.float32)
        if (features.front_end, len(values)) != (self._digest, self._classifier.feature_count):
            raise InputError(
                f"emg/features was made for another model than {self.settings.model}; give the "
                "features and classifier nodes one model, and each rig its own namespace"
            )
        self._silence.heard(time.monotonic())
        front_end = self._model.card.front_end
        if self._heard_sample is not None:  # An earlier node may have dropped some.
            hops = (features.sample - self._heard_sample) // front_end.hop_samples
            self._dropped_windows += max(hops - 1, 0)
        self._heard_sample = features.sample
        if self._backlog.drops_message(info, front_end.hop_samples / front_end.stream.rate_hz):
            self._dropped_windows += 1
            self.note_fault(OVERLOAD)
        else:
            self._decide(features, values, self._model.card)

    def _decide(self, features: Features, values: Float32s, card: ModelCard) -> None:
        decision = self._classifier.push(features.sample, values)
        channels, rate_hz = card.front_end.channels, card.front_end.stream.rate_hz
        fault = self._gate.hold_reason(decision.sample, channels, rate_hz)
        self._hold_reason = (
            decision.hold_reason or fault or "recalibrating" * self._recalibration.busy
        )
        shared = {"header": features.header, "sample": decision.sample, "gesture": decision.gesture}
        self._publisher.publish(
            Gesture(
                instant=decision.instant,
                confidence=decision.confidence,
                hold_reason=self._hold_reason,
                classes=card.classes,
                probabilities=array("f", decision.probabilities),
                **shared,
            )
        )
        self._efforts.publish(
            Effort(effort=0.0 if self._hold_reason else decision.effort, **shared)
        )
        self._decisions += 1
