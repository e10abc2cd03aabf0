"""The topic and the action through which planners reach the actuation node."""

import importlib.util
import math
import time
from array import array
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.task import Future
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from emg_actuation.arbiter import Arbiter, Run, Tolerances
from emg_actuation.trajectory import Code, Point, RefusalError, Trajectory, check_size
from emg_runtime import qos
from emg_runtime.messages import NS_PER_S, from_stamp
from emg_runtime.node import StackNode

CONTROLLER = "arm_controller"
_STEP_S = 0.02
_CANCELLED = "it was cancelled"


def _tolerances(request: Any) -> Tolerances:
    path, goal = (
        {each.name: each.position for each in limits}
        for limits in (request.path_tolerance, request.goal_tolerance)
    )
    if not all(map(math.isfinite, (*path.values(), *goal.values()))):
        raise RefusalError("a tolerance is not finite")
    return Tolerances(path, goal, from_stamp(request.goal_time_tolerance) / NS_PER_S)


class PlannerPort:
    """Every goal is accepted, and a bad one aborted at once: a rejection could carry no reason."""

    def __init__(
        self, node: StackNode[Any], arbiter: Arbiter, command: Callable[[str], None]
    ) -> None:
        """`command` sends the joints' positions, with the name of a pose for a stock hand."""
        self._node, self._arbiter, self._command = node, arbiter, command
        self._goal: Any = None
        self._news = node.create_publisher(String, f"{CONTROLLER}/status", qos.LATCHED)
        topic = f"{CONTROLLER}/joint_trajectory"
        node.create_subscription(JointTrajectory, topic, self._on_message, qos.NEWEST)
        self._timer = node.steady_timer(_STEP_S, self._step)
        self._timer.cancel()
        self.has_action = importlib.util.find_spec("control_msgs") is not None
        if self.has_action:
            from control_msgs.action import FollowJointTrajectory

            self._action = FollowJointTrajectory
            self._server = ActionServer(
                node,
                FollowJointTrajectory,
                f"{CONTROLLER}/follow_joint_trajectory",
                self._execute,
                callback_group=ReentrantCallbackGroup(),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
            node.urgent.add(self._server)

    def close(self) -> None:
        if self.has_action:
            self._server.destroy()

    def _tell(self, news: str, is_fault: bool = False) -> None:
        self._news.publish(String(data=news))
        if is_fault:
            self._node.note_fault(f"a trajectory was {news}")
            self._node.get_logger().warning(f"a trajectory was {news}", throttle_duration_sec=1)

    def _start(
        self, message: JointTrajectory, tolerances: Tolerances, on_end: Callable[[Code, str], None]
    ) -> Run:
        def ended(code: Code, reason: str) -> None:
            self._tell(f"{'stopped' if code else 'done'}: {reason}", code < Code.INVALID_GOAL)
            on_end(code, reason)

        if message.points:  # Before the work of converting them.
            check_size(len(message.points))
        points = [
            Point(
                from_stamp(point.time_from_start) / NS_PER_S,
                point.positions,
                point.velocities,
                (*point.accelerations, *point.effort),
            )
            for point in message.points
        ]
        stamp = message.header.stamp
        starts_in_s = -self._node.age_s(stamp) if from_stamp(stamp) else 0.0
        trajectory = Trajectory(message.joint_names, points, starts_in_s)
        run = self._arbiter.start(trajectory, tolerances, time.monotonic(), ended)
        self._goal = None
        self._tell(f"following: {', '.join(run.path.names)} for {run.path.duration_s:.3g} s")
        if self._timer.is_canceled():  # A reset for each of a stream of them would starve it.
            self._timer.reset()
        return run

    def _on_message(self, message: JointTrajectory) -> None:
        if not message.points and self._arbiter.run:
            self._arbiter.stop(_CANCELLED)
            return
        try:
            self._start(message, Tolerances(), lambda *_: None)
        except RefusalError as refusal:
            self._tell(f"rejected: {refusal}", is_fault=True)

    async def _execute(self, goal: Any) -> Any:
        request, ending = goal.request, Future(executor=self._node.executor)
        try:
            if request.multi_dof_trajectory.points:
                raise RefusalError("the arm has no multi-DOF joints", Code.INVALID_JOINTS)
            self._start(
                request.trajectory, _tolerances(request), lambda *end: ending.set_result(end)
            )
        except RefusalError as refusal:
            self._tell(f"rejected: {refusal}", is_fault=True)
            code, reason = refusal.code, str(refusal)
        else:
            self._goal = goal
            code, reason = await ending
        if code and goal.is_cancel_requested:
            goal.canceled()
            return self._action.Result(error_string=_CANCELLED)
        (goal.abort if code else goal.succeed)()
        return self._action.Result(error_code=int(code), error_string=reason)

    def _step(self) -> None:
        if self._goal and self._goal.is_cancel_requested:
            self._arbiter.stop(_CANCELLED)
        run = self._arbiter.run
        if not (run and self._arbiter.step(time.monotonic())):
            self._timer.cancel()
            return
        self._command(run.pose)
        if self._goal:
            self._goal.publish_feedback(self._feedback(run))

    def _feedback(self, run: Run) -> Any:
        feedback = self._action.Feedback(joint_names=run.path.names)
        feedback.header.stamp = self._node.get_clock().now().to_msg()
        wanted, actual = run.path.at(run.time_s), self._arbiter.positions
        errors = {name: angle - actual[name] for name, angle in wanted.items()}
        for point, angles in zip(
            (feedback.desired, feedback.actual, feedback.error),
            (wanted, actual, errors),
            strict=True,
        ):
            point.positions = array("d", (angles[name] for name in run.path.names))
            point.time_from_start = Duration(seconds=run.time_s).to_msg()
        return feedback
