"""The rigs, composed by `emg up`."""

import os
from itertools import pairwise

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState

from emg_actuation.node import ActuationParameters
from emg_cli.up import limit_discovery
from emg_msgs.msg import EmgFrame, EmgInfo
from emg_runtime import qos
from emg_runtime.messages import from_stamp
from emg_signal.settings import shipped
from making import assert_refused, emg

ARM = ActuationParameters().load()


def set_parameter(graph, node, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    (result,) = graph.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results
    return result


def test_the_arm_follows_the_simulator_within_its_limits(graph):
    states = graph.listen(JointState, "/left/joint_states")
    rig = graph.start("emg", "up", "arm", "namespace:=left")
    graph.wait_for_status("/left/actuation", "following")
    for gesture in ("hook_em", "fist"):
        assert set_parameter(graph, "/left/sim", "gesture", gesture).successful
        pose = list(ARM.poses[gesture].values())
        graph.wait_until(lambda pose=pose: list(states[-1].position[:5]) == pose)
    graph.wait_until(lambda: states[-1].position[5] == ARM.joints["elbow"].max_rad)
    graph.wait_until(lambda: states[-1].position[5] == 0)

    refused = set_parameter(graph, "/left/sim", "gesture", "fits")
    assert not refused.successful
    assert "did you mean fist" in refused.reason
    assert not set_parameter(graph, "/left/actuation", "speed_factor", 5.0).successful
    assert "read-only" in set_parameter(graph, "/left/actuation", "max_age_s", 1.0).reason
    (described,) = graph.call(
        DescribeParameters, "/left/filter/describe_parameters", names=["order"]
    ).descriptors
    assert (described.integer_range[0].to_value, described.read_only) == (8, True)

    topics = {name for name, _ in graph.probe.get_topic_names_and_types()}
    outside = {name for name in topics if not name.startswith("/left/")}
    assert outside == {"/diagnostics", "/parameter_events", "/rosout"}
    assert rig.interrupt() == 0
    assert "Traceback" not in rig.output

    # Summed over ten states, since a stamp and its step are read from two clocks.
    for early, late in pairwise(states[::10]):
        elapsed_s = (from_stamp(late.header.stamp) - from_stamp(early.header.stamp)) / 1e9
        for joint, a, b in zip(ARM.all_joints.values(), early.position, late.position, strict=True):
            assert abs(b - a) <= joint.max_speed_rad_s * (elapsed_s + 0.03)


def test_the_arm_can_be_slowed_while_its_pose_file_is_being_edited(graph, tmp_path):
    gestures = tmp_path / "gestures.yaml"
    gestures.write_text(shipped("gestures.yaml").read_text())
    graph.start_node("actuation", gestures=gestures)
    graph.wait_for_status("/actuation")
    gestures.write_text("gestures: [")
    assert set_parameter(graph, "/actuation", "speed_factor", 0.1).successful


def test_the_driver_has_a_lifecycle(graph, tmp_path):
    def change(transition):
        request = Transition(id=getattr(Transition, f"TRANSITION_{transition}"))
        assert graph.call(ChangeState, "/sim/change_state", transition=request).success

    def frames_during(seconds):
        graph.pass_time(0.5)
        before = len(frames)
        graph.pass_time(seconds)
        return len(frames) - before

    params = tmp_path / "p.yaml"
    params.write_text("sim:\n  ros__parameters:\n    autostart: false\n")
    frames = graph.listen(EmgFrame, "emg/raw")
    infos = graph.listen(EmgInfo, "emg/info", qos.LATCHED)
    graph.start("emg", "up", "stream", "channels:=2", "rate:=2000", f"params:={params}")
    graph.wait_for_status("/sim", "not configured")
    assert graph.call(GetState, "/sim/get_state").current_state.label == "unconfigured"

    change("CONFIGURE")
    graph.wait_until(lambda: infos)
    assert (infos[0].simulated, infos[0].rate_hz, len(infos[0].channel_names)) == (True, 2000, 2)
    assert frames_during(0.5) == 0
    for _ in range(2):
        change("ACTIVATE")
        count = len(frames)
        graph.wait_until(lambda count=count: len(frames) > count + 5)
        change("DEACTIVATE")
        assert frames_during(0.5) == 0
    assert [frame.first_sample for frame in frames] == [50 * n for n in range(len(frames))]

    frames.clear()
    for transition in ("CLEANUP", "CONFIGURE", "ACTIVATE"):
        change(transition)
    graph.wait_until(lambda: frames)
    assert frames[0].first_sample == 0


def test_a_second_driver_needs_a_namespace_of_its_own(graph):
    first = graph.start("emg", "up", "stream")
    graph.wait_for_status("/filter", "filtering")
    second = graph.start("emg", "up", "stream")
    assert graph.wait_for_exit(second) == 1
    assert "another driver publishes /emg/raw" in second.output
    assert emg("up", "stream", "namespace:=other", "duration:=0.2").returncode == 0
    assert first.poll() is None


@pytest.mark.usefixtures("graph")
@pytest.mark.parametrize(
    ("words", "phrases"),
    [
        (["arm", "rate:=500"], ["is for 4 channels", "1000 Hz", "sim stream has", "500 Hz"]),
        (["stream", "device:=replay", f"recording:={__file__}"], ["neither Bucky HDF5 nor CSV"]),
        (["arm", "duration=3"], ["write it as name:=value"]),
        (["leg"], ["choose from stream, arm"]),
    ],
)
def test_bad_input_is_one_line(words, phrases):
    assert_refused(emg("up", *words), *phrases)


@pytest.mark.parametrize(
    ("before", "network", "after"),
    [
        ("", False, "LOCALHOST"),
        ("SUBNET", False, "LOCALHOST"),
        ("OFF", False, "OFF"),
        ("LOCALHOST", True, "SUBNET"),
    ],
)
def test_discovery_stays_on_this_computer_unless_asked(monkeypatch, before, network, after):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", before)
    limit_discovery(network)
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == after
