"""The fes rig and `emg fes`, as a person uses them."""

import json
import os
import signal
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from rosbags.rosbag2 import Reader
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from emg_fes.history import read_sessions
from emg_msgs.msg import Envelope, FesStatus
from emg_runtime import qos
from fes_bench import MANUAL, ORDERS, write_prescription
from fes_faults import replayed_bag
from fes_rig import Stimulator, fes_rig
from making import assert_refused, emg


def fes(graph, *words, code=0):
    """The probe goes on spinning meanwhile."""
    child = graph.start("emg", "fes", *words)
    assert graph.wait_for_exit(child) == code, child.output
    return child.output


def up(graph, folder, *words, namespace="", **changes):
    """Returns the process, and its statuses."""
    statuses = graph.listen(FesStatus, f"{namespace}/fes/status", qos.LATCHED)
    words = (f"prescription:={write_prescription(folder, **changes)}", *words)
    rig = graph.start("emg", "up", "fes", f"namespace:={namespace}", *words)
    graph.wait_until(lambda: statuses and not statuses[-1].obstacle)
    return rig, statuses


@pytest.fixture
def stock(tmp_path):
    with closing(Stimulator("stock", tmp_path / "port")) as stimulator:
        yield stimulator


def test_a_session_from_arming_to_its_export(graph, tmp_path, stock):
    words = (f"port:={stock.port}", "pulse_width_unit:=us", "person:=p01")
    rig, statuses = up(graph, tmp_path, *words, f"record:={tmp_path}/bag", namespace="/a", **MANUAL)
    assert "the state is disarmed" in fes(graph, "stimulate", "--namespace", "a", code=1)
    assert stock.got(ORDERS) == []
    assert "state         armed" in fes(graph, "arm")
    fes(graph, "stimulate", "--namespace", "a")
    graph.wait_until(lambda: statuses[-1].complete_trains)
    assert "Paused" in fes(graph, "pause", "--namespace", "a")
    assert "1 complete, 0 interrupted" in fes(graph, "resume", "--namespace", "a")
    assert "Stopped the rig in /a/" in fes(graph, "stop")
    status = json.loads(fes(graph, "status", "--json", "--namespace", "/a"))
    assert (status["state"], status["stimulated_s"], status["main_battery_v"]) == (
        "disarmed",
        1,
        None,
    )
    assert 0 < status["last_trigger_s"] < status["duration_s"]
    assert (rig.interrupt(), "Traceback" in rig.output, len(stock.trains)) == (0, False, 1)
    done = emg("fes", "export", "--person", "p01", "--out", tmp_path / "b.json")
    assert f"Wrote session {status['session_id']}" in done.stdout
    with Reader(tmp_path / "bag") as reader:
        assert reader.topics["/a/fes/status"].msgcount > 10
        assert "/a/fes/permit" not in reader.topics


def test_with_two_rigs_arming_needs_a_name_and_a_stop_reaches_both(graph, tmp_path):
    words = ("stimulator:=emulated", "pulse_width_unit:=us")
    both = [up(graph, tmp_path, *words, namespace=name)[1] for name in ("/a", "/b")]
    assert "pass --namespace" in fes(graph, "arm", code=1)
    for name in "ab":
        assert graph.call(Trigger, f"{name}/fes/arm").success
    graph.wait_until(lambda: all(statuses[-1].state == "armed" for statuses in both), 15)
    fes(graph, "stop")
    graph.wait_until(lambda: all(statuses[-1].state == "disarmed" for statuses in both), 10)
    assert both[0][-1].firmware == "emulated stock"


@pytest.mark.parametrize(
    ("changes", "unit", "phrase", "got"),
    [
        ({"frequency_hz": 51}, "us", "frequency_hz is 51", set()),
        ({}, "", "pulse_width_unit is not set", {3, 4}),
    ],
)
def test_a_refused_rig_sends_nothing_but_stops(graph, tmp_path, stock, changes, unit, phrase, got):
    words = (f"prescription:={write_prescription(tmp_path, **changes)}", f"port:={stock.port}")
    rig = graph.start("emg", "up", "fes", *words, f"pulse_width_unit:={unit}")
    assert graph.wait_for_exit(rig) == 1
    assert (phrase in rig.output, "Traceback" in rig.output) == (True, False), rig.output
    assert {code for _, code in stock.got()} == got


def test_without_a_rig_the_command_says_so(graph):
    assert_refused(emg("fes", "stop"), "no fes rig is found")


@pytest.mark.parametrize("whom", ["main process", "process group"])
def test_a_killed_rig_stops_its_train_and_leaves_no_process(graph, tmp_path, stock, whom):
    log = tmp_path / "log"
    words = (f"port:={stock.port}", "pulse_width_unit:=us", f"log:={log}")
    rig, _ = up(graph, tmp_path, *words, train_s=2, rest_s=2)
    graph.wait_for_status("/filter", "filtering")  # Its start can hold the process up.
    graph.wait_for_status("/fes_controller", "ready for")
    assert graph.call(Trigger, "fes/arm").success
    stock.muscle.level = 1000
    graph.wait_until(lambda: stock.is_pulsing, 15)
    (os.kill if whom == "main process" else os.killpg)(rig.pid, signal.SIGKILL)
    graph.wait_until(lambda: "stop_sent" in log.read_text())
    (train,) = stock.trains
    assert train.ends_s - train.begins_s < 1
    assert not read_sessions(log)[0][0].closed
    graph.wait_until(lambda: not holders_of(log))


