"""Driver nodes as processes, between pseudo-terminals and DDS."""

import math
import signal
from contextlib import ExitStack, closing
from itertools import groupby, pairwise, product

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from sensor_msgs.msg import BatteryState, Imu, JointState
from std_msgs.msg import Float64, String, UInt8
from std_srvs.srv import Trigger

from emg_datasets.read import read_recording
from emg_drivers.emulation.terminal import Terminal
from emg_msgs.msg import ArmCommand, EmgFrame, EmgInfo, Gesture, Quality, StimulatorStatus
from emg_msgs.srv import Measure
from emg_runtime import qos
from emg_runtime.messages import Frame, to_stamp
from making import assert_refused, emg, read_table
from wire_bench import firmware_of, known_sequence, looped


@pytest.fixture
def plug_in(tmp_path):
    with ExitStack() as stack:

        def plug_in(name, firmware):
            return stack.enter_context(closing(Terminal(firmware, tmp_path / name)))

        yield plug_in


def figures(status):
    return {pair.key: pair.value for pair in status.values}


def assert_received(messages, known):
    frames = [Frame.from_message(message) for message in messages]
    samples = np.concatenate([frame.samples for frame in frames])
    index = [frame.first_sample + n for frame in frames for n in range(len(frame.samples))]
    assert index == list(range(len(samples)))
    np.testing.assert_array_equal(samples, looped(known, len(samples)))
    assert all(a.stamp_ns < b.stamp_ns for a, b in pairwise(frames))
    return len(samples)


FLEXVOLTS = [
    ("flexvolt", "", {"channel_count": count, "ten_bit": ten_bit})
    for count, ten_bit in product((1, 2, 4, 8), (False, True))
]
OTHERS = [
    ("bucky", "stock", {}),
    ("bucky", "early", {}),
    *(("neuroestimulator", variant, {}) for variant in ("stock", "json", "published")),
    ("logger", "stock", {}),
]


@pytest.mark.parametrize(
    "cases", [FLEXVOLTS[:4], FLEXVOLTS[4:], OTHERS], ids=["1-2", "4-8", "rest"]
)
def test_every_sample_of_every_format_arrives_with_devices_side_by_side(
    graph, plug_in, tmp_path, cases
):
    frames, infos, nodes = [], [], []
    for n, (device, _, parameters) in enumerate(cases):
        frames.append(graph.listen(EmgFrame, f"/d{n}/emg/raw"))
        infos.append(graph.listen(EmgInfo, f"/d{n}/emg/info", qos.LATCHED))
        port = tmp_path / f"port{n}"
        nodes.append(graph.start_node(device, f"/d{n}", port=port, duration_s=3.0, **parameters))
    for n, (device, _, _) in enumerate(cases):
        graph.wait_for_status(f"/d{n}/{device}", "does not exist")
    known = [known_sequence(device, **parameters) for device, _, parameters in cases]
    terminals = [
        plug_in(f"port{n}", firmware_of(device, variant=variant, recording=known[n]))
        for n, (device, variant, _) in enumerate(cases)
    ]
    for n, (device, _, _) in enumerate(cases):
        assert graph.wait_for_exit(nodes[n]) == 0
        (info,) = infos[n]
        assert assert_received(frames[n], known[n]) == round(3 * info.rate_hz)
        assert info.rate_hz == pytest.approx(known[n].stream.rate_hz, rel=0.1)
        assert (info.device, info.unit, info.simulated) == (device, known[n].stream.unit, False)
        assert terminals[n].firmware.streaming == (device == "logger")


def test_a_flexvolt_at_its_fastest_loses_nothing_in_a_minute(graph, plug_in, tmp_path):
    frames = graph.listen(EmgFrame, "emg/raw")
    words = ["device:=flexvolt", f"port:={tmp_path}/port", "channels:=8", "rate:=2000"]
    rig = graph.start("emg", "up", "stream", *words, "duration:=60")
    graph.wait_for_status("/flexvolt", "does not exist")
    known = known_sequence("flexvolt", rate_hz=2000, length=4001)
    plug_in("port", firmware_of("flexvolt", recording=known))
    graph.wait_until(lambda: rig.poll() is not None, patience_s=120)
    assert assert_received(frames, known) == 120_000
    for node in ("/flexvolt", "/filter"):
        assert figures(graph.statuses(node)[-1])["lost_samples"] == "0"
    last = figures(graph.statuses("/flexvolt")[-1])
    assert (last["bad_bytes"], float(last["measured_rate_hz"])) == (
        "0",
        pytest.approx(2000, abs=20),
    )


