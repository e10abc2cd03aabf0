import math

import pytest

from emg_actuation.teleop import Teleop, TeleopSettings, load_mapping
from emg_signal.errors import InputError
from emg_signal.lateness import Lateness
from making import ROOT

MAPPING = ROOT / "tests/stored/teleop_v1.yaml"


def making(gesture, effort=0.5, hold="", age_s=0.0):
    teleop = Teleop(load_mapping(MAPPING), TeleopSettings())
    teleop.on_gesture(gesture, hold, age_s, 10)
    teleop.on_effort(gesture, effort, 10)
    teleop.on_joints({"other": 9, "elbow": 0.2, "shoulder": 0.5}, 10)
    return teleop


def test_effort_scales_twists_and_steps():
    teleop = making("thumbs_up")
    assert teleop.twist(10.1) == [0, 0, 0.05, 0, 0, 0]
    assert teleop.step(10.1) == pytest.approx([0.475, 0.25])
    assert (teleop.gripper(10.1), making("fist").gripper(10.1)) == (None, 0.0)


@pytest.mark.parametrize(
    ("teleop", "now_s"),
    [
        (making("thumbs_up"), 10.21),
        (making("thumbs_up", hold="channel 0 is flat"), 10),
        (making("thumbs_up", age_s=0.3), 10),
        (making("thumbs_up", age_s=-0.3), 10),
        (making("rest"), 10),
    ],
)
def test_stale_or_held_input_gives_zero(teleop, now_s):
    assert (teleop.twist(now_s), teleop.step(now_s)) == ([0] * 6, None)


def test_a_move_ends_with_one_step_to_where_the_arm_is():
    teleop = making("thumbs_up")
    teleop.step(10)
    teleop.halt_reason = "halted"
    assert [teleop.step(10), teleop.step(10), teleop.twist(10)] == [[0.5, 0.2], None, [0] * 6]


def test_no_step_without_knowing_the_other_arm_and_no_twist_without_effort():
    teleop = making("thumbs_up", effort=math.nan)
    teleop.on_joints({"elbow": math.nan}, 10)
    assert (teleop.step(10), teleop.twist(10)) == (None, [0] * 6)
    assert making("fist").gripper(10.21) is None


@pytest.mark.parametrize("offset_s", [0, 3600, -1e9])
def test_lateness_does_not_depend_on_the_senders_clock(offset_s):
    lateness = Lateness()
    usual = [lateness.of(offset_s + n * 0.9995, n + 0.01) for n in range(2000)]
    assert max(usual) < 0.001
    assert lateness.of(offset_s + 2000 * 0.9995, 2000.51) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.0, 0.0, 0.1]", "[0, 0, 100]", "less than or equal to 2"),
        ("[0.0, 0.0, 0.1]", "[0, 0, .nan]", "linear_m_s.2 should be"),
        ("fist:", "Rest:", "rest must move nothing"),
        ("[0.0, 1.2]", "[1.2]", "1 angles for 2 joints"),
        ("servo_node/", "servo node/", "is not a ROS name"),
        ("topic: gripper_controller/commands", "", "either a topic or an action"),
        ("twist:", "twists:", "did you mean twist"),
    ],
)
def test_a_wrong_mapping_is_refused(tmp_path, old, new, message):
    (tmp_path / "m.yaml").write_text(MAPPING.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_mapping(tmp_path / "m.yaml")
