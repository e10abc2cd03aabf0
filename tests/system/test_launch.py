"""The launch files, under the real `ros2` command where there is one."""

import shutil

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes only with a full ROS 2")
if not shutil.which("ros2"):
    pytest.skip("the ros2 command comes only with a full ROS 2", allow_module_level=True)

from emg_runtime.rigs import RIGS
from making import ROOT, emg


def ros2(graph, *words):
    child = graph.start("ros2", *words)
    return graph.wait_for_exit(child), child.output


@pytest.mark.parametrize("rig", RIGS)
def test_show_args_lists_every_argument(graph, rig):
    code, output = ros2(graph, "launch", "emg_bringup", f"{rig}.launch.py", "--show-args")
    assert code == 0
    for name, field in RIGS[rig].arguments.model_fields.items():
        assert f"'{name}':" in output
        assert field.description in output


def test_the_arm_answers_the_ros2_tools_and_ends_on_ctrl_c(graph):
    def ask(*words):
        code, output = ros2(graph, *words, "--no-daemon", "--spin-time", 3)
        assert code == 0, output
        return output

    rig = graph.start("ros2", "launch", "emg_bringup", "arm.launch.py", "namespace:=a")
    graph.wait_for_status("/a/actuation", "following")
    assert "successful" in ask("param", "set", "/a/sim", "gesture", "fist")
    assert "gesture: fist" in ask("topic", "echo", "--once", "/a/gesture")
    assert "notch_hz: 50.0" in ask("param", "dump", "/a/filter")
    assert "active [3]" in ask("lifecycle", "get", "/a/sim")
    assert "successful" in ask("lifecycle", "set", "/a/sim", "deactivate")
    graph.wait_for_status("/a/actuation", "the gesture topic is silent")
    assert rig.interrupt() == 0
    assert rig.output.count("process has finished cleanly") == 6
    assert "Traceback" not in rig.output


@pytest.mark.parametrize(
    ("argument", "code", "phrase"),
    [
        ("duration:=1", 0, "finished cleanly"),
        ("model:=/absent", 1, "model /absent does not exist"),
        ("rate:=500", 1, "the model is for 4 channels"),
    ],
)
def test_the_rig_ends_as_a_whole(graph, argument, code, phrase):
    found, output = ros2(graph, "launch", "emg_bringup", "arm.launch.py", argument)
    assert (found, phrase in output, "Traceback" in output) == (code, True, False), output


def test_the_fes_rig_arms_and_ends_on_ctrl_c(graph):
    words = (f"prescription:={ROOT}/config/example_prescription.yaml", "pulse_width_unit:=us")
    rig = graph.start("ros2", "launch", "emg_bringup", "fes.launch.py", "port:=emulated", *words)
    graph.wait_for_status("/fes_controller", "ready for")
    assert "state         armed" in emg("fes", "arm").stdout
    assert rig.interrupt() == 0
    assert (rig.output.count("finished cleanly"), "Traceback" in rig.output) == (4, False)


def test_a_rig_launched_in_two_halves_works_as_one(graph):
    for side in ("decoding", "device"):
        graph.start("ros2", "launch", "emg_bringup", "teleop.launch.py", f"side:={side}")
    graph.wait_for_status("/teleop", "following gesture")
    assert [child.interrupt() for child in graph.children] == [0, 0]
    assert [child.output.count("finished cleanly") for child in graph.children] == [4, 1]
