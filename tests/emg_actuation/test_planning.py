import math
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import moveit_files
from emg_actuation.arbiter import Arbiter, Hand, Tolerances
from emg_actuation.arm import Arm, ArmSettings
from emg_actuation.description import load_description
from emg_actuation.robot_model import srdf, urdf
from emg_actuation.trajectory import MAX_POINTS, Code, Point, RefusalError, Trajectory
from emg_signal.errors import InputError
from emg_signal.settings import shipped
from making import ROOT

ARM = load_description(shipped("joints.yaml"), shipped("gestures.yaml"))
STOCK = Hand([], ["rest", "open", "fist"])


def move(*points, names=("elbow",), starts_in_s=0.0):
    return Trajectory(names, [Point(*point) for point in points], starts_in_s)


def to_pose(name):
    return move((1.0, list(ARM.poses[name].values())), names=list(ARM.poses[name]))


class Bench:
    def __init__(self, **owners):
        self.arm = Arm(ARM, ArmSettings())
        self.arbiter = Arbiter(ARM, self.arm, {"hand": "shared", "arm": "shared"} | owners)
        self.now_s, self.ends = 0.0, []

    def start(self, trajectory, **tolerances):
        ended = lambda *end: self.ends.append(end)  # noqa: E731
        return self.arbiter.start(trajectory, Tolerances(**tolerances), self.now_s, ended)

    def run(self, duration_s, gesture="rest", flexed=False):
        """EMG keeps deciding all the while."""
        for _ in range(round(duration_s / 0.02)):
            self.now_s += 0.02
            self.arbiter.step(self.now_s)
            self.arm.on_gesture(gesture, "", 0, self.now_s)
            self.arm.on_bicep(flexed, "", 0, self.now_s)
        return self.arbiter.positions


@pytest.mark.parametrize(
    ("trajectory", "code", "reason"),
    [
        (move((1, [1]), names=["elbo"]), -2, "no joint 'elbo'; did you mean elbow"),
        (move((1, [1, 1]), names=["elbow"] * 2), -2, "named twice"),
        (move((1, []), names=[]), -2, "names no joints"),
        (move(), -1, "it has 0 points"),
        (move(*((n, [0]) for n in range(MAX_POINTS + 1))), -1, "from 1 to 10000"),
        (move((1, [1, 2])), -1, "2 positions and 0 velocities for 1 joints"),
        (move((1, [1], [0, 0])), -1, "2 velocities"),
        (move((1, [0.5]), (2, [math.nan])), -1, "point 1 has a value that is not finite"),
        (move((1, [1], [math.inf])), -1, "not finite"),
        (move((1, [1], [0], [math.nan])), -1, "not finite"),
        (move((2, [1]), (1, [1])), -1, "point 1 is out of order"),
        (move((1, [1]), (1, [1])), -1, "out of order"),
        (move((-1, [0]), (1, [1])), -1, "point 0 is out of order"),
        (move((1, [1]), (2, [1.4])), -1, "elbow at 1.4 rad, past its limits of 0 to 1.396"),
        (move((1, [-0.01])), -1, "past its limits"),
        (move((1, [1], [3])), -1, "over its limit of 2"),
        (move((0.4, [1])), -1, "cannot go from 0.000 to 1.000 rad in the 0.4 s before point 0"),
        (move((0, [1]), (5, [1])), -1, "top speed is 2 rad/s"),
        (move((3601, [1])), -1, "the limit is 3600 s"),
        (move((1, [1]), starts_in_s=-1.5), -3, "ended 0.5 s ago"),
        (move((1, [1]), starts_in_s=11), -1, "ahead"),
    ],
)
def test_a_bad_trajectory_is_refused_and_changes_nothing(trajectory, code, reason):
    bench = Bench()
    run = bench.start(move((1, [0.0]), names=["index"]))
    with pytest.raises(RefusalError, match=reason) as refusal:
        bench.start(trajectory)
    assert refusal.value.code == code
    assert (bench.arbiter.run, bench.arbiter.owners["arm"]) == (run, "shared")
    assert bench.run(1)["elbow"] == 0