def test_a_flexvolts_battery_plugs_measurements_and_lifecycle(graph, plug_in):
    def change(transition):
        request = Transition(id=getattr(Transition, f"TRANSITION_{transition}"))
        assert graph.call(ChangeState, "/flexvolt/change_state", transition=request).success

    terminal = plug_in("port", firmware_of("flexvolt", variant="bluetooth"))
    batteries = graph.listen(BatteryState, "battery", qos.LATCHED)
    plugs = graph.listen(UInt8, "emg/plugs", qos.LATCHED)
    graph.start_node("flexvolt", port=terminal.port, channel_count=4, plug_test_s=0.5)
    status = graph.wait_for_status("/flexvolt", "streaming 4 channels")
    assert (figures(status)["version"], figures(status)["model"]) == ("5", "5")
    graph.wait_until(lambda: batteries and plugs)
    assert (batteries[0].voltage, plugs[0].data) == (pytest.approx(3.887, abs=0.001), 15)
    assert math.isnan(batteries[0].percentage)
    assert len(graph.call(Measure, "/flexvolt/measure").samples) == 4

    change("DEACTIVATE")
    assert not terminal.firmware.streaming
    assert "not connected" in graph.call(Measure, "/flexvolt/measure").message
    change("ACTIVATE")
    assert figures(graph.wait_for_status("/flexvolt", "streaming"))["lost_samples"] == "0"


def test_a_stream_too_slow_to_filter_is_still_published(graph):
    frames = graph.listen(EmgFrame, "emg/raw")
    rig = graph.start("emg", "up", "stream", "device:=flexvolt", "port:=emulated", "rate:=10")
    graph.wait_for_status("/filter", "idle: the stream is slower than 100 Hz")
    graph.wait_until(lambda: len(frames) > 5)
    assert (frames[-1].rate_hz, len(frames[-1].samples), rig.interrupt()) == (10, 8, 0)


def test_what_a_neuroestimulator_tells(graph):
    topics = {
        "/a/imu/pitch": Float64,
        "/b/imu/data_raw": Imu,
        "/b/stimulator/status": StimulatorStatus,
        "/b/stimulator/battery": BatteryState,
    }
    pitch, imu, status, battery = (
        graph.listen(kind, topic, qos.STREAM if "imu" in topic else qos.LATCHED)
        for topic, kind in topics.items()
    )
    frames = graph.listen(EmgFrame, "/a/emg/raw")
    graph.start_node("neuroestimulator", "/a", port="emulated", renew_s=2.0)
    graph.start_node("neuroestimulator", "/b", port="emulated", emulator_variant="published")
    graph.wait_until(lambda: pitch and imu and status and battery)
    assert pitch[0].data == pytest.approx(math.radians(12.5))
    assert (imu[0].linear_acceleration.z, imu[0].angular_velocity.y) == (9.80665, math.pi / 2)
    assert imu[0].orientation_covariance[0] == -1
    assert (status[0].state, status[0].frequency_hz) == ("idle", 38)
    assert battery[0].percentage == pytest.approx(0.65)
    graph.wait_until(
        lambda: any(b.first_sample > a.first_sample + len(a.samples) for a, b in pairwise(frames))
    )


def test_a_buckys_own_predictions_and_its_calibration(graph):
    decisions = graph.listen(Gesture, "gesture")
    rig = graph.start("emg", "up", "stream", "device:=bucky", "port:=emulated", "mode:=predict")
    graph.wait_until(lambda: {each.gesture for each in decisions} >= {"rest", "fist"})
    assert decisions[-1].confidence == pytest.approx(0.93)
    reports = len(graph.statuses("/bucky"))
    answer = graph.call(Trigger, "/bucky/calibrate")
    assert (answer.success, answer.message) == (True, "calibrated")
    assert any("calibrating" in each.message for each in graph.statuses("/bucky")[reports:])
    graph.wait_for_status("/bucky", "decodes and moves by itself")
    graph.probe.create_client(Trigger, "/bucky/calibrate").call_async(Trigger.Request())
    graph.wait_for_status("/bucky", "calibrating")
    assert (rig.interrupt(), "Traceback" in rig.output) == (0, False)


def hand_poses(output):
    return [line.split("emulator: hand: ")[1] for line in output.splitlines() if "hand: " in line]


def test_the_loop_closes_on_real_emg(graph, bucky, tmp_path):
    *training, played = sorted(bucky.glob("updated00[5678]*"))
    model, table = tmp_path / "m", tmp_path / "offline.csv"
    assert emg("train", *training, "--out", model).returncode == 0
    assert emg("predict", model, played, "--out", table).returncode == 0
    decisions = graph.listen(Gesture, "gesture")
    words = ["device:=bucky", "port:=emulated", f"recording:={played}", f"model:={model}"]
    rig = graph.start("emg", "up", "arm", *words, "duration:=25")
    assert graph.wait_for_exit(rig) == 0

    offline = {int(row["sample"]): row["gesture"] for row in read_table(table)}
    assert len(decisions) > 500
    assert [each.gesture for each in decisions] == [offline[each.sample] for each in decisions]
    # Each gesture that lasted is on the wire, in order, and nothing that was not decided.
    runs = [
        (name, len(list(run))) for name, run in groupby(offline[s] for s in offline if s < 25e3)
    ]
    poses = hand_poses(rig.output)
    decided, moved = iter(name for name, _ in runs), iter(poses)
    assert all(pose in decided for pose in poses)
    assert all(name in moved for name, _ in groupby(name for name, hops in runs if hops >= 30))
    assert set(poses) >= {label for _, label in read_recording(played).cues()[:4]}
    assert "elbow holds still: channel 3 is mains-dominated" in rig.output


