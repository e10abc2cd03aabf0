import os
import pty
import re
import select
import signal
import subprocess

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from sensor_msgs.msg import JointState

from emg_actuation.node import ActuationParameters
from making import assert_refused, emg, write_csv


def changes(output):
    return re.findall(r"^ *[\d.]+ s  (\w+) +confidence", output, re.MULTILINE)


def agreement(output):
    return float(re.search(r"Agreement with the labels: ([\d.]+)%", output)[1])


@pytest.mark.usefixtures("graph")
def test_the_simulated_demo_says_so_and_sums_up():
    result = emg("demo", "--headless", "--duration", 8)
    assert result.returncode == 0, result.stderr
    assert "This is simulated EMG" in result.stdout
    assert changes(result.stdout) == ["rest", "thumbs_up", "rest", "fist"]
    assert agreement(result.stdout) > 90
    assert "Lost samples: 0 of 8000" in result.stdout
    assert re.search(r"Latency from sample to command: median [\d.]+ ms", result.stdout)


def test_the_hand_follows_a_real_recording(graph, bucky):
    states = graph.listen(JointState, "joint_states")
    demo = graph.start("emg", "demo", "--duration", 23, "--data", *sorted(bucky.glob("*00[1-8]_*")))
    graph.wait_until(lambda: demo.poll() is not None, patience_s=150)
    assert demo.returncode == 0, demo.output
    assert agreement(demo.output) > 75
    assert "Lost samples: 0 of 23000" in demo.output
    reached = {tuple(state.position[:5]) for state in states}
    for pose in ActuationParameters().load().poses.values():
        assert tuple(pose.values()) in reached
    # The bicep channel of these recordings is not connected.
    assert {state.position[5] for state in states} == {0}


@pytest.mark.usefixtures("graph")
def test_the_live_view_on_a_terminal_and_ctrl_c():
    ours, theirs = pty.openpty()
    terminal = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "90", "LINES": "30"}
    screen = b""
    with subprocess.Popen(["emg", "demo"], env=environment, **terminal) as demo:
        try:
            for awaited in (b"label: thumbs_up", b"Latency"):
                while awaited not in screen:
                    assert select.select([ours], [], [], 60)[0], screen
                    screen += os.read(ours, 65536)
                demo.send_signal(signal.SIGINT)
            assert demo.wait(30) == 0
        finally:
            demo.kill()
            os.close(ours)
            os.close(theirs)
    for shown in (b"Simulated EMG", b"forearm_0", b"confidence", b"little", b"Lost samples: 0 of"):
        assert shown in screen
    assert b"Traceback" not in screen
    assert screen.rindex(b"\x1b[?25h") > screen.rindex(b"\x1b[?25l")  # The cursor is back.


@pytest.mark.usefixtures("graph")
def test_the_demo_never_replays_what_it_trained_on(tmp_path, unseen):
    path = write_csv(tmp_path / "r.csv", unseen)
    assert_refused(emg("demo", "--data", path), "two or more recordings")
    assert_refused(emg("demo", "--data", path, path), "which is trained on")
    assert_refused(emg("demo", "--data", path, tmp_path / "absent"), "absent does not exist")
