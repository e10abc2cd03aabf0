"""Each FES node as the only process. The test runs the bare logic of the other two around it,
which hears no emergency stop and no signal, so that no layer covers for another."""

import json
import resource
import time
from contextlib import closing

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from emg_fes.chain import Permit, Report, Request
from emg_fes.controller import Controller
from emg_fes.gate import Gate
from emg_fes.nodes.messages import from_message, to_message
from emg_fes.prescription import load_prescription
from emg_fes.watchdog import Watchdog
from emg_msgs.msg import FesPermit, FesReport, FesRequest, Gesture, Quality
from emg_runtime import qos
from fes_bench import write_prescription
from fes_rig import NODE_OF, Stimulator

TOPICS = {
    "controller": ("fes/request", FesRequest, Request),
    "watchdog": ("fes/permit", FesPermit, Permit),
    "driver": ("fes/report", FesReport, Report),
}


class Stand:
    def __init__(self, graph, folder, part, port="emulated", **changes):
        self.graph, self.part, self.port, self.log = graph, part, port, folder / "log"
        path = write_prescription(folder, **changes)
        wish = load_prescription(path)
        self.controller, self.gate = Controller(wish), Gate(wish)
        self.watchdog = Watchdog(wish, port)
        self.gate.on_connected("stock")
        self.said = []
        self._publishers = {}
        for name, (topic, kind, _) in TOPICS.items():
            if name == part:
                graph.probe.create_subscription(kind, topic, self._hear, qos.STREAM)
            else:
                self._publishers[name] = graph.probe.create_publisher(kind, topic, qos.NEWEST)
        graph.probe.create_timer(0.025, self._speak)
        parameters = {"port": port} if part != "controller" else {}
        parameters |= {"log": self.log} if part != "driver" else {}
        self.process = graph.start_node(NODE_OF[part], prescription=path, **parameters)

    def _hear(self, message):
        self.said.append(from_message(TOPICS[self.part][2], message))
        self._deliver(self.said[-1])

    def _deliver(self, plain):
        listeners = {
            Request: [self.watchdog.hear_request],
            Report: [self.watchdog.hear_report],
            Permit: [self.controller.hear, self.gate.hear],
        }
        for hear in listeners[type(plain)]:
            hear(plain, time.monotonic())

    def _speak(self):
        say = {
            "controller": self.controller.request,
            "watchdog": lambda now_s: self.watchdog.judge(now_s, ""),
            "driver": lambda now_s: self.gate.report(now_s, self.port, 9600),
        }
        for name, publisher in self._publishers.items():
            plain = say[name](time.monotonic())
            self._deliver(plain)
            publisher.publish(to_message(plain))

    def arm(self):
        self.controller.stop()
        self.graph.pass_time(0.2)
        self.controller.reset()
        self.graph.pass_time(0.2)
        self.graph.wait_until(lambda: not self.controller.arm(time.monotonic()))
        self.graph.wait_until(lambda: self.controller.permit.granted)

    def press(self, profile, *positions):
        button = self.graph.probe.create_publisher(Bool, "emergency_stop", profile)
        self.graph.wait_until(button.get_subscription_count)
        self.graph.pass_time(1)
        for position in positions:
            button.publish(Bool(data=position))

    def until_it_says(self, condition):
        self.graph.wait_until(lambda: self.said and condition(self.said[-1]), patience_s=20)


class Hand:
    """A classifier that decides whatever the test says."""

    def __init__(self, graph):
        self.gesture, self.hold_reason, self._sample = "rest", "", 0
        self._probe = graph.probe
        self._gestures = graph.probe.create_publisher(Gesture, "gesture", qos.STREAM)
        self._qualities = graph.probe.create_publisher(Quality, "emg/quality", qos.HISTORY)
        graph.probe.create_timer(0.025, self._send)

    def _send(self):
        self._sample += 25
        message = Gesture(gesture=self.gesture, hold_reason=self.hold_reason, sample=self._sample)
        message.classes = ["rest", "fist", "open"]
        message.header.stamp = self._probe.get_clock().now().to_msg()
        self._gestures.publish(message)
        self._qualities.publish(Quality(faults=[""]))


