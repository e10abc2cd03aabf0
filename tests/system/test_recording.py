"""The recorder and `emg collect`, against emulated devices."""

import json
import os
import pty
import re
import resource
import select
import shlex
import shutil
import signal
import subprocess
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from rosbags.highlevel import AnyReader
from sensor_msgs.msg import JointState

from emg_datasets.options import ReadOptions
from emg_datasets.read import read_recording
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_msgs.msg import Cue, EmgFrame
from emg_runtime import qos
from making import ROOT, assert_refused, emg, wait_until

FOREIGN_READER = ROOT / "tests/foreign_reader"


def recorder_of(rig):
    (pid,) = Path(f"/proc/{rig.pid}/task/{rig.pid}/children").read_text().split()
    return int(pid)


def samples_in(frames):
    return frames[-1].first_sample + len(frames[-1].samples) // 4


def test_a_recorded_rig_comes_back_whole_through_every_reader(graph, tmp_path):
    bag = tmp_path / "bag"
    words = [f"record:={bag}", "pseudonym:=007", "notes:=a: <b>", "namespace:=n", "duration:=6"]
    assert graph.wait_for_exit(graph.start("emg", "up", "arm", *words)) == 0
    truth, recorded = simulate_recording(SimulatorSettings(), 6), read_recording(bag)
    assert (recorded.same_samples(truth), recorded.cues()) == (True, truth.cues())
    assert (recorded.stream, recorded.notes) == (truth.stream, ())
    told = {"pseudonym": "007", "notes": "a: <b>", "device": "sim", "simulated": "true"}
    assert recorded.metadata == told

    assert emg("export", bag, "--out", tmp_path / "e.csv").returncode == 0
    assert emg("import", tmp_path / "e.csv", "--out", tmp_path / "again").returncode == 0
    again = read_recording(tmp_path / "again")
    assert (again.same_samples(truth), again.cues(), again.metadata) == (True, truth.cues(), told)

    if not (shutil.which("node") and (FOREIGN_READER / "node_modules").exists()):
        pytest.skip("the foreign reader needs `npm ci` in tests/foreign_reader")
    command = ["node", FOREIGN_READER / "dump.js", bag / "bag_0.mcap"]
    dump = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    topics = dump["topics"]
    values = [value for frame in topics["/n/emg/raw"] for value in frame["samples"]]
    np.testing.assert_array_equal(np.reshape(values, (-1, 4)), truth.samples)
    assert [(cue["sample"], cue["label"]) for cue in topics["/n/cue"]] == truth.cues()
    assert (dump["profile"], topics["/n/emg/info"][0]["unit"]) == ("ros2", "V")
    assert topics["/n/gesture"][-1]["gesture"] == truth.cues()[-1][1]
    assert topics["/n/joint_states"][-1]["name"][0] == "thumb"
    assert topics["/n/effort"]
    assert topics["/n/emg/quality"][-1]["faults"] == [""] * 4


@pytest.mark.parametrize("fault", ["recorder killed", "rig killed", "disk full"])
def test_a_fault_costs_at_most_the_last_second(graph, tmp_path, fault):
    bag = tmp_path / "bag"
    frames, states = graph.listen(EmgFrame, "emg/raw"), graph.listen(JointState, "joint_states")
    rig = graph.start("emg", "up", "arm", f"record:={bag}")
    graph.wait_until(lambda: frames and samples_in(frames) > 3000)
    recorder, sent = recorder_of(rig), samples_in(frames)
    if fault == "disk full":
        room = (bag / "bag_0.mcap").stat().st_size + 999
        resource.prlimit(recorder, resource.RLIMIT_FSIZE, (room, room))
        graph.wait_for_status("/recorder", "recording has stopped: File too large")
        before = len(states)
        graph.wait_until(lambda: len(states) > before + 40)
        assert rig.interrupt() == 1
    else:
        os.kill(recorder if fault == "recorder killed" else rig.pid, signal.SIGKILL)
        assert graph.wait_for_exit(rig) != 0
    if fault == "rig killed":
        wait_until(lambda: b"serialized_metadata" in (bag / "bag_0.mcap").read_bytes())
    samples = read_recording(bag).samples
    assert len(samples) >= sent - 1000
    truth = simulate_recording(SimulatorSettings(), len(samples) / 1000)
    np.testing.assert_array_equal(samples, truth.samples)
    with AnyReader([bag]) as reader:
        assert sum(c.topic == "/emg/raw" for c, _, _ in reader.messages()) == len(samples) / 25


