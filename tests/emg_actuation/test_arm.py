import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_actuation.arm import MAX_STEP_S, Arm, ArmSettings
from emg_actuation.description import load_description
from emg_signal.errors import InputError
from emg_signal.settings import shipped

ARM = load_description(shipped("joints.yaml"), shipped("gestures.yaml"))


def closing(**settings):
    """An arm that is on its way to a fist at time 0."""
    arm = Arm(ARM, ArmSettings(**settings))
    arm.on_gesture("fist", "", 0, 0)
    return arm


def test_poses_are_the_bucky_arms_servo_angles():
    degrees = {
        "open": (65, 45, 45, 30, 25),
        "fist": (155, 155, 180, 165, 150),
        "hook_em": (155, 45, 180, 165, 25),
        "thumbs_up": (65, 155, 180, 165, 150),
        "rest": (110, 100, 112.5, 97.5, 87.5),
    }
    for name, angles in degrees.items():
        expected = [math.radians(a - b) for a, b in zip(angles, degrees["open"], strict=True)]
        assert list(ARM.poses[name].values()) == pytest.approx(expected, abs=1e-3)


def test_the_arm_starts_at_rest_and_reaches_its_targets():
    arm = closing()
    assert arm.positions == {**ARM.poses["rest"], "elbow": 0}
    for hop in range(1, 40):
        arm.on_gesture("fist", "", 0, hop * 0.025)
        arm.on_bicep(True, "", 0, hop * 0.025 + 0.001)
    assert arm.positions == {**ARM.poses["fist"], "elbow": 1.396}


@pytest.mark.parametrize(("factor", "step"), [(1, 0.15), (0.1, 0.015)])
def test_a_step_is_speed_times_time(factor, step):
    arm = closing(speed_factor=factor)
    arm.on_gesture("fist", "", 0, 0.025)
    assert arm.positions["index"] == pytest.approx(0.96 + step)


@given(st.lists(st.tuples(st.sampled_from([*ARM.poses, "x", True, False]), st.floats(0, 0.5))))
def test_no_sequence_of_decisions_breaks_a_limit(decisions):
    arm, now_s = closing(), 0
    for decision, wait_s in decisions:
        before = dict(arm.positions)
        now_s += wait_s
        (arm.on_bicep if isinstance(decision, bool) else arm.on_gesture)(decision, "", 0, now_s)
        for name, joint in ARM.joints.items():
            assert joint.min_rad <= arm.positions[name] <= joint.max_rad
            reach = joint.max_speed_rad_s * min(wait_s, MAX_STEP_S)
            assert abs(arm.positions[name] - before[name]) <= reach + 1e-9


@pytest.mark.parametrize(
    ("decision", "reason"),
    [
        (("fist", "samples are not finite", 0), "samples are not finite"),
        (("fist", "", 0.26), "the gesture is too old"),
        (("fist", "", -0.26), "the source's clock is ahead"),
        (("wave", "", 0), "the gesture file has no pose for 'wave'"),
    ],
)
def test_the_hand_stops_at_once_and_the_elbow_goes_on(decision, reason):
    arm = closing()
    arm.on_gesture(*decision, 0.025)
    arm.on_bicep(True, "", 0, 0.05)
    assert arm.positions == {**ARM.poses["rest"], "elbow": pytest.approx(0.05)}
    assert (arm.hold_reason("gesture", 0.05), arm.gesture(0.05)) == (reason, "")


def test_a_bad_bicep_leaves_the_hand_working():
    arm = closing()
    arm.on_bicep(True, "samples are not finite", 0, 0.025)
    assert (arm.positions["elbow"], arm.positions["index"]) == pytest.approx((0, 1.11))


def test_a_decision_lapses():
    arm = closing()
    assert arm.hold_reason("gesture", 0.2) == ""
    arm.on_bicep(False, "", 0, 0.201)
    assert arm.hold_reason("gesture", 0.201) == "the gesture topic is silent"
    assert arm.positions["index"] == 0.96


def edited(tmp_path, name, old, new):
    paths = {each: shipped(f"{each}.yaml") for each in ("joints", "gestures")}
    text = paths[name].read_text()
    assert old in text
    paths[name] = tmp_path / "edited.yaml"
    paths[name].write_text(text.replace(old, new, 1))
    return load_description(paths["joints"], paths["gestures"])


def test_a_new_gesture_needs_no_code(tmp_path):
    arm = Arm(edited(tmp_path, "gestures", "name: hook_em", "name: Horns"), ArmSettings())
    for hop in range(20):
        arm.on_gesture("horns", "", 0, hop * 0.025)
    assert arm.positions == {**ARM.poses["hook_em"], "elbow": 0}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("gestures", "thumb: 0.785", "thumb: 45", "rest: thumb is 45; keep it from 0 to 1.57 rad"),
        ("gestures", "thumb: 0.785", "thumb: .nan", "finite number"),
        ("gestures", "thumb: 0.785", "thump: 0.785", "did you mean thumb"),
        ("gestures", "thumb: 0.785, ", "", "add an angle for thumb"),
        ("gestures", "name: open", "name: Fist", "fist appears twice"),
        ("gestures", "format_version: 1", "format_version: 2", "format_version should be 1"),
        ("joints", "max_speed_rad_s: 6.0", "max_speed_rad_s: 0", "greater than 0"),
        ("joints", "min_rad: 0.0", "min_rad: 2", "must be under its max_rad"),
        ("joints", "bicep_joint: elbow", "bicep_joint: elbo", "did you mean elbow"),
    ],
)
def test_a_wrong_description_is_refused(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(tmp_path, name, old, new)


def test_a_halted_arm_stands_still_and_goes_on_without_a_jump():
    arm = closing()
    arm.halt_reason, before = "halted", dict(arm.positions)
    for hop in range(1, 40):
        arm.on_gesture("fist", "", 0, hop * 0.025)
        arm.on_bicep(True, "", 0, hop * 0.025)
    assert (arm.positions, arm.hold_reason("bicep", 1)) == (before, "halted")
    arm.halt_reason = ""
    arm.on_gesture("fist", "", 0, 1)
    assert 0 < arm.positions["index"] - before["index"] < 0.3
