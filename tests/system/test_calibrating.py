"""Recalibration of a running classifier, and the proportional elbow."""

from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from sensor_msgs.msg import JointState

from emg_drivers.sim.simulator import GESTURES, SimulatorSettings, simulate_recording
from emg_msgs.action import Recalibrate
from emg_msgs.msg import BicepAngle, Cue, Effort, Gesture
from emg_runtime import qos
from emg_signal.bicep_curve import load_calibration
from emg_signal.model import load_model, save_model
from emg_training.recipe import load_recipe
from emg_training.train import run_training
from making import assert_refused, emg, turned


class Wearer:
    """Asks the simulator for a gesture."""

    def __init__(self, graph, tmp_path):
        self.params = tmp_path / "p.yaml"
        self.params.write_text("sim: {ros__parameters: {follow_cues: true}}")
        self._cues = graph.probe.create_publisher(Cue, "cue", qos.HISTORY)

    def make(self, label):
        self._cues.publish(Cue(label=label))


def model_of(recording, path):
    save_model(run_training([recording], load_recipe("default"), validated=False).model, path)
    return path


def test_a_cued_round_mends_a_running_classifier(graph, tmp_path, unseen, people):
    wearer, decisions = Wearer(graph, tmp_path), graph.listen(Gesture, "gesture")
    efforts = graph.listen(Effort, "effort")
    wrong = model_of(turned(unseen, 1), tmp_path / "m")
    rig = graph.start(
        "emg", "up", "arm", f"model:={wrong}", f"params:={wearer.params}", "person:=p1"
    )
    graph.wait_for_status("/actuation", "following")
    wearer.make("open")
    graph.wait_until(lambda: decisions and decisions[-1].gesture not in ("rest", "open"))

    client = graph.start("emg", "recalibrate", "--live", "--duration", 2)
    graph.wait_for_status("/actuation", "the hand holds still: recalibrating")
    assert graph.wait_for_exit(client) == 0
    assert "Hold hook_em" in client.output
    (kept,) = (people / "p1").glob("*-cued.emgmodel")
    assert (str(kept) in client.output, load_model(kept).card.recalibrated) == (True, "cued")
    for gesture in ("open", "fist"):
        wearer.make(gesture)
        graph.wait_until(
            lambda gesture=gesture: efforts[-1].gesture == gesture and efforts[-1].effort > 0.4
        )
    assert set(np.diff([each.sample for each in decisions])) == {25}
    assert rig.interrupt() == 0


def test_a_turned_ring_is_followed_by_separate_nodes_with_no_restart(graph, tmp_path):
    def ask(mode, duration_s=0.0):
        sent = client.send_goal_async(Recalibrate.Goal(mode=mode, duration_s=duration_s))
        graph.wait_until(sent.done)
        return sent.result()

    def result(goal):
        ending = goal.get_result_async()
        graph.wait_until(ending.done)
        return ending.result()

    ring = simulate_recording(SimulatorSettings(channel_count=9, seed=1), 40)
    path = model_of(turned(ring, 3), tmp_path / "m")
    for name in ("filter", "features", "classifier"):
        graph.start_node(name, model=path)
    wearer, decisions = Wearer(graph, tmp_path), graph.listen(Gesture, "gesture")
    client = ActionClient(graph.probe, Recalibrate, "classifier/recalibrate")
    listeners = "filter features classifier"
    graph.start_node("sim", channel_count=9, follow_cues="true", wait_for_nodes=listeners)
    graph.wait_until(lambda: client.server_is_ready() and decisions)

    assert "mode must be one of" in result(ask("magic")).result.message
    assert "from 1.5 to 120 s" in result(ask("rest", float("nan"))).result.message
    running = ask("unlabelled")
    graph.wait_for_status("/classifier", "recalibrating")
    assert "is running" in result(ask("rest")).result.message
    running.cancel_goal_async()
    assert result(running).status == GoalStatus.STATUS_CANCELED
    assert "noise floor" in result(ask("rest", 2.5)).result.message
    refused = result(ask("unlabelled", 2.0))
    assert refused.status == GoalStatus.STATUS_ABORTED
    assert "too short" in refused.result.message

    def hold(gesture, hops):
        wearer.make(gesture)
        end = len(decisions) + hops
        graph.wait_until(lambda: len(decisions) >= end)
        return decisions[-1].gesture

    goal = ask("unlabelled", 15.0)
    assert tuple(hold(gesture, 120) for gesture in GESTURES) != GESTURES
    done = result(goal).result
    assert (done.changed, "turned by 3" in done.message) == (True, True), done.message
    assert load_model(Path(done.model)).card.front_end.channels[0] == 5
    assert tuple(hold(gesture, 50) for gesture in GESTURES) == GESTURES
    client.destroy()


def test_a_guided_calibration_makes_the_elbow_proportional(graph, tmp_path, people):
    words = ["p1", "--curve", "quadratic", "--repetitions", 1, "--hold", 1.6]
    assert graph.wait_for_exit(graph.start("emg", "calibrate", *words)) == 0
    calibration = load_calibration(people / "p1" / "bicep.yaml")
    assert (calibration.channel, calibration.top_rms) == (3, pytest.approx(0.1, rel=0.2))
    assert_refused(emg("calibrate", *words), "pass --force")

    wearer, states = Wearer(graph, tmp_path), graph.listen(JointState, "joint_states")
    angles = graph.listen(BicepAngle, "bicep/angle")
    graph.start("emg", "up", "arm", "person:=p1", f"params:={wearer.params}")
    graph.wait_for_status("/bicep", "in proportion for p1")
    for label, angle_rad in (("elbow_60", 1.05), ("elbow_30", 0.52), ("rest", 0)):
        wearer.make(label)
        graph.pass_time(1.5)
        first = len(states)
        graph.wait_until(lambda first=first: len(states) > first + 120)
        elbows = [state.position[5] for state in states[first:]]
        assert np.median(elbows) == pytest.approx(angle_rad, abs=0.15)
    assert (
        min(each.velocity for each in angles) < -0.5 < 0.5 < max(each.velocity for each in angles)
    )