def test_a_sensor_on_one_port_moves_a_hand_on_another(graph, plug_in, model_path):
    sensor_news, hand_news = [], []
    sensor = plug_in("sensor", firmware_of("bucky", report=sensor_news.append))
    hand = plug_in("hand", firmware_of("bucky", report=hand_news.append))
    frames = graph.listen(EmgFrame, "emg/raw")
    poses = graph.listen(String, "hand/pose", qos.LATCHED)
    words = ["device:=bucky", f"port:={sensor.port}", f"hand:={hand.port}", f"model:={model_path}"]
    rig = graph.start("emg", "up", "arm", *words)
    graph.wait_until(lambda: "fist" in [pose.data for pose in poses])
    assert ("hand: fist" in hand_news, sensor_news) == (True, [])
    assert all(a.first_sample < b.first_sample for a, b in pairwise(frames))
    assert rig.interrupt(signal.SIGHUP) == 0
    assert (sensor.firmware.state, hand.firmware.state) == ("IDLE", "IDLE")


def test_only_fresh_commands_reach_the_hand(graph, plug_in):
    news = []
    hand = plug_in("hand", firmware_of("bucky", report=news.append))
    commands = graph.probe.create_publisher(ArmCommand, "joint_commands", qos.NEWEST)
    graph.start_node("hand", port=hand.port, max_age_s=2.0)
    graph.wait_for_status("/hand", "moving the hand")

    def command(gesture, age_s, source="gesture"):
        message = ArmCommand(source=source, gesture=gesture)
        message.header.stamp = to_stamp(graph.probe.get_clock().now().nanoseconds - age_s * 10**9)
        commands.publish(message)
        graph.pass_time(0.05)

    graph.wait_until(lambda: command("open", 0) or news)
    for _ in range(10):
        for arguments in (("fist", 5), ("fist", -5), ("", 0), ("fist", 0, "bicep")):
            command(*arguments)
    graph.wait_for_status("/hand", "too old")
    assert news == ["hand: open"]


def test_a_lifted_electrode_stops_the_hand_and_leaves_the_elbow(graph, tmp_path):
    params = tmp_path / "p.yaml"
    faults = "electrode=railed electrode_channel=1 electrode_after_s=3"
    params.write_text(f"bucky: {{ros__parameters: {{emulator_faults: {faults}}}}}")
    reports = graph.listen(Quality, "emg/quality", qos.LATCHED)
    states = graph.listen(JointState, "joint_states")
    rig = graph.start("emg", "up", "arm", "device:=bucky", "port:=emulated", f"params:={params}")
    graph.wait_for_status("/actuation", "the hand holds still: channel 1 is railed")
    assert list(reports[-1].faults) == ["", Quality.RAILED, "", ""]
    assert reports[-1].noise_floor[0] == pytest.approx(0.0045, rel=0.2)
    held, poses = len(states), hand_poses(rig.output)
    graph.wait_until(lambda: reports[-1].sample > 9000)
    travel = np.ptp([state.position for state in states[held:]], axis=0)
    assert (travel > 0).tolist() == [False] * 5 + [True, False]
    assert hand_poses(rig.output) == poses


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_every_device_stopped(graph, plug_in, number):
    devices = ("flexvolt", "bucky", "neuroestimulator")
    terminals = [plug_in(device, firmware_of(device)) for device in devices]
    for device, terminal in zip(devices, terminals, strict=True):
        graph.start_node(device, f"/{device}", port=terminal.port)
    graph.wait_until(lambda: all(terminal.firmware.streaming for terminal in terminals))
    assert [child.interrupt(number) for child in graph.children] == [0, 0, 0]
    assert [terminal.firmware.streaming for terminal in terminals] == [False] * 3
    assert not any("Traceback" in child.output for child in graph.children)


def test_a_silent_device_gets_its_likely_causes_logged(graph):
    node = graph.start_node("bucky", port="emulated", emulator_faults="mute", connect_timeout_s=1.0)
    assert graph.wait_for_status("/bucky", "Likely causes").level == b"\x02"
    assert "is silent" in node.output


def test_a_device_yields_to_a_driver_that_is_already_there(graph):
    first = graph.start("emg", "up", "stream")
    graph.wait_for_status("/filter", "filtering")
    second = graph.start_node("bucky", port="emulated", wait_for_nodes="sim filter")
    assert (graph.wait_for_exit(second), first.poll()) == (1, None)
    assert "another driver publishes /emg/raw" in second.output


@pytest.mark.usefixtures("graph")
def test_a_file_that_cannot_be_played_is_one_line():
    words = ["device:=logger", "port:=emulated", f"recording:={__file__}"]
    assert_refused(emg("up", "stream", *words), "neither Bucky HDF5 nor CSV")
