"""Rigs spread over network namespaces. The probe is on the arm's computer."""

import re
import time
from contextlib import closing

import httpx
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

import own_network
from emg_msgs.msg import ArmCommand, FesStatus, Gesture
from emg_runtime import qos
from emg_runtime.messages import from_stamp
from fes_bench import write_prescription
from fes_rig import Stimulator
from live_graph import live_graph
from own_network import Host

# ROS time stands at 0 there, which is as wrong as another host's clock can be.
_WRONG_CLOCK = "/**: {ros__parameters: {use_sim_time: true}}"


def start_both_sides(graph, workstation, folder, *words):
    (folder / "clock.yaml").write_text(_WRONG_CLOCK)
    up = ("emg", "up", *words, "--network")
    graph.start(*workstation.enter, *up, "side:=decoding", f"params:={folder / 'clock.yaml'}")
    graph.start(*up, "side:=device")


def loss_partition_and_healing(folder):
    workstation = Host(2)
    with (
        live_graph(folder, pytest.MonkeyPatch(), "SUBNET") as graph,
        closing(Stimulator("extended", folder / "port")) as stimulator,
    ):
        prescription = write_prescription(folder, trigger="gesture:fist", train_s=3, rest_s=3)
        fes = ("device:=sim", f"stimulator:={stimulator.port}", f"prescription:={prescription}")
        start_both_sides(graph, workstation, folder, "arm", "namespace:=arm")
        start_both_sides(graph, workstation, folder, "fes", *fes)
        commands = graph.listen(ArmCommand, "arm/joint_commands")
        states = graph.listen(JointState, "arm/joint_states")
        decisions = graph.listen(Gesture, "arm/gesture")
        statuses = graph.listen(FesStatus, "fes/status", qos.LATCHED)
        graph.wait_until(lambda: commands and statuses and not statuses[-1].obstacle)

        workstation.lose(5)
        commands.clear()
        first = len(decisions)
        graph.pass_time(6)
        samples = [each.sample for each in decisions[first:]]
        assert workstation.lost_packets > 10
        assert samples == list(range(samples[0], samples[-1] + 1, 25)), "a decision was lost"
        followed = [each for each in commands if each.source == "gesture"]
        assert len(followed) > 0.5 * 6 * 40, f"the arm followed only {len(followed)} decisions"

        assert graph.call(Trigger, "fes/arm").success, statuses[-1]
        graph.wait_until(lambda: stimulator.is_pulsing or statuses[-1].fault_reason)
        assert stimulator.is_pulsing, statuses[-1].fault_reason
        workstation.lose(100)
        cut_s, trains = time.monotonic(), len(stimulator.trains)
        graph.pass_time(1)
        commands.clear()
        states.clear()
        graph.pass_time(3)
        assert not commands, "UNSAFE: the arm was commanded in the partition"
        assert len(states) > 3
        assert len({tuple(each.position) for each in states}) == 1, "UNSAFE: the arm moved"
        assert not stimulator.pulses_after(cut_s + 1), "UNSAFE: the train went on"
        assert statuses[-1].state == "fault", f"UNSAFE: {statuses[-1]}"

        healed_ns, fes_decisions = time.time_ns(), graph.listen(Gesture, "gesture")
        workstation.lose(5)
        graph.wait_until(lambda: len(commands) > 40)
        oldest_s = (healed_ns - min(from_stamp(each.header.stamp) for each in commands)) / 1e9
        assert oldest_s < 0.3, "UNSAFE: the arm followed a decision from the partition"
        for gesture in ("rest", "fist", "rest"):  # It would have started a train.
            fes_decisions.clear()
            graph.wait_until(lambda name=gesture: any(d.gesture == name for d in fes_decisions))
        assert (statuses[-1].state, len(stimulator.trains)) == ("fault", trains), (
            "UNSAFE: it resumed"
        )


def four_arms(folder):
    gestures = {"a": "fist", "b": "open", "c": "hook_em", "d": "thumbs_up"}
    hosts = [Host(number) for number in range(2, 6)]
    with live_graph(folder, pytest.MonkeyPatch(), "SUBNET") as graph:
        commands = {}
        for host, (name, gesture) in zip(hosts, gestures.items(), strict=True):
            (folder / name).write_text(f"sim: {{ros__parameters: {{gesture: {gesture}}}}}")
            words = (f"namespace:={name}", f"params:={folder / name}", "--network")
            page = ("dashboard:=8080", "listen:=0.0.0.0") * (name == "a")
            graph.start(*host.enter, "emg", "up", "arm", *page, *words)
            commands[name] = graph.listen(ArmCommand, f"{name}/joint_commands")

        def poses(name):
            return [each.gesture for each in commands[name] if each.gesture not in ("", "rest")]

        graph.wait_until(lambda: all(len(poses(name)) > 80 for name in gestures))
        assert {name: set(poses(name)) for name in gestures} == {
            name: {gesture} for name, gesture in gestures.items()
        }
        for name in gestures:
            for topic in ("emg/raw", "gesture", "joint_commands"):
                senders = graph.probe.get_publishers_info_by_topic(f"/{name}/{topic}")
                assert [each.node_namespace for each in senders] == [f"/{name}"]

        graph.wait_until(lambda: "Dashboard" in graph.children[0].output)
        token = re.search(r"#token=(\S+)", graph.children[0].output)[1]
        with httpx.Client(base_url="http://10.77.0.2:8080/api/", trust_env=False) as page:
            assert page.get("live").status_code in (401, 403)
            assert page.get("live", headers={"Authorization": f"Bearer {token}"}).is_success
            assert page.post("stop").is_success
        graph.pass_time(1.5)
        for heard in commands.values():
            heard.clear()
        graph.wait_until(lambda: all(len(commands[name]) > 20 for name in "bcd"))
        assert not commands["a"]


@pytest.mark.parametrize("scenario", [loss_partition_and_healing, four_arms])
def test_over_a_network(scenario, tmp_path):
    done = own_network.run(scenario, tmp_path)
    # Only its end: a traceback quotes the source, and so the word that forbids another try.
    assert done.returncode == 0, done.stderr.rpartition("AssertionError")[2] or done.stderr
