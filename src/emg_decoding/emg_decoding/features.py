"""The features node: emg/filtered to emg/features."""

from typing import Any

from std_msgs.msg import String

from emg_decoding.model_parameter import (
    FRONT_END_TOPIC,
    NO_MODEL,
    ModelParameter,
    follow_new_models,
)
from emg_msgs.msg import Features
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import Frame, float_field
from emg_runtime.stream_node import StreamNode
from emg_signal.front_end import FeatureStream, FrontEnd
from emg_signal.stream import Stream


class FeaturesNode(StreamNode[ModelParameter]):
    NAME = "features"
    SETTINGS = ModelParameter
    INPUT = "emg/filtered"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._front_end: FrontEnd | None = None
        if self.settings.model:
            self._adopt(self.settings.load().card.front_end)
        self._publisher = self.create_publisher(Features, "emg/features", qos.STREAM)
        self.create_subscription(String, FRONT_END_TOPIC, self._on_front_end, qos.LATCHED)
        follow_new_models(self, self._adopt)

    def _adopt(self, front_end: FrontEnd) -> None:
        if self._stream:
            front_end.check_fits(self._stream, f"the {self.hardware_id} stream")
        self._front_end, self._digest = front_end, front_end.digest
        self._features = FeatureStream(front_end)

    def _on_front_end(self, wanted: String) -> None:
        """After a recalibration has found the ring turned. Anything else is another model."""
        for turned in self._front_end.turns()[1:] if self._front_end else ():
            if turned.model_dump_json() == wanted.data:
                self._adopt(turned)

    def on_stream(self, stream: Stream) -> None:
        if self._front_end:
            self._front_end.check_fits(stream, f"the {self.hardware_id} stream")
            self._features = FeatureStream(self._front_end)

    def flowing_status(self) -> Status:
        if not self._front_end:
            return NO_MODEL
        return Status(Level.OK, f"computing {len(self._front_end.feature_names)} features a hop")

    def on_frame(self, frame: Frame) -> None:
        if not self._front_end:
            return
        newest, rows = self._features.push(frame.first_sample, frame.samples)
        for sample, row in zip(newest.tolist(), rows, strict=True):
            message = Features(sample=sample, front_end=self._digest, values=float_field(row))
            message.header.stamp = frame.stamp_of(sample)
            self._publisher.publish(message)
