"""Planners and other arms, over DDS."""

import importlib.util
import math
import sys
import time
from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import TwistStamped
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient, ActionServer
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from emg_drivers.bucky.ours import OurArm
from emg_drivers.emulation.terminal import Terminal
from emg_msgs.srv import Assign
from emg_runtime import qos
from emg_signal.settings import shipped
from firmware_bench import ARM, pulse_us
from making import ROOT

TOPIC = "arm_controller/joint_trajectory"
needs_control_msgs = pytest.mark.skipif(
    not importlib.util.find_spec("control_msgs"), reason="control_msgs is not installed"
)


def move(*points, names=("elbow",)):
    made = [
        JointTrajectoryPoint(positions=angles, time_from_start=Duration(seconds=time_s).to_msg())
        for time_s, angles in points
    ]
    return JointTrajectory(joint_names=names, points=made)


def test_a_plan_goes_around_the_post_and_through_to_our_firmwares_servos(graph):
    pytest.importorskip("roboplan", reason="pip install -r examples/requirements.txt")
    sys.path.append(str(ROOT / "examples"))
    from plan_around_obstacle import make_scene, plan

    texts = [graph.listen(String, f"robot_description{x}", qos.LATCHED) for x in ("", "_semantic")]
    with closing(Terminal(OurArm())) as terminal:
        terminal.firmware.muscle.obey("rest")
        model = f"model:={shipped('sim.emgmodel')}"
        graph.start("emg", "up", "arm", "device:=bucky", f"port:={terminal.port}", model)
        graph.wait_for_status("/bucky", "streaming")
        example = graph.start(sys.executable, "-u", ROOT / "examples/plan_around_obstacle.py")
        graph.wait_until(lambda: "Make a fist" in example.output or example.poll())
        terminal.firmware.muscle.obey("fist")
        assert graph.wait_for_exit(example) == 0, example.output
        graph.pass_time(0.5)
        trace = list(terminal.firmware.trace)

    def servo(joint, output):
        times_s, us = np.array([(t, float(us)) for t, name, us in trace if name == output]).T
        return times_s, (us - pulse_us(joint, 0)) / (pulse_us(joint, 1) - pulse_us(joint, 0))

    (times_s, elbow), wrist = servo("elbow", "servo6"), servo("wrist", "servo5")
    for (at_s, angles), name in (((times_s, elbow), "elbow"), (wrist, "wrist")):
        joint = ARM.all_joints[name]
        assert -0.002 <= angles.min() <= angles.max() <= joint.max_rad + 0.002
        assert (abs(np.diff(angles)) <= joint.max_speed_rad_s * np.diff(at_s) + 0.005).all()
    followed = np.column_stack([elbow, np.interp(times_s, *wrist)])
    scene = make_scene(*(heard[0].data for heard in texts))
    planned = np.array([point.positions for point in plan(scene).points])
    assert np.linalg.norm(followed[:, None] - planned, axis=2).min(axis=1).max() < 0.1
    assert followed[-1] == pytest.approx([1.3, 0], abs=0.003)
    assert servo("index", "servo1")[1][-1] == pytest.approx(1.919, abs=0.003)

    def hits(path):
        return any(scene.hasCollisions(scene.toFullJointPositions("arm", q.copy())) for q in path)

    assert (hits(planned), hits(np.linspace(planned[0], planned[-1]))) == (False, True)


def test_the_stock_arm_says_what_it_cannot_follow(graph):
    news = graph.listen(String, "arm_controller/status", qos.LATCHED)
    poses = graph.listen(String, "hand/pose", qos.LATCHED)
    states = graph.listen(JointState, "joint_states")
    planner = graph.probe.create_publisher(JointTrajectory, TOPIC, 1)
    graph.start_node("actuation")
    graph.start_node("hand", port="emulated")
    graph.wait_until_connected("actuation", "hand")
    graph.wait_for_status("/hand", "moving the hand")
    for trajectory, reason in (
        (move((1, [1.0])), "takes only named poses"),
        (move((1, [math.nan])), "not finite"),
        (move((1, [1.0]), names=["knee"]), "no joint 'knee'"),
    ):
        planner.publish(trajectory)
        graph.wait_until(
            lambda r=reason: news and news[-1].data.startswith("rejected") and r in news[-1].data
        )
    assert len({tuple(state.position) for state in states}) == 1
    fist = move((0.5, list(ARM.poses["fist"].values())), names=list(ARM.poses["fist"]))
    planner.publish(fist)
    graph.wait_until(lambda: news[-1].data == "done: the stock arm was sent fist")
    graph.wait_until(lambda: [pose.data for pose in poses] == ["fist"])
    assert not graph.call(Assign, "actuation/assign", group="leg", owner="emg").success
    answer = graph.call(Assign, "actuation/assign", group="hand", owner="emg")
    assert answer.message == "hand: emg, arm: shared"
    planner.publish(fist)
    graph.wait_until(lambda: "reserved for EMG" in news[-1].data)


