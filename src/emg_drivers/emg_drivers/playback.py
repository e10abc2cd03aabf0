"""The lifecycle node behind the drivers that need no hardware."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray
from pydantic import Field
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from emg_drivers.pacing import Block, Pacer, limited
from emg_msgs.msg import Cue, EmgFrame, EmgInfo
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import NS_PER_S, Frame, from_stamp
from emg_runtime.node import DIAGNOSTICS, StackNode
from emg_runtime.roll_call import RollCall
from emg_signal.errors import InputError
from emg_signal.settings import Settings
from emg_signal.stream import Stream

FRAME_S = 0.025
GRACE_S = 0.5
"""For DDS to connect the listeners before the first frame, and for them to finish the last."""
_MIN_TICK_S = 0.002
_CLOCK_STEP_NS = 20_000_000


class PlaybackParameters(Settings):
    autostart: bool = Field(True, description="Configure and activate at the start")
    duration_s: float = Field(
        0.0, ge=0, le=1e9, description="End after this much EMG; 0 for no limit"
    )
    frame_samples: int = Field(0, ge=0, le=10_000, description="Samples a frame; 0 for 25 ms")
    wait_for_nodes: str = Field(
        "", description="Space-separated nodes that must be up before the first sample"
    )


ParametersT = TypeVar("ParametersT", bound=PlaybackParameters)


class PlaybackNode(LifecycleNodeMixin, StackNode[ParametersT]):  # type: ignore[misc]
    """Deactivating pauses, and cleaning up rewinds. A subclass sets `stream` and has `blocks`."""

    stream: Stream
    simulated = False
    value_range = (math.nan, math.nan)

    def __init__(self, **options: Any) -> None:
        StackNode.__init__(self, **options)
        LifecycleNodeMixin.__init__(self)
        self.hardware_id = self.NAME
        self.samples_sent = 0
        self._status = Status(Level.WARN, "not configured")
        self._clock_offset_ns = 0
        self._ready_s = math.inf
        self._timer: Any = None
        self._info = self.create_publisher(EmgInfo, "emg/info", qos.LATCHED)
        self._raw = self.create_publisher(EmgFrame, "emg/raw", qos.STREAM)
        self._cues = self.create_publisher(Cue, "cue", qos.HISTORY)
        self._first_info_ns: int | None = None
        self.create_subscription(EmgInfo, "emg/info", self._yield_to_older_driver, qos.HISTORY)
        awaited = self.settings.wait_for_nodes.split()
        self._roll_call = RollCall(self.get_name(), self.get_namespace(), awaited)
        self._reports = self.create_subscription(
            DiagnosticArray, DIAGNOSTICS, self._roll_call.hear, qos.STREAM
        )

    def blocks(self, frame_samples: int) -> Iterator[Block]:
        """The samples from their beginning."""
        raise NotImplementedError

    def start(self) -> None:
        StackNode.start(self)
        if self.settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def status(self) -> Status:
        return self._status

    def figures(self) -> Mapping[str, object]:
        return {"samples": self.samples_sent, "rate_hz": self.stream.rate_hz}

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        stream, settings = self.stream, self.settings
        self._frame_samples = settings.frame_samples or round(FRAME_S * stream.rate_hz)
        blocks = self.blocks(self._frame_samples)
        if settings.duration_s:
            blocks = limited(blocks, round(settings.duration_s * stream.rate_hz))
        self._pacer = Pacer(blocks, stream.rate_hz)
        info = EmgInfo(device=self.NAME, simulated=self.simulated, **stream.model_dump())
        info.range_min, info.range_max = self.value_range
        info.header.stamp = self.get_clock().now().to_msg()
        if self._first_info_ns is None:
            self._first_info_ns = from_stamp(info.header.stamp)
        self._info.publish(info)
        return self._rest("inactive")

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._ready_s = math.inf
        self._repeat(0.05, self._await_listeners)
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._rest("inactive")

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._rest("not configured")

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._rest("shut down")

    def _rest(self, message: str) -> TransitionCallbackReturn:
        if self._timer is not None:
            self._timer.cancel()
        self._status = Status(Level.WARN, message)
        return TransitionCallbackReturn.SUCCESS

    def _repeat(self, period_s: float, callback: Callable[[], None]) -> None:
        if self._timer is not None:
            self.destroy_timer(self._timer)
        self._timer = self.steady_timer(period_s, callback)

    def _yield_to_older_driver(self, info: EmgInfo) -> None:
        if from_stamp(info.header.stamp) < (self._first_info_ns or 0):
            raise InputError(
                f"another driver publishes {self._raw.topic_name}; stop it, or give this rig a "
                "namespace of its own"
            )

    def _await_listeners(self) -> None:
        now_s = time.monotonic()
        if absent := self._roll_call.absent():
            self._status = Status(Level.WARN, f"waiting for {', '.join(absent)}")
            return
        self._ready_s = min(self._ready_s, now_s + GRACE_S)
        if now_s < self._ready_s:
            return
        self.destroy_subscription(self._reports)
        kind = "simulated" if self.simulated else "recorded"
        self._status = Status(Level.OK, f"playing {kind} data: {self.stream}")
        self._pacer.resume(time.monotonic())
        self._repeat(max(self._frame_samples / self.stream.rate_hz, _MIN_TICK_S), self._play)

    def _play(self) -> None:
        # Stamps follow the sample counter, unless the ROS clock was set or runs at another pace.
        offset_ns = self.get_clock().now().nanoseconds - time.monotonic_ns()
        if abs(offset_ns - self._clock_offset_ns) > _CLOCK_STEP_NS:
            self._clock_offset_ns = offset_ns
        for block in self._pacer.due(time.monotonic()):
            steady_ns = round(self._pacer.time_of(block.first_sample) * NS_PER_S)
            stamp_ns = steady_ns + self._clock_offset_ns
            frame = Frame(stamp_ns, block.first_sample, self.stream.rate_hz, block.samples)
            for sample, label in block.cues:
                cue = Cue(sample=sample, label=label)
                cue.header.stamp = frame.stamp_of(sample)
                self._cues.publish(cue)
            self._raw.publish(frame.to_message())
            self.samples_sent += len(block.samples)
        if self._pacer.exhausted:
            self._repeat(GRACE_S, self._finish)

    def _finish(self) -> None:
        self.finished = True