def holders_of(path):
    return [link for link in Path("/proc").glob("[0-9]*/fd/*") if leads_to(link, path)]


def leads_to(link, path):
    try:
        return link.readlink() == path
    except OSError:
        return False


def test_the_emergency_stop_halts_stimulator_and_arm_until_a_reset(graph, tmp_path):
    def arm_moves():
        graph.pass_time(0.3)
        states.clear()
        graph.wait_until(lambda: len(states) > 40)
        return bool(np.ptp([state.position for state in states], axis=0).any())

    states = graph.listen(JointState, "joint_states")
    (tmp_path / "p.yaml").write_text("actuation: {ros__parameters: {speed_factor: 0.01}}")
    graph.start("emg", "up", "arm", f"params:={tmp_path}/p.yaml")
    _, statuses = up(graph, tmp_path, "stimulator:=emulated", "pulse_width_unit:=us")
    graph.wait_for_status("/actuation", "following")
    graph.call(Trigger, "fes/arm")
    assert arm_moves()
    fes(graph, "emergency")
    assert (arm_moves(), statuses[-1].fault_reason) == (False, "the emergency stop was pressed")

    button = graph.probe.create_publisher(Bool, "emergency_stop", qos.LATCHED)
    button.publish(Bool(data=True))
    graph.pass_time(1)
    for service in ("fes/reset", "actuation/reset"):
        assert "still down" in graph.call(Trigger, service).message
    assert "still down" in statuses[-1].obstacle
    button.publish(Bool(data=False))
    assert (arm_moves(), statuses[-1].state) == (False, "fault")
    assert "The arm may move" in fes(graph, "reset", "--namespace", "/")
    assert (arm_moves(), statuses[-1].state) == (True, "disarmed")


def test_the_simulated_sound_hand_triggers_with_its_gesture(graph, tmp_path):
    with closing(Stimulator("extended", tmp_path / "port")) as device:
        words = ("device:=sim", f"stimulator:={device.port}")
        _, statuses = up(graph, tmp_path, *words, trigger="gesture:fist")
        assert graph.call(Trigger, "fes/arm").success
        graph.wait_until(lambda: statuses[-1].complete_trains)
        assert len(device.trains) == 1


def test_an_effort_triggers_one_train_and_its_artefact_none(graph, tmp_path):
    changes = MANUAL | {"trigger": "envelope", "threshold_percent": 20}
    with fes_rig(graph, tmp_path, **changes) as rig:
        rig.wait_for(lambda status: "not calibrated" in status.obstacle)
        assert "calibrate" in rig.call("arm").message
        rig.call("calibrate")
        rig.sensor.fault = "railed"
        rig.wait_for(lambda status: not status.prompt)
        rig.sensor.fault = ""
        rig.wait_for(lambda status: "calibration" in status.obstacle)
        assert "failed: the trigger signal is bad" in rig.status.obstacle
        for _ in range(6):  # On a busy machine, the command's own joining can stall the rig.
            command = graph.start("emg", "fes", "calibrate", "--namespace", "/")
            rig.wait_for(lambda status, c=command: "Tense" in status.prompt or c.poll() is not None)
            if "Tense" in rig.status.prompt:
                break
        rig.tense(True)
        assert graph.wait_for_exit(command) == 0, command.output
        assert "Relax the muscle\nTense" in command.output
        rig.arm(mid_train=True)
        assert "the state is" in rig.call("calibrate").message
        trains, levels = len(rig.stimulator.trains), graph.listen(Envelope, "emg/envelope")
        rig.wait_for(lambda status: status.state == "armed")
        graph.pass_time(3)
        assert max(level.rms[0] for level in levels) > 2 * rig.status.threshold
        assert (rig.status.state, len(rig.stimulator.trains)) == ("armed", trains)


def test_a_bag_of_a_session_starts_nothing_in_a_lone_driver_or_a_new_rig(graph, tmp_path):
    with fes_rig(graph, tmp_path) as rig:
        with contextmanager(replayed_bag)(rig) as start:
            for process in rig.processes.values():
                assert process.interrupt() == 0
            orders, trains = rig.stimulator.got(ORDERS), rig.stimulator.trains
            rig.tense(True)
            start()
            for part, node in (("driver", "/stimulator"), ("watchdog", "/fes_watchdog")):
                rig.start(part)
                graph.wait_for_status(node, "waiting for a session" * (part == "driver"))
                graph.pass_time(2.5)
        assert (rig.stimulator.got(ORDERS), rig.stimulator.trains) == (orders, trains)


def test_a_watchdog_that_could_not_stop_the_device_bars_arming(graph, tmp_path):
    with fes_rig(graph, tmp_path) as rig:
        rig.wait_for(lambda status: not status.obstacle)
        (tmp_path / "port").rename(tmp_path / "elsewhere")
        rig.wait_for(lambda status: "port is gone" in status.obstacle)
        (tmp_path / "elsewhere").rename(tmp_path / "port")
        own = {process.pid for process in rig.processes.values()}
        (rescue,) = {int(link.parts[2]) for link in holders_of(rig.log)} - own
        os.kill(rescue, signal.SIGKILL)
        rig.wait_for(lambda status: "rescue process has ended" in status.obstacle)