@pytest.mark.parametrize(
    ("trajectory", "at_half_a_second"),
    [
        (move((2, [1])), 0.25),
        (move((2, [1], [0])), 0.15625),
        (move((1, [0.5], [1])), 0.125),
        (move((1, [1]), starts_in_s=0.3), 0.2),
        (move((0.1, [1.3]), (2, [1]), starts_in_s=-1), 0.5),
    ],
)
def test_lines_cubics_and_stamps(trajectory, at_half_a_second):
    bench = Bench()
    bench.start(trajectory)
    assert bench.run(0.5)["elbow"] == pytest.approx(at_half_a_second)
    assert bench.run(1.6)["elbow"] == trajectory.points[-1].positions[0]
    assert bench.ends == [(Code.SUCCESSFUL, "the goal is reached")]


def test_a_trajectory_takes_its_group_and_keeps_it_until_it_is_given_back():
    bench = Bench()
    bench.start(move((1, [0.5, 1.0]), names=["elbow", "wrist"]))
    assert bench.run(3, "fist", True) == {**ARM.poses["fist"], "elbow": 0.5, "wrist": 1.0}
    bench.arbiter.assign("arm", "emg")
    assert bench.run(0.1, flexed=True)["elbow"] == pytest.approx(0.7)
    with pytest.raises(RefusalError, match="the arm is reserved for EMG"):
        bench.start(move((1, [0.5])))
    bench.start(to_pose("open"))
    assert bench.run(2, "fist", True) == {**ARM.poses["open"], "elbow": 1.396, "wrist": 1.0}
    for group, owner, hint in (("arms", "emg", "did you mean arm"), ("", "me", "choose from")):
        with pytest.raises(InputError, match=hint):
            bench.arbiter.assign(group, owner)


@pytest.mark.parametrize(
    ("cut", "reason"),
    [
        (lambda bench: setattr(bench.arm, "halt_reason", "halted"), "halted"),
        (lambda bench: bench.arbiter.assign("", "emg"), "given to EMG"),
        (lambda bench: bench.arbiter.on_hand(Hand([], [])), "connection"),
        (lambda bench: bench.start(move((1, [0.0]), names=["index"])), "replaced"),
    ],
)
def test_what_ends_a_trajectory_leaves_its_joints_where_they_are(cut, reason):
    bench = Bench()
    bench.start(move((1, [1]), names=["wrist"]))
    bench.run(0.5)
    cut(bench)
    assert bench.run(0.5)["wrist"] == pytest.approx(0.5)
    assert (bench.ends[0][0], reason in bench.ends[0][1]) == (Code.INVALID_GOAL, True)


def test_the_emergency_stop_refuses_trajectories():
    bench = Bench()
    bench.arm.halt_reason = "halted"
    with pytest.raises(RefusalError, match="halted"):
        bench.start(move((1, [1])))


@pytest.mark.parametrize(
    ("tolerances", "code"),
    [
        ({}, -4),
        ({"path_rad": {"elbow": -1}}, 0),
        ({"path_rad": {"elbow": 2}, "late_s": 0.5}, -5),
        ({"path_rad": {"elbow": 2}, "late_s": 0.5, "goal_rad": {"elbow": 0.8}}, 0),
    ],
)
def test_an_arm_that_was_slowed_misses_its_tolerances(tolerances, code):
    bench = Bench()
    bench.start(move((1, [1])), **tolerances)
    bench.arm.settings = ArmSettings(speed_factor=0.1)
    bench.run(6)
    assert [end[0] for end in bench.ends] == [code]


def test_after_a_stall_the_arm_goes_on_along_its_path():
    bench = Bench()
    bench.start(move((1, [1])))
    bench.now_s += 5
    assert bench.run(0.02)["elbow"] == pytest.approx(0.05)


