"""The actuation node: gesture, bicep and trajectories to joint_states and joint_commands."""

import time
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field
from sensor_msgs.msg import JointState
from std_msgs.msg import Header, String

from emg_actuation.arbiter import Arbiter, Hand, Owner
from emg_actuation.arm import PLANNED, Arm, ArmSettings
from emg_actuation.description import ArmDescription, load_description
from emg_actuation.planner_port import PlannerPort
from emg_actuation.robot_model import srdf, urdf
from emg_msgs.msg import ArmCommand, Bicep, BicepAngle, Effort, Gesture, HandInfo
from emg_msgs.srv import Assign
from emg_runtime import qos
from emg_runtime.emergency_stop import Latch
from emg_runtime.health import Level, Status
from emg_runtime.messages import to_stamp
from emg_runtime.node import StackNode
from emg_signal.errors import InputError
from emg_signal.settings import shipped

_PART_OF = {"gesture": "hand", "bicep": "elbow"}


class ActuationParameters(ArmSettings):
    joints: str = Field("", description="Path of the joint file; empty for config/joints.yaml")
    gestures: str = Field("", description="Path of the pose file; empty for config/gestures.yaml")
    hand_owner: Owner = Field("shared", description="Who has the fingers at the start")
    arm_owner: Owner = Field("shared", description="Who has elbow and wrist at the start")

    def check_files(self) -> None:
        self.load()

    def load(self) -> ArmDescription:
        return load_description(
            Path(self.joints or shipped("joints.yaml")),
            Path(self.gestures or shipped("gestures.yaml")),
        )

    def robot_description(self) -> str:
        return urdf(self.load())


class ActuationNode(StackNode[ActuationParameters]):
    NAME = "actuation"
    SETTINGS = ActuationParameters
    LIVE = ("speed_factor", "gentle_share")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.hardware_id = "arm"
        settings, description = self.settings, self.settings.load()
        self._arm = Arm(description, settings)
        owners = {"hand": settings.hand_owner, "arm": settings.arm_owner}
        self._arbiter = Arbiter(description, self._arm, owners)
        for topic, write in (("robot_description", urdf), ("robot_description_semantic", srdf)):
            self.create_publisher(String, topic, qos.LATCHED).publish(
                String(data=write(description))
            )
        self._following = dict.fromkeys(_PART_OF, False)
        self._states = self.create_publisher(JointState, "joint_states", qos.STREAM)
        self._commands = self.create_publisher(ArmCommand, "joint_commands", qos.NEWEST)
        self.create_subscription(Gesture, "gesture", self._on_gesture, qos.NEWEST)
        self.create_subscription(BicepAngle, "bicep/angle", self._on_angle, qos.NEWEST)
        self._is_proportional = False
        self.create_subscription(Bicep, "bicep", self._on_bicep, qos.NEWEST)
        self.create_subscription(Effort, "effort", self._on_effort, qos.NEWEST)
        self.create_subscription(HandInfo, "hand/info", self._on_hand, qos.LATCHED)
        self._latch = Latch(self, self._on_halt)
        self.create_service(Assign, "~/assign", self._assign)
        self._planner = PlannerPort(self, self._arbiter, self._send_planned)
        self._idle = self.steady_timer(self.settings.timeout_s, self._on_idle)

    def destroy_node(self) -> None:
        self._planner.close()
        super().destroy_node()

    def on_settings_changed(self) -> None:
        self._arm.settings = self.settings

    def status(self) -> Status:
        now_s = time.monotonic()
        # A rig with no bicep channel is in good order.
        sources = ["gesture", *["bicep"] * self._arm.has_heard("bicep")]
        if holds := [hold for source in sources if (hold := self._hold(source, now_s))]:
            return Status(Level.WARN, "; ".join(holds))
        leaders = ("a planner" if source in self._arm.planned else source for source in sources)
        return Status(Level.OK, f"following {' and '.join(dict.fromkeys(leaders))}")

    def figures(self) -> Mapping[str, object]:
        now_s = time.monotonic()
        parts = {
            part: self._arm.hold_reason(source, now_s) or "following"
            for source, part in _PART_OF.items()
        }
        owners = {f"{group}_owner": owner for group, owner in self._arbiter.owners.items()}
        action = "served" if self._planner.has_action else "not served: control_msgs is missing"
        return parts | owners | {"halted": bool(self._arm.halt_reason), "action": action}

    def _on_halt(self, reason: str) -> None:
        self._arm.halt_reason = reason
        if reason:
            self._arbiter.stop(reason)

    def _assign(self, request: Assign.Request, response: Assign.Response) -> Assign.Response:
        try:
            self._arbiter.assign(request.group, request.owner)
        except InputError as error:
            response.message = str(error)
        else:
            owners = (f"{group}: {owner}" for group, owner in self._arbiter.owners.items())
            response.success, response.message = True, ", ".join(owners)
        return response

    def _hold(self, source: str, now_s: float) -> str:
        reason = self._arm.hold_reason(source, now_s)
        return "" if reason in ("", PLANNED) else f"the {_PART_OF[source]} holds still: {reason}"

    def _times(self, decision: Gesture | Bicep | BicepAngle) -> tuple[int, float, float]:
        """ROS time, the decision's age, and steady time."""
        now_ns = self.get_clock().now().nanoseconds
        return now_ns, self.age_s(decision.header.stamp), time.monotonic()

    def _on_gesture(self, decision: Gesture) -> None:
        now_ns, age_s, now_s = self._times(decision)
        self._arm.on_gesture(decision.gesture, decision.hold_reason, age_s, now_s)
        self._send("gesture", decision, now_ns, now_s)

    def _on_effort(self, effort: Effort) -> None:
        self._arm.on_effort(effort.gesture, effort.effort, time.monotonic())

    def _on_hand(self, info: HandInfo) -> None:
        self._arbiter.on_hand(Hand(info.joints, info.poses))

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
            self._command(decision.header, source, self._arm.gesture(now_s))
        self._publish_state(now_ns, now_s)
        self._idle.reset()

    def _send_planned(self, pose: str) -> None:
        now_ns = self.get_clock().now().nanoseconds
        self._command(Header(stamp=to_stamp(now_ns)), "planner", pose)
        self._publish_state(now_ns, time.monotonic())

    def _command(self, header: Header, source: str, pose: str) -> None:
        positions = self._arbiter.positions
        command = ArmCommand(
            header=header,
            source=source,
            gesture=pose,
            joint_names=list(positions),
            positions=array("d", positions.values()),
        )
        self._commands.publish(command)

    def _on_idle(self) -> None:
        now_s = time.monotonic()
        self._arm.stand_still(now_s)
        self._publish_state(self.get_clock().now().nanoseconds, now_s)

    def _publish_state(self, now_ns: int, now_s: float) -> None:
        positions = self._arbiter.positions
        state = JointState(name=list(positions), position=array("d", positions.values()))
        state.header.stamp = to_stamp(now_ns)
        self._states.publish(state)
        for source, was_following in self._following.items():
            hold = self._hold(source, now_s)
            if hold and was_following:
                self.note_fault(hold.replace("holds still", "held still", 1))
            self._following[source] = not hold
