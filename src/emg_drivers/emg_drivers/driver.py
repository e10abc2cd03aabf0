"""The lifecycle node behind every driver."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, ClassVar, TypeVar

from diagnostic_msgs.msg import DiagnosticArray
from pydantic import Field
from rclpy.lifecycle import LifecycleNodeMixin, LifecycleState, TransitionCallbackReturn

from emg_drivers.description import Description
from emg_msgs.msg import Cue, EmgFrame, EmgInfo
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import NS_PER_S, from_stamp
from emg_runtime.node import DIAGNOSTICS, StackNode
from emg_runtime.roll_call import RollCall
from emg_signal.errors import InputError
from emg_signal.settings import Settings

GRACE_S = 0.5
"""For DDS to connect the listeners before the first frame, and for them to finish the last."""
_CLOCK_STEP_NS = 20_000_000


class DriverParameters(Settings):
    autostart: bool = Field(True, description="Configure and activate at the start")
    duration_s: float = Field(
        0.0, ge=0, le=1e9, description="End after this much EMG; 0 for no limit"
    )
    frame_samples: int = Field(0, ge=0, le=10_000, description="Samples a frame; 0 for 25 ms")
    wait_for_nodes: str = Field(
        "", description="Space-separated nodes that must be up before the first sample"
    )
    follow_cues: bool = Field(False, description="Simulated EMG obeys `cue`, and no cue is sent")


ParametersT = TypeVar("ParametersT", bound=DriverParameters)


class DriverNode(LifecycleNodeMixin, StackNode[ParametersT]):  # type: ignore[misc]
    """A subclass has `run` and `halt`, and calls `describe` before its first frame."""

    LIVE: ClassVar[tuple[str, ...]] = ("follow_cues",)
    SENDS_EMG: ClassVar[bool] = True
    simulated = False

    def __init__(self, **options: Any) -> None:
        StackNode.__init__(self, **options)
        LifecycleNodeMixin.__init__(self)
        self.hardware_id = self.NAME
        self.samples_sent = 0
        self.present_status = Status(Level.WARN, "not configured")
        self._clock_offset_ns = 0
        self._ready_s = math.inf
        self._timer: Any = None
        self._first_info_ns: int | None = None
        self._heard_another = False
        if self.SENDS_EMG:
            self._info = self.create_publisher(EmgInfo, "emg/info", qos.LATCHED)
            self.raw = self.create_publisher(EmgFrame, "emg/raw", qos.STREAM)
            self.create_subscription(EmgInfo, "emg/info", self._on_info, qos.HISTORY)
        self._cue_listener: Any = None
        awaited = self.settings.wait_for_nodes.split()
        self._roll_call = RollCall(self.get_name(), self.get_namespace(), awaited)
        self._reports = self.create_subscription(
            DiagnosticArray, DIAGNOSTICS, self._roll_call.hear, qos.STREAM
        )

    def run(self) -> None:
        """Called when the node is active and its listeners are up."""
        raise NotImplementedError

    def halt(self) -> None:
        """Called when the node stops being active, and at other times too."""

    def on_cue(self, label: str | None) -> None:
        """Called with what the person is asked for while `follow_cues` is set, and then None."""

    def on_settings_changed(self) -> None:
        if self.settings.follow_cues and not self._cue_listener:
            self.on_cue("")
            self._cue_listener = self.create_subscription(
                Cue, "cue", lambda cue: self.on_cue(cue.label), qos.HISTORY
            )
        elif self._cue_listener and not self.settings.follow_cues:
            self.destroy_subscription(self._cue_listener)
            self._cue_listener = None
            self.on_cue(None)

    def start(self) -> None:
        StackNode.start(self)
        self.on_settings_changed()
        if self.settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def status(self) -> Status:
        return self.present_status

    def describe(self, description: Description) -> None:
        info = EmgInfo(device=self.NAME, simulated=self.simulated, **asdict(description))
        info.header.stamp = self.get_clock().now().to_msg()
        if self._first_info_ns is None:
            self._first_info_ns = from_stamp(info.header.stamp)
        self._info.publish(info)

    def check_is_alone(self) -> None:
        """For a driver that has heard of another before it had anything to describe."""
        if self._heard_another and self.count_publishers(self._info.topic_name) > 1:
            self._yield_to_older_driver()

    def stamp_ns(self, steady_s: float) -> int:
        """Stamps keep their spacing, unless the ROS clock was set or runs at another pace."""
        offset_ns = self.get_clock().now().nanoseconds - time.monotonic_ns()
        if abs(offset_ns - self._clock_offset_ns) > _CLOCK_STEP_NS:
            self._clock_offset_ns = offset_ns
        return round(steady_s * NS_PER_S) + self._clock_offset_ns

    def repeat(self, period_s: float, callback: Callable[[], None]) -> None:
        """In place of what was repeated before, until the node stops being active."""
        if self._timer is not None:
            self.destroy_timer(self._timer)
        self._timer = self.steady_timer(period_s, callback)

    def finish(self) -> None:
        self.finished = True

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._rest("inactive")

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._ready_s = math.inf
        self.repeat(0.05, self._await_listeners)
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
        self.halt()
        self.present_status = Status(Level.WARN, message)
        return TransitionCallbackReturn.SUCCESS

    def _on_info(self, info: EmgInfo) -> None:
        if self._first_info_ns is None:
            self._heard_another = True
        elif from_stamp(info.header.stamp) < self._first_info_ns:
            self._yield_to_older_driver()

    def _yield_to_older_driver(self) -> None:
        raise InputError(
            f"another driver publishes {self.raw.topic_name}; stop it, or give this rig a "
            "namespace of its own"
        )

    def _await_listeners(self) -> None:
        now_s = time.monotonic()
        if absent := self._roll_call.absent():
            self.present_status = Status(Level.WARN, f"waiting for {', '.join(absent)}")
            return
        self._ready_s = min(self._ready_s, now_s + GRACE_S)
        if now_s >= self._ready_s:
            self.destroy_subscription(self._reports)
            self._timer.cancel()
            self.run()
