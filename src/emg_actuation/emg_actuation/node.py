"""The actuation node: gesture and bicep to joint_states and joint_commands."""

import time
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from emg_actuation.arm import Arm, ArmSettings
from emg_actuation.description import ArmDescription, load_description
from emg_msgs.msg import ArmCommand, Bicep, BicepAngle, Gesture
from emg_runtime import qos
from emg_runtime.emergency_stop import EmergencyStop
from emg_runtime.health import Level, Status
from emg_runtime.messages import to_stamp
from emg_runtime.node import StackNode
from emg_signal.settings import shipped

_PART_OF = {"gesture": "hand", "bicep": "elbow"}


class ActuationParameters(ArmSettings):
    joints: str = Field("", description="Path of the joint file; empty for config/joints.yaml")
    gestures: str = Field("", description="Path of the pose file; empty for config/gestures.yaml")

    def check_files(self) -> None:
        self.load()

    def load(self) -> ArmDescription:
        return load_description(
            Path(self.joints or shipped("joints.yaml")),
            Path(self.gestures or shipped("gestures.yaml")),
        )


class ActuationNode(StackNode[ActuationParameters]):
    NAME = "actuation"
    SETTINGS = ActuationParameters
    LIVE = ("speed_factor",)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.hardware_id = "arm"
        self._arm = Arm(self.settings.load(), self.settings)
        self._following = dict.fromkeys(_PART_OF, False)
        self._states = self.create_publisher(JointState, "joint_states", qos.STREAM)
        self._commands = self.create_publisher(ArmCommand, "joint_commands", qos.NEWEST)
        self.create_subscription(Gesture, "gesture", self._on_gesture, qos.NEWEST)
        self.create_subscription(BicepAngle, "bicep/angle", self._on_angle, qos.NEWEST)
        self._is_proportional = False
        self.create_subscription(Bicep, "bicep", self._on_bicep, qos.NEWEST)
        self._emergency = EmergencyStop(self, self._on_emergency)
        self.create_service(Trigger, "~/reset", self._reset)
        self._idle = self.steady_timer(self.settings.timeout_s, self._on_idle)

    def on_settings_changed(self) -> None:
        self._arm.settings = self.settings

    def status(self) -> Status:
        now_s = time.monotonic()
        # A rig with no bicep channel is in good order.
        sources = ["gesture", *["bicep"] * self._arm.has_heard("bicep")]
        if holds := [hold for source in sources if (hold := self._hold(source, now_s))]:
            return Status(Level.WARN, "; ".join(holds))
        return Status(Level.OK, f"following {' and '.join(sources)}")

    def figures(self) -> Mapping[str, object]:
        now_s = time.monotonic()
        return {
            part: self._arm.hold_reason(source, now_s) or "following"
            for source, part in _PART_OF.items()
        }

    def _on_emergency(self) -> None:
        self._arm.halt_reason = f"{EmergencyStop.REASON}; run `emg fes reset`"

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = self._emergency.reason()
        response.success = not response.message
        if response.success:
            self._arm.halt_reason = ""
        return response

    def _hold(self, source: str, now_s: float) -> str:
        reason = self._arm.hold_reason(source, now_s)
        return reason and f"the {_PART_OF[source]} holds still: {reason}"

    def _times(self, decision: Gesture | Bicep | BicepAngle) -> tuple[int, float, float]:
        """ROS time, the decision's age, and steady time."""
        now_ns = self.get_clock().now().nanoseconds
        return now_ns, self.age_s(decision.header.stamp), time.monotonic()

    def _on_gesture(self, decision: Gesture) -> None:
        now_ns, age_s, now_s = self._times(decision)
        self._arm.on_gesture(decision.gesture, decision.hold_reason, age_s, now_s)
        self._send("gesture", decision, now_ns, now_s)

    def _on_angle(self, decision: BicepAngle) -> None:
        self._is_proportional = True
        now_ns, age_s, now_s = self._times(decision)
        self._arm.on_bicep_angle(decision.angle, decision.hold_reason, age_s, now_s)
        self._send("bicep", decision, now_ns, now_s)

    def _on_bicep(self, decision: Bicep) -> None:
        if self._is_proportional:  # If the angles stop, the elbow holds; it must not swing fully.
            return
        now_ns, age_s, now_s = self._times(decision)
        self._arm.on_bicep(decision.flexed, decision.hold_reason, age_s, now_s)
        self._send("bicep", decision, now_ns, now_s)

    def _send(
        self, source: str, decision: Gesture | Bicep | BicepAngle, now_ns: int, now_s: float
    ) -> None:
        if not self._arm.hold_reason(source, now_s):
            command = ArmCommand(
                header=decision.header,
                source=source,
                gesture=self._arm.gesture(now_s),
                joint_names=list(self._arm.positions),
                positions=array("d", self._arm.positions.values()),
            )
            self._commands.publish(command)
        self._publish_state(now_ns, now_s)
        self._idle.reset()

    def _on_idle(self) -> None:
        now_s = time.monotonic()
        self._arm.stand_still(now_s)
        self._publish_state(self.get_clock().now().nanoseconds, now_s)

    def _publish_state(self, now_ns: int, now_s: float) -> None:
        positions = self._arm.positions
        state = JointState(name=list(positions), position=array("d", positions.values()))
        state.header.stamp = to_stamp(now_ns)
        self._states.publish(state)
        for source, was_following in self._following.items():
            hold = self._hold(source, now_s)
            if hold and was_following:
                self.note_fault(hold.replace("holds still", "held still", 1))
            self._following[source] = not hold
