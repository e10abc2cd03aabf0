"""The bicep node: one channel of emg/filtered to bicep."""

from typing import Any

from pydantic import Field

from emg_decoding.quality_gate import follow_quality
from emg_msgs.msg import Bicep, BicepAngle
from emg_runtime import qos
from emg_runtime.backlog import BacklogSettings
from emg_runtime.health import Level, Status
from emg_runtime.messages import Frame
from emg_runtime.stream_node import StreamNode
from emg_signal.bicep import BicepDetector, BicepSettings
from emg_signal.bicep_curve import (
    BicepCalibration,
    ProportionalBicep,
    calibration_path,
    load_calibration,
)
from emg_signal.errors import InputError
from emg_signal.stream import BICEP_CHANNEL, MAX_CHANNELS, Stream
from emg_signal.windows import envelope_windower


class BicepParameters(BacklogSettings, BicepSettings):
    channel: int = Field(
        -1, ge=-1, le=MAX_CHANNELS - 1, description="Channel to read; -1 for the one named bicep"
    )
    person: str = Field("", description="Whose calibration to use, if there is one")

    def check_files(self) -> None:
        self.calibration()

    def calibration(self) -> BicepCalibration | None:
        path = calibration_path(self.person) if self.person else None
        return load_calibration(path) if path and path.exists() else None


class BicepNode(StreamNode[BicepParameters]):
    NAME = "bicep"
    SETTINGS = BicepParameters
    LIVE = ("threshold_factor", "flex_factor")
    INPUT = "emg/filtered"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._detector: BicepDetector | None = None
        self._hold_reason = ""
        self._gate = follow_quality(self)
        self._publisher = self.create_publisher(Bicep, "bicep", qos.STREAM)
        self._angles = self.create_publisher(BicepAngle, "bicep/angle", qos.STREAM)
        self._calibration = self.settings.calibration()
        self._proportional: ProportionalBicep | None = None

    def on_stream(self, stream: Stream) -> None:
        calibration, self._channel = self._calibration, self.settings.channel
        if calibration and not calibration.stream.same_signal(stream):
            raise InputError(
                f"the calibration of {self.settings.person} is for {calibration.stream}, but the "
                f"stream has {stream}; make another with `emg calibrate`"
            )
        if calibration and self._channel < 0:
            self._channel = calibration.channel
        if self._channel >= stream.channel_count:
            raise InputError(
                f"bicep parameter: channel is {self._channel}, but the stream has {stream}; "
                f"choose from 0 to {stream.channel_count - 1}"
            )
        if self._channel < 0 and BICEP_CHANNEL in stream.channel_names:
            self._channel = stream.channel_names.index(BICEP_CHANNEL)
        self._windower = envelope_windower(stream.rate_hz)
        if calibration:
            hop_s = self._windower.hop_samples / stream.rate_hz
            self._proportional = ProportionalBicep(calibration, hop_s)
        known = {"rest_rms": self.settings.rest_rms or calibration.rest_rms} if calibration else {}
        detector = BicepDetector(self.settings.model_copy(update=known), stream.rate_hz)
        self._detector = detector if self._channel >= 0 else None

    def on_settings_changed(self) -> None:
        if self._detector:
            self._detector.settings = self.settings

    def flowing_status(self) -> Status:
        if self._detector is None:
            return Status(Level.OK, "idle: no channel is named bicep, and `channel` names none")
        if self._hold_reason:
            return Status(Level.WARN, f"holding: {self._hold_reason}")
        person, how = self.settings.person, ""
        if person:
            how = (
                f", in proportion for {person}"
                if self._calibration
                else f"; {person} has no calibration"
            )
        return Status(Level.OK, f"reading channel {self._channel}{how}")

    def on_frame(self, frame: Frame) -> None:
        if self._detector is None:
            return
        newest, windows = self._windower.push(frame.first_sample, frame.samples[:, [self._channel]])
        for sample, (window,) in zip(newest.tolist(), windows, strict=True):
            fault = self._gate.hold_reason(sample, [self._channel], frame.rate_hz)
            state = self._detector.push(sample, window, fault)
            self._hold_reason = state.hold_reason
            message = Bicep(
                sample=sample,
                flexed=state.flexed,
                rms=state.rms,
                threshold=state.threshold,
                hold_reason=state.hold_reason,
            )
            message.header.stamp = frame.stamp_of(sample)
            if self._proportional:  # First, so that the elbow never follows the flag in its place.
                self._publish_angle(self._proportional, message)
            self._publisher.publish(message)

    def _publish_angle(self, proportional: ProportionalBicep, state: Bicep) -> None:
        proportional.push(state.rms, held=bool(state.hold_reason))
        self._angles.publish(
            BicepAngle(
                header=state.header,
                sample=state.sample,
                angle=proportional.angle_rad,
                velocity=proportional.velocity_rad_s,
                hold_reason=state.hold_reason,
            )
        )
