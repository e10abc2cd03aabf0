"""The node behind the drivers that need no hardware."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn

from emg_drivers.description import Description
from emg_drivers.driver import GRACE_S, DriverNode, DriverParameters
from emg_drivers.pacing import FRAME_S, Block, Pacer, limited
from emg_msgs.msg import Cue
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import Frame
from emg_signal.stream import Stream

__all__ = ["FRAME_S", "GRACE_S", "PlaybackNode", "PlaybackParameters"]

_MIN_TICK_S = 0.002


class PlaybackParameters(DriverParameters):
    pass


ParametersT = TypeVar("ParametersT", bound=PlaybackParameters)


class PlaybackNode(DriverNode[ParametersT]):
    """Deactivating pauses, and cleaning up rewinds. A subclass sets `stream` and has `blocks`."""

    stream: Stream
    value_range = (math.nan, math.nan)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._cues = self.create_publisher(Cue, "cue", qos.HISTORY)
        self._has_cued = False
        self.runs_on = False
        """Once this is set, `duration_s` counts no more."""

    def blocks(self, frame_samples: int) -> Iterator[Block]:
        """The samples from their beginning."""
        raise NotImplementedError

    def figures(self) -> Mapping[str, object]:
        return {"samples": self.samples_sent, "rate_hz": self.stream.rate_hz}

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        stream, settings = self.stream, self.settings
        self._frame_samples = settings.frame_samples or round(FRAME_S * stream.rate_hz)
        blocks = self.blocks(self._frame_samples)
        if settings.duration_s:
            end_sample = round(settings.duration_s * stream.rate_hz)
            blocks = limited(blocks, end_sample, lambda: self.runs_on)
        self._pacer = Pacer(blocks, stream.rate_hz)
        low, high = self.value_range
        self.describe(Description(**stream.model_dump(), range_min=low, range_max=high))
        return super().on_configure(state)

    def run(self) -> None:
        kind = "simulated" if self.simulated else "recorded"
        self.present_status = Status(Level.OK, f"playing {kind} data: {self.stream}")
        self._pacer.resume(time.monotonic())
        self.repeat(max(self._frame_samples / self.stream.rate_hz, _MIN_TICK_S), self._play)

    def _play(self) -> None:
        for block in self._pacer.due(time.monotonic()):
            stamp_ns = self.stamp_ns(self._pacer.time_of(block.first_sample))
            frame = Frame(stamp_ns, block.first_sample, self.stream.rate_hz, block.samples)
            cues = block.cues
            if self.settings.follow_cues:  # Its own last label must not stay in force.
                cues = ((block.first_sample, ""),) * self._has_cued
            self._has_cued = not self.settings.follow_cues
            for sample, label in cues:
                cue = Cue(sample=sample, label=label)
                cue.header.stamp = frame.stamp_of(sample)
                self._cues.publish(cue)
            self.raw.publish(frame.to_message())
            self.samples_sent += len(block.samples)
        if self._pacer.exhausted:
            self.repeat(GRACE_S, self.finish)
