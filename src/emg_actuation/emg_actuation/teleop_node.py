"""The teleop node: gesture and effort to twists, gripper commands or trajectories."""

import importlib.util
import time
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geometry_msgs.msg import TwistStamped
from pydantic import Field
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from emg_actuation.teleop import STEP_S, Teleop, TeleopMapping, TeleopSettings, load_mapping
from emg_msgs.msg import Effort, Gesture
from emg_runtime import qos
from emg_runtime.emergency_stop import Latch
from emg_runtime.health import Level, Status
from emg_runtime.messages import NS_PER_S, from_stamp
from emg_runtime.node import StackNode
from emg_signal.errors import InputError
from emg_signal.lateness import Lateness
from emg_signal.settings import shipped

_TICK_S = 0.02


class TeleopParameters(TeleopSettings):
    mapping: str = Field("", description="Path of the mapping; empty for config/teleop.yaml")
    remote_source: bool = Field(False, description="The driver stamps on another host's clock")

    def check_files(self) -> None:
        self.load()

    def load(self) -> TeleopMapping:
        mapping = load_mapping(Path(self.mapping or shipped("teleop.yaml")))
        wants_action = mapping.gripper and mapping.gripper.action
        if wants_action and importlib.util.find_spec("control_msgs") is None:
            raise InputError(
                "a gripper action needs ros-jazzy-control-msgs; install it, or name a topic"
            )
        return mapping


class TeleopNode(StackNode[TeleopParameters]):
    NAME = "teleop"
    SETTINGS = TeleopParameters

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        mapping = self._mapping = self.settings.load()
        self.hardware_id = Path(self.settings.mapping or "teleop.yaml").name
        self._teleop = Teleop(mapping, self.settings)
        self._lateness = Lateness()
        self._gripping: float | None = None
        self._action: Any = None
        if mapping.twist:
            self._twists = self.create_publisher(TwistStamped, mapping.twist.topic, qos.NEWEST)
        if mapping.gripper and mapping.gripper.topic:
            self._grips = self.create_publisher(
                Float64MultiArray, mapping.gripper.topic, qos.NEWEST
            )
        elif mapping.gripper:
            from control_msgs.action import GripperCommand

            self._new_goal = GripperCommand.Goal
            self._action = ActionClient(self, GripperCommand, mapping.gripper.action)
        if plan := mapping.trajectory:
            self._steps = self.create_publisher(JointTrajectory, plan.topic, qos.NEWEST)
            self.create_subscription(
                JointState, plan.joint_states, self._on_joints, qos_profile_sensor_data
            )
        self.create_subscription(Gesture, "gesture", self._on_gesture, qos.NEWEST)
        self.create_subscription(Effort, "effort", self._on_effort, qos.NEWEST)
        self._latch = Latch(self, self._on_halt)
        self.steady_timer(_TICK_S, self._send)

    def status(self) -> Status:
        now_s = time.monotonic()
        if reason := self._teleop.hold_reason(now_s):
            return Status(Level.WARN, f"holding: {reason}")
        if (plan := self._mapping.trajectory) and self._teleop.joints(now_s) is None:
            return Status(Level.WARN, f"waiting for all the joints on {plan.joint_states}")
        if self._action and not self._action.server_is_ready():
            return Status(Level.WARN, "waiting for the gripper's action")
        return Status(Level.OK, "following gesture")

    def figures(self) -> Mapping[str, object]:
        return {"halted": bool(self._teleop.halt_reason)}

    def destroy_node(self) -> None:
        self._on_halt("the node is stopping")
        if self._action:
            self._action.destroy()
        super().destroy_node()

    def _on_halt(self, reason: str) -> None:
        self._teleop.halt_reason = reason
        self._lateness = Lateness()
        self._send()

    def _on_gesture(self, decision: Gesture) -> None:
        stamp, now_s = decision.header.stamp, time.monotonic()
        age_s = self.age_s(stamp)
        if self.settings.remote_source:
            age_s = self._lateness.of(from_stamp(stamp) / NS_PER_S, now_s)
        self._teleop.on_gesture(decision.gesture, decision.hold_reason, age_s, now_s)

    def _on_effort(self, effort: Effort) -> None:
        self._teleop.on_effort(effort.gesture, effort.effort, time.monotonic())

    def _on_joints(self, state: JointState) -> None:
        self._teleop.on_joints(
            dict(zip(state.name, state.position, strict=False)), time.monotonic()
        )

    def _send(self) -> None:
        mapping, now_s = self._mapping, time.monotonic()
        if mapping.twist:
            message = TwistStamped()
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = mapping.twist.frame
            v, w = message.twist.linear, message.twist.angular
            v.x, v.y, v.z, w.x, w.y, w.z = self._teleop.twist(now_s)
            self._twists.publish(message)
        if mapping.gripper:
            self._grip(self._teleop.gripper(now_s), mapping.gripper.max_effort_n)
        if mapping.trajectory and (angles := self._teleop.step(now_s)):
            point = JointTrajectoryPoint(
                positions=array("d", angles), time_from_start=Duration(seconds=STEP_S).to_msg()
            )
            names = mapping.trajectory.joints
            self._steps.publish(JointTrajectory(joint_names=names, points=[point]))

    def _grip(self, position: float | None, max_effort_n: float) -> None:
        if position is not None and not self._action:
            self._grips.publish(Float64MultiArray(data=[position]))
        elif position is not None and position != self._gripping:
            if not self._action.server_is_ready():
                return
            goal = self._new_goal()
            goal.command.position, goal.command.max_effort = position, max_effort_n
            self._action.send_goal_async(goal)
        self._gripping = position
