"""The filter node: emg/raw to emg/filtered, emg/envelope and emg/quality."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, model_validator

from emg_decoding.model_parameter import follow_new_models
from emg_msgs.msg import EmgFrame, Envelope, Quality
from emg_runtime import qos
from emg_runtime.backlog import BacklogSettings
from emg_runtime.health import Level, Status
from emg_runtime.messages import Frame, float_field
from emg_runtime.stream_node import StreamNode
from emg_signal.arrays import all_set, to_float32
from emg_signal.contact import ContactSettings
from emg_signal.filter_settings import FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.front_end import FrontEnd
from emg_signal.model import load_model
from emg_signal.quality import QualityMonitor, Report
from emg_signal.stream import Stream
from emg_signal.windows import envelope_windower, rms


class FilterParameters(BacklogSettings, ContactSettings, FilterSettings):
    model: str = Field("", description="Path of a model, whose filter is then used")

    @model_validator(mode="before")
    @classmethod
    def _follow_the_model(cls, values: dict[str, Any]) -> dict[str, Any]:
        path = values.get("model")
        if not (path and isinstance(path, str)):
            return values
        trained = load_model(Path(path)).card.front_end.filter.model_dump()
        for name, value in trained.items():
            if values.get(name, value) != value:
                raise ValueError(
                    f"{name} is {values[name]}, but the model was trained with {value:g}; "
                    "leave it unset, or train again"
                )
        return values | trained


class FilterNode(StreamNode[FilterParameters]):
    NAME = "filter"
    SETTINGS = FilterParameters
    INPUT = "emg/raw"
    IDLES_WHEN_SLOW = True

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._filtered = self.create_publisher(EmgFrame, "emg/filtered", qos.STREAM)
        self._envelope = self.create_publisher(Envelope, "emg/envelope", qos.STREAM)
        self._quality = self.create_publisher(Quality, "emg/quality", qos.LATCHED)
        self._in_force = self.settings
        follow_new_models(self, self._adopt)

    def _adopt(self, front_end: FrontEnd) -> None:
        wanted = self.settings.model_copy(update=front_end.filter.model_dump())
        if self._stream:
            front_end.check_fits(self._stream, "the stream")
        changed, self._in_force = wanted.model_dump() != self._in_force.model_dump(), wanted
        if changed and self._stream:
            self.on_stream(self._stream)

    def on_stream(self, stream: Stream) -> None:
        self._filter = StreamFilter(self._in_force, stream.rate_hz, stream.channel_count)
        self._windower = envelope_windower(stream.rate_hz)
        self._monitor = QualityMonitor(self._in_force, stream, self.value_range)
        self._is_envelope = stream.envelope
        self._warnings: list[str] = []
        self._flowing = Status(Level.OK, f"filtering {stream}")

    def flowing_status(self) -> Status:
        return Status(Level.WARN, "; ".join(self._warnings)) if self._warnings else self._flowing

    def on_frame(self, frame: Frame) -> None:
        filtered = self._filter.push(frame.first_sample, frame.samples)
        # First, so that a fault is known before the samples that show it are decoded.
        for report in self._monitor.push(frame.first_sample, frame.samples, filtered):
            self._publish_quality(report, frame)
        self._filtered.publish(replace(frame, samples=filtered).to_message())
        # The filter would leave nothing of an envelope but its changes.
        muscle = frame.samples if self._is_envelope else filtered
        newest, windows = self._windower.push(frame.first_sample, muscle)
        for sample, levels in zip(newest.tolist(), rms(windows), strict=True):
            message = Envelope(sample=sample, rms=float_field(levels))
            message.header.stamp = frame.stamp_of(sample)
            self._envelope.publish(message)
        if not all_set(finite := np.isfinite(filtered)):
            bad = np.flatnonzero(~finite.all(axis=0)).tolist()
            self.note_fault(f"samples are not finite on channel {', '.join(map(str, bad))}")

    def _publish_quality(self, report: Report, frame: Frame) -> None:
        contact, trends = report.contact, report.trends
        message = Quality(
            sample=report.sample,
            faults=contact.faults,
            railed_share=float_field(to_float32(contact.railed_share)),
            mains_share=float_field(to_float32(contact.mains_share)),
            noise_floor=float_field(to_float32(trends.noise_floor)),
            median_frequency_hz=float_field(to_float32(trends.median_frequency_hz)),
            fatigue_trend=float_field(to_float32(trends.fatigue_trend)),
            looks_like_envelope=trends.looks_like_envelope.tolist(),
        )
        message.header.stamp = frame.stamp_of(report.sample)
        self._quality.publish(message)
        self._warnings = report.warnings()