@given(st.lists(st.tuples(st.floats(0.01, 1), st.floats(0, 1.396), st.floats(-2, 2)), min_size=1))
def test_no_trajectory_breaks_a_limit(stretches):
    bench, time_s, points = Bench(), 0, []
    for span_s, angle, speed in stretches[:5]:
        points.append((time_s := time_s + span_s + 0.7, [angle], [speed]))
    bench.start(move(*points), path_rad={"elbow": -1})
    while bench.arbiter.run:
        before, after = bench.arbiter.positions["elbow"], bench.run(0.02)["elbow"]
        assert 0 <= after <= 1.396
        assert abs(after - before) <= 2 * 0.02 + 1e-9


def test_the_stock_arm_takes_only_named_poses():
    bench = Bench()
    bench.arbiter.on_hand(STOCK)
    there_and_back = move(
        (1, [*ARM.poses["fist"].values(), 1]),
        (2, [*ARM.poses["fist"].values(), 0]),
        names=[*ARM.poses["fist"], "elbow"],
    )
    half = move((1, [0.5]), names=["index"])
    for trajectory in (move((1, [1])), half, to_pose("hook_em"), there_and_back):
        with pytest.raises(RefusalError, match="takes only named poses"):
            bench.start(trajectory)
    assert bench.start(to_pose("fist")).pose == "fist"


@pytest.mark.parametrize(
    ("hand", "reason"), [(Hand([], []), "not connected"), (Hand(["elbow"], []), "not drive wrist")]
)
def test_a_trajectory_that_would_move_nothing_is_refused(hand, reason):
    bench = Bench()
    bench.arbiter.on_hand(hand)
    with pytest.raises(RefusalError, match=reason):
        bench.start(move((1, [1]), names=["wrist"]))


@pytest.mark.parametrize(
    ("gesture", "effort", "heard_s", "share"),
    [
        ("fist", ("fist", 0.0), 0, 0.3),
        ("fist", ("fist", 0.5), 0, 0.65),
        ("fist", ("fist", 7.0), 0, 1),
        ("fist", ("fist", math.nan), 0, 0.3),
        ("fist", ("open", 1.0), 0, 0.3),
        ("fist", ("fist", 0.0), -1, 1),
        ("rest", ("rest", 0.0), 0, 1),
    ],
)
def test_effort_sets_finger_speed(gesture, effort, heard_s, share):
    arm = Arm(ARM, ArmSettings())
    arm.positions["index"] = 0
    arm.on_effort(*effort, heard_s)
    arm.on_bicep(True, "", 0, 0)
    arm.on_gesture(gesture, "", 0, 0.025)
    assert (arm.positions["index"], arm.positions["elbow"]) == pytest.approx((0.15 * share, 0.05))


def test_the_urdf_has_the_limits_and_the_srdf_the_poses():
    robot, semantic = (ElementTree.fromstring(write(ARM)) for write in (urdf, srdf))
    limits = {joint.get("name"): joint.find("limit").attrib for joint in robot.iter("joint")}
    assert limits.keys() == {"thumb", "index", "middle", "ring", "little", "elbow", "wrist"}
    assert limits["elbow"] == {"lower": "0.0", "upper": "1.396", "velocity": "2.0", "effort": "1.0"}
    assert ARM.poses == {
        state.get("name"): {joint.get("name"): float(joint.get("value")) for joint in state}
        for state in semantic.iter("group_state")
    }


def test_a_joint_file_without_a_wrist_and_a_name_with_markup():
    arm = replace(ARM, planner_joints={}, poses={'<a b="&">': ARM.poses["fist"]})
    assert ElementTree.fromstring(urdf(arm)).find("joint[@name='wrist']").get("type") == "fixed"
    assert ElementTree.fromstring(srdf(arm)).find("group_state").get("name") == '<a b="&">'


def test_the_moveit_files_are_current():
    folder = ROOT / "config/moveit"
    for name, text in moveit_files.contents().items():
        assert (folder / name).read_text() == text, "run tools/moveit_files.py"
    manager = yaml.safe_load((folder / "moveit_controllers.yaml").read_text())
    controller = manager["moveit_simple_controller_manager"]["arm_controller"]
    assert controller["joints"] == list(ARM.all_joints)