def test_a_stuck_recorder_does_not_stop_the_arm_and_catches_up(graph, tmp_path):
    states = graph.listen(JointState, "joint_states")
    rig = graph.start("emg", "up", "arm", f"record:={tmp_path}/bag", "duration:=8")
    graph.wait_for_status("/recorder", "recording to")
    os.kill(recorder_of(rig), signal.SIGSTOP)
    try:
        before = len(states)
        graph.wait_until(lambda: len(states) > before + 150)
    finally:
        os.kill(recorder_of(rig), signal.SIGCONT)
    assert graph.wait_for_exit(rig) == 0
    assert read_recording(tmp_path / "bag").index.tolist() == list(range(8000))


def test_the_tutorial(graph, tmp_path, monkeypatch):
    """Its own commands, with shorter gestures."""
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/tutorial.md").read_text().replace("\\\n", "")
    text = text.replace("dashboard:=8080", "dashboard:=0")
    lines = [
        shlex.split(line, comments=True) for line in re.findall(r"^\./run (emg .*)", text, re.M)
    ]
    commands = {words[1]: words for words in reversed(lines)}
    shorter = ["--repetitions", 2, "--hold", 1.5, "--rest", 1]
    collect = graph.start(*commands["collect"], *shorter)
    assert graph.wait_for_exit(collect) == 0
    assert "This is simulated EMG" in collect.output
    assert "Fit for training" in emg(*commands["inspect"][1:]).stdout
    assert float(re.search(r"accuracy ([\d.]+)%", emg(*commands["train"][1:]).stdout)[1]) > 80
    assert [emg(*commands[name][1:]).returncode for name in ("export", "predict")] == [0, 0]
    arm = graph.start(*commands["up"])
    gestures = {"fist", "open", "hook_em", "thumbs_up"}
    graph.wait_until(lambda: set(re.findall(r"emulator: hand: (\w+)", arm.output)) >= gestures)
    again = graph.start("emg", "recalibrate", "--live", "--mode", "rest", "--duration", 4)
    assert graph.wait_for_exit(again) == 0, again.output
    before = len(arm.output)  # It goes through its gestures by itself again.
    graph.wait_until(lambda: len(set(re.findall(r"hand: (\w+)", arm.output[before:]))) > 2)


def test_keys_on_a_terminal_pause_redo_and_rewear(graph, tmp_path):
    cues = graph.listen(Cue, "cue", qos.HISTORY)
    words = ["--gestures", "fist", "--repetitions", 1, "--hold", 1.5, "--rest", 0.5, "--rewear"]
    command = ["emg", "collect", "--out", tmp_path / "bag", *map(str, words)]
    master, slave = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    child = subprocess.Popen(
        command, stdin=slave, stdout=slave, env=environment, start_new_session=True
    )
    graph.children.append(child)
    child.output = ""

    def shows(phrase):
        while select.select([master], [], [], 0)[0]:
            child.output += os.read(master, 65536).decode(errors="ignore")
        return phrase in child.output

    def press(key, when):
        graph.wait_until(lambda: shows(when))
        os.write(master, key)
        graph.pass_time(0.3)
        shows("")
        child.output = ""

    press(b" ", when="FIST")
    press(b" ", when="PAUSED")
    press(b"r", when="FIST")
    graph.wait_until(lambda: shows("fist in 1") and shows("forearm_0") and shows("good"))
    press(b" ", when="1 to 2 cm up")
    press(b"q", when="1 to 2 cm down")
    graph.wait_until(lambda: shows("2 of 4 gestures. Check"))
    assert graph.wait_for_exit(child) == 0
    os.close(master)
    os.close(slave)

    recording = read_recording(tmp_path / "bag")
    assert [cue.label for cue in cues].count("fist") == 4
    runs = [(name, len(list(run))) for name, run in groupby(recording.labels_at(recording.index))]
    assert [count for name, count in runs if name == "fist"] == [pytest.approx(1500, abs=200)] * 2
    moved = read_recording(tmp_path / "bag", ReadOptions(block="up"))
    assert [label for _, label in moved.cues()] == ["rest", "fist", "rest"]
    for cue in cues:
        stamp_s = cue.header.stamp.sec + cue.header.stamp.nanosec / 1e9
        assert stamp_s - recording.start_s == pytest.approx(cue.sample / 1000, abs=0.2)


@pytest.mark.usefixtures("graph")
@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("up stream record:=mine", "mine exists; name a new bag"),
        ("up stream notes:=x", "pass record:=BAG too"),
        ("collect --out mine --force", "not just a bag"),
        ("collect --out b --gestures fits", "did you mean fist"),
        ("collect --out b --repetitions 0", "repetitions should be greater"),
        ("collect --out b device:=bucky", "port is not set"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_bag(tmp_path, words, phrase):
    (tmp_path / "mine").write_text("kept")
    assert_refused(emg(*words.split(), cwd=tmp_path), phrase)
    assert not (tmp_path / "b").exists()