@needs_control_msgs
def test_an_action_client_gets_success_cancel_and_each_rejection(graph):
    from control_msgs.action import FollowJointTrajectory as Follow
    from control_msgs.msg import JointTolerance

    states, feedback = graph.listen(JointState, "joint_states"), []
    button = graph.probe.create_publisher(Bool, "emergency_stop", 1)
    graph.start_node("actuation")
    client = ActionClient(graph.probe, Follow, "arm_controller/follow_joint_trajectory")
    graph.wait_until_connected("actuation")

    def done(future):
        graph.wait_until(future.done)
        return future.result()

    def send(trajectory, **more):
        return done(
            client.send_goal_async(Follow.Goal(trajectory=trajectory, **more), feedback.append)
        )

    def end(goal):
        ended = done(goal.get_result_async())
        assert ended.result.error_string
        return ended.status, ended.result.error_code

    def elbow():
        graph.pass_time(0.5)
        return states[-1].position[5]

    def set_speed(share):
        change = Parameter("speed_factor", value=share).to_parameter_msg()
        graph.call(SetParameters, "actuation/set_parameters", parameters=[change])

    aborted, old = GoalStatus.STATUS_ABORTED, move((1, [1.0]))
    old.header.stamp.sec = int(time.time()) - 5
    for trajectory, code in (
        (move((1, [1.0]), names=["knee"]), Follow.Result.INVALID_JOINTS),
        (move((1, [math.nan])), Follow.Result.INVALID_GOAL),
        (move((2, [1.0]), (1, [0.5])), Follow.Result.INVALID_GOAL),
        (move((2, [2.0])), Follow.Result.INVALID_GOAL),
        (move((0.1, [1.0])), Follow.Result.INVALID_GOAL),
        (move(), Follow.Result.INVALID_GOAL),
        (old, Follow.Result.OLD_HEADER_TIMESTAMP),
    ):
        assert end(send(trajectory)) == (aborted, code)
    assert (elbow(), feedback) == (0, [])

    assert end(send(move((1, [1.0])))) == (GoalStatus.STATUS_SUCCEEDED, 0)
    actual = [each.feedback.actual.positions[0] for each in feedback]
    assert (len(actual) > 10, actual == sorted(actual), elbow()) == (True, True, 1.0)

    replaced, goal = send(move((20, [1.3]))), send(move((20, [0.0])))
    assert end(replaced) == (aborted, Follow.Result.INVALID_GOAL)
    graph.pass_time(0.5)
    done(goal.cancel_goal_async())
    assert end(goal) == (GoalStatus.STATUS_CANCELED, 0)
    assert 0.5 < elbow() == elbow() < 1

    loose = {"path_tolerance": [JointTolerance(name="elbow", position=-1.0)]}
    loose["goal_time_tolerance"] = Duration(seconds=0.2).to_msg()
    for more, code in (({}, -4), (loose, -5)):
        set_speed(1.0)
        goal = send(move((2, [0.0])), **more)
        set_speed(0.01)
        assert end(goal) == (aborted, code)

    goal = send(move((100, [1.0])))
    button.publish(Bool(data=True))
    assert end(goal) == end(send(move((100, [1.0])))) == (aborted, Follow.Result.INVALID_GOAL)
    client.destroy()
    assert graph.children[0].interrupt() == 0


def test_teleoperation_follows_gestures_and_sends_zero_when_they_stop(graph):
    twists = graph.listen(TwistStamped, "servo_node/delta_twist_cmds")
    grips = graph.listen(Float64MultiArray, "gripper_controller/commands")
    steps = graph.listen(JointTrajectory, "joint_trajectory_controller/joint_trajectory")
    theirs = graph.probe.create_publisher(JointState, "joint_states", 1)
    state = JointState(name=["elbow", "shoulder"], position=[0.0, 0.0])
    graph.probe.create_timer(0.05, lambda: theirs.publish(state))
    mapping = f"mapping:={ROOT}/tests/stored/teleop_v1.yaml"
    graph.start("emg", "up", "teleop", "side:=decoding", mapping)
    driver = graph.start_node("sim", gesture="thumbs_up")
    graph.wait_until(lambda: steps and twists[-1].twist.linear.z > 0.03)
    assert 0 < max(step.points[0].positions[1] for step in steps) <= 0.1
    change = Parameter("gesture", value="open").to_parameter_msg()
    graph.call(SetParameters, "sim/set_parameters", parameters=[change])
    graph.wait_until(lambda: grips and grips[-1].data[0] == 0.04)
    change = Parameter("gesture", value="hook_em").to_parameter_msg()
    graph.call(SetParameters, "sim/set_parameters", parameters=[change])
    graph.wait_until(lambda: twists[-1].twist.linear.z < -0.03)
    driver.kill()
    graph.wait_for_status("/teleop", "silent")
    twists.clear()
    graph.wait_until(lambda: len(twists) > 10)
    assert {(each.header.frame_id, each.twist.linear.z) for each in twists} == {("base_link", 0)}
    assert list(steps[-1].points[0].positions) == [0, 0]


@needs_control_msgs
def test_a_gripper_action_gets_one_goal_for_a_gesture(graph, tmp_path):
    from control_msgs.action import GripperCommand

    goals = []

    def serve(goal):
        goals.append((goal.request.command.position, goal.request.command.max_effort))
        goal.succeed()
        return GripperCommand.Result()

    server = ActionServer(graph.probe, GripperCommand, "grip", serve)
    (tmp_path / "m").write_text("gripper: {action: grip, max_effort_n: 5, gestures: {fist: 0.01}}")
    (tmp_path / "p").write_text("sim: {ros__parameters: {gesture: fist}}")
    graph.start("emg", "up", "teleop", f"mapping:={tmp_path}/m", f"params:={tmp_path}/p")
    graph.wait_until(lambda: goals)
    graph.pass_time(1)
    server.destroy()
    assert goals == [(0.01, 5.0)]