def test_the_controller_triggers_only_on_a_sound_gesture_that_starts_while_armed(graph, tmp_path):
    def after(*steps):
        for gesture, hold_reason, phase in steps:
            hand.gesture, hand.hold_reason = gesture, hold_reason
            stand.gate.note(phase=phase)
            graph.pass_time(0.6)
        assert stand.said[-1].wanted
        return stand.said[-1].trains

    hand, stand = Hand(graph), Stand(graph, tmp_path, "controller", trigger="gesture:fist")
    graph.wait_for_status("/fes_controller", "ready for")
    assert graph.call(Trigger, "fes/arm").success
    graph.wait_until(lambda: stand.gate.device.session_id)
    assert after(("rest", "", "ready"), ("open", "", "ready")) == 0
    assert after(("rest", "", "ready"), ("fist", "flat", "ready")) == 0
    assert after(("rest", "", "resting"), ("fist", "", "ready")) == 0
    assert after(("rest", "", "ready"), ("fist", "", "ready")) == 1
    stand.press(qos_profile_sensor_data, True, True, True)
    stand.until_it_says(lambda request: not request.wanted)
    assert "emergency" in graph.call(Trigger, "fes/arm").message


def test_the_controller_sends_no_request_that_it_could_not_log(graph, tmp_path):
    stand = Stand(graph, tmp_path, "controller")
    graph.wait_for_status("/fes_controller", "ready for")
    resource.prlimit(stand.process.pid, resource.RLIMIT_FSIZE, (1, 1))
    assert "the log cannot be written" in graph.call(Trigger, "fes/arm").message
    graph.pass_time(0.3)
    assert not any(request.wanted for request in stand.said)


def test_the_watchdog_ends_a_session_by_itself(graph, tmp_path):
    hand, stand = Hand(graph), Stand(graph, tmp_path, "watchdog", trigger="gesture:fist")
    stand.arm()
    hand.hold_reason = "channel 1 is flat"
    stand.until_it_says(lambda permit: "channel 1 is flat" in permit.fault)
    hand.hold_reason = ""
    stand.arm()
    stand.press(qos.STREAM, True, False)
    stand.until_it_says(lambda permit: permit.fault == "the emergency stop was pressed")
    stand.arm()
    assert stand.process.interrupt() == 0
    reasons = [json.loads(line)["reason"] for line in stand.log.read_text().splitlines()]
    assert reasons[-2:] == ["the emergency stop was pressed", "the watchdog was shut down"]


def test_a_button_that_was_down_before_the_watchdog_started_bars_arming(graph, tmp_path):
    button = graph.probe.create_publisher(Bool, "emergency_stop", qos.LATCHED)
    button.publish(Bool(data=True))
    stand = Stand(graph, tmp_path, "watchdog")
    stand.until_it_says(lambda permit: "still down" in permit.obstacle)
    graph.probe.destroy_publisher(button)
    stand.until_it_says(lambda permit: not permit.obstacle)


def test_the_driver_ends_a_session_by_itself(graph, tmp_path):
    def ends(action, phrase):
        stand.arm()
        stand.until_it_says(lambda report: report.device.phase == "ready")
        since_s = time.monotonic()
        action()
        graph.wait_until(lambda: any(phrase in report.device.fault for report in stand.said), 20)
        graph.wait_until(lambda: device.got([4], since_s))

    def change(transition):
        graph.call(ChangeState, "stimulator/change_state", transition=Transition(id=transition))

    with closing(Stimulator("extended", tmp_path / "port")) as device:
        stand = Stand(graph, tmp_path, "driver", device.port)
        ends(lambda: stand.press(qos.STREAM, True, False), "emergency")
        ends(lambda: change(Transition.TRANSITION_DEACTIVATE), "deactivated")
        change(Transition.TRANSITION_ACTIVATE)
        ends(stand.process.terminate, "shut down")
