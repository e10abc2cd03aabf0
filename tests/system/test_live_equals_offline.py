"""Nodes as separate processes over DDS, against `emg predict`."""

import random
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from sensor_msgs.msg import JointState

from emg_datasets.read import read_recording
from emg_msgs.msg import Cue, EmgFrame, Gesture
from emg_runtime.messages import from_stamp
from emg_signal.model import load_model
from live_graph import Source
from making import emg, read_table, rechunk, write_csv

DECODERS = ("classifier", "features", "filter")


def predict(model_path, recording_path, folder):
    result = emg("predict", model_path, recording_path, "--out", folder / "offline.csv")
    assert result.returncode == 0, result.stderr
    return [
        (int(row["sample"]), row["instant"], row["gesture"], np.float32(row["confidence"]))
        for row in read_table(folder / "offline.csv")
    ]


def as_rows(decisions):
    return [(each.sample, each.instant, each.gesture, each.confidence) for each in decisions]


def start_decoders(graph, model_path):
    for name in DECODERS:
        graph.start_node(name, model=model_path)
    graph.wait_until_connected(*DECODERS)


@pytest.fixture(scope="module")
def rough(tmp_path_factory, unseen):
    """A recording with a NaN and a gap, and its model."""
    folder = tmp_path_factory.mktemp("rough")
    samples = unseen.samples.copy()
    samples[4500, 1] = np.nan
    keep = np.r_[0:6010, 6143:8000]
    cut = replace(unseen, samples=samples[keep], index=keep, labels=unseen.labels[keep])
    trained = emg("train", write_csv(folder / "t.csv", unseen), "--out", folder / "m")
    assert trained.returncode == 0, trained.stderr
    return folder / "m", write_csv(folder / "rough.csv", cut)


def test_the_whole_graph_started_driver_first(graph, rough, tmp_path):
    model_path, recording_path = rough
    expected = predict(model_path, recording_path, tmp_path)
    decisions = graph.listen(Gesture, "gesture")
    frames = graph.listen(EmgFrame, "emg/filtered")
    cues = graph.listen(Cue, "cue")
    states = graph.listen(JointState, "joint_states")
    listeners = "actuation bicep classifier features filter"
    driver = graph.start_node(
        "replay", recording=recording_path, frame_samples=37, wait_for_nodes=listeners
    )
    graph.wait_for_status("/replay", "waiting for actuation, bicep")
    graph.start_node("actuation")
    start_decoders(graph, model_path)
    graph.wait_until_connected("replay", "actuation")
    graph.start_node("bicep")
    assert graph.wait_for_exit(driver) == 0
    graph.wait_for_status("/classifier", "silent")

    recording = read_recording(recording_path)
    assert as_rows(decisions) == expected
    assert len({row[2] for row in expected}) >= 3
    received = [f.first_sample + n for f in frames for n in range(len(f.samples) // 4)]
    assert received == recording.index.tolist()
    assert [(cue.sample, cue.label) for cue in cues] == recording.cues()
    assert len({tuple(state.position) for state in states}) > 10
    # Stamps follow the sample counter: 1 ms a sample, through every node.
    origins_ns = [from_stamp(each.header.stamp) - each.sample * 10**6 for each in decisions]
    assert np.median(np.abs(np.diff(origins_ns))) < 10


@pytest.mark.parametrize("real", [False, True], ids=["simulated", "bucky"])
def test_any_chunking_gives_the_same_decisions(graph, rough, tmp_path, request, real):
    model_path, recording_path = rough
    if real:
        *training, recording_path = sorted(request.getfixturevalue("bucky").glob("updated00[678]*"))
        model_path = tmp_path / "m"
        assert emg("train", *training, "--out", model_path).returncode == 0
    expected = predict(model_path, recording_path, tmp_path)
    recording = read_recording(recording_path)
    decisions = graph.listen(Gesture, "gesture")
    source = Source(graph, recording.stream)
    start_decoders(graph, model_path)

    sizes = random.Random(0).choices([1, 2, 3, 24, 25, 26, 149, 150, 151, 997], k=101)
    hop = load_model(model_path).card.front_end.hop_samples
    for number, (first_sample, samples) in enumerate(rechunk(recording.frames(), sizes)):
        source.send(first_sample, samples)
        if number == 3:  # Frames that overtake their description must wait for it.
            graph.pass_time(0.3)
            source.describe()
        # Faster than real time, but never more than the queues hold.
        behind = first_sample // hop - 300
        graph.wait_until(lambda behind=behind: len(decisions) > behind)
    graph.wait_until(lambda: len(decisions) >= len(expected))

    assert as_rows(decisions) == expected
    figures = {each.key: each.value for each in graph.wait_for_status("/features").values}
    missing = recording.index[-1] + 1 - len(recording.index)
    assert int(figures["lost_samples"]) == missing
