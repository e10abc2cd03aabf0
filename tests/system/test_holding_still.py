"""Bad samples never move the arm. It is slowed, so that every fault finds it on its way."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from sensor_msgs.msg import JointState

from emg_drivers.sim.simulator import Simulator, SimulatorSettings
from emg_msgs.msg import ArmCommand, EmgFrame, Gesture
from live_graph import Source


class Bench:
    """Sends a fist with a flexed bicep, a frame at a time."""

    def __init__(self, graph, model_path):
        self.graph = graph
        self._simulator = Simulator(SimulatorSettings(gesture="fist"))
        self._next_sample = 0
        self.source = Source(graph, self._simulator.stream)
        self.states = graph.listen(JointState, "joint_states")
        self.commands = graph.listen(ArmCommand, "joint_commands")
        self.decisions = graph.listen(Gesture, "gesture")
        for name in ("filter", "features", "classifier"):
            graph.start_node(name, model=model_path)
        graph.start_node("bicep", channel=0, rest_rms=0.001)
        graph.start_node("actuation", speed_factor=0.01, max_age_s=2.0)
        self.source.describe()
        graph.wait_until_connected("filter", "features", "classifier", "bicep", "actuation")

    def send(self, frames, spoil=(), skip=0, age_s=0.0):
        for _ in range(frames):
            samples = self._simulator.read(25)[0]
            samples[0, list(spoil)] = np.nan
            self._next_sample += skip
            self.source.send(self._next_sample, samples, age_s)
            self._next_sample += 25
            self.graph.pass_time(0.025)

    def moved_by(self, action):
        """The joints that move during `action`, once all that was sent before it is through."""
        self.graph.pass_time(1)
        before = len(self.states)
        action()
        self.graph.pass_time(1)
        travel = np.ptp([state.position for state in self.states[before - 1 :]], axis=0)
        return {name for name, rad in zip(self.states[0].name, travel, strict=True) if rad}


def test_faults_hold_the_arm_and_diagnostics_say_why(graph, model_path):
    bench = Bench(graph, model_path)
    fingers = {"thumb", "index", "middle", "ring", "little"}

    def said(node, phrase):
        graph.wait_until(lambda: any(phrase in each.message for each in graph.statuses(node)))
        return next(each for each in graph.statuses(node) if phrase in each.message).level != b"\0"

    assert bench.moved_by(lambda: bench.send(40)) == {*fingers, "elbow"}

    commands = len(bench.commands)
    assert bench.moved_by(lambda: graph.pass_time(1)) == set()
    assert said("/filter", "emg/raw is silent")
    assert said("/actuation", "the hand holds still: the gesture topic is silent")

    assert bench.moved_by(lambda: bench.send(80, spoil=[0])) == set()
    assert said("/filter", "not finite on channel 0")
    assert said("/actuation", "the hand holds still: samples are not finite")

    def gaps():
        for _ in range(6):
            bench.send(1, skip=3)
            bench.send(12)

    decisions = len(bench.decisions)
    assert bench.moved_by(gaps) <= {"elbow"}  # Its shorter window settles between these gaps.
    assert len(bench.decisions) > decisions + 30
    assert said("/filter", "a gap in emg/raw")
    assert said("/classifier", "settling after a start or a gap")
    assert not [command for command in bench.commands[commands:] if command.gesture]
    assert bench.moved_by(lambda: bench.send(20, skip=100)) == set()

    assert bench.moved_by(lambda: bench.send(80, age_s=5)) == set()
    assert said("/actuation", "the gesture is too old")

    def junk():
        for _ in range(10):
            bench.source.send_message(EmgFrame(rate_hz=1000.0, channel_count=0, samples=[1.0]))
            bench.source.send_message(EmgFrame(rate_hz=0.0, channel_count=1, samples=[1.0]))

    assert bench.moved_by(junk) == set()
    assert said("/filter", "differs from emg/info")

    # A fault on a channel that only the hand reads leaves the elbow working.
    assert bench.moved_by(lambda: bench.send(30, spoil=[1])) == {"elbow"}
    assert bench.moved_by(lambda: bench.send(40)) == {*fingers, "elbow"}
    assert all(child.poll() is None for child in graph.children)
