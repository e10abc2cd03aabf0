"""Bags as other programs write and read them."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from emg_datasets.bag.messages import CUE, DEFINITIONS, FRAME, INFO, make_typestore
from emg_datasets.bag.writer import BagWriter
from emg_datasets.options import ReadOptions
from emg_datasets.read import read_recording
from emg_datasets.write import save_bag
from emg_signal.errors import InputError
from making import ROOT, rough_recording

STORE = make_typestore()
START_NS = 1_800_000_000 * 10**9


def message(kind, at, **fields):
    stamp = STORE.types["builtin_interfaces/msg/Time"](*divmod(START_NS + at * 10**6, 10**9))
    content = STORE.types[kind](header=STORE.types["std_msgs/msg/Header"](stamp, ""), **fields)
    return kind, START_NS + at * 10**6, bytes(STORE.serialize_cdr(content, kind))


def frame(first, at=None, count=2):
    samples = np.repeat(np.arange(first, first + 25, dtype=np.float32), count)
    fields = {"first_sample": first, "rate_hz": 1000.0, "channel_count": count, "samples": samples}
    return message(FRAME, first if at is None else at, **fields)


def cue(sample, label, at=None):
    return message(CUE, sample if at is None else at, sample=sample, label=label)


def info():
    named = {"device": "bucky", "channel_names": ["a", "b"], "unit": "V", "prefiltering": ""}
    flags = {"simulated": False, "envelope": False}
    return message(INFO, 0, rate_hz=1000.0, range_min=0.0, range_max=3.0, **named, **flags)


def usual(namespace=""):
    return [
        (f"{namespace}/emg/info", info()),
        (f"{namespace}/cue", cue(480, "rest")),
        *((f"{namespace}/emg/raw", frame(first)) for first in range(500, 1000, 25) if first != 600),
        (f"{namespace}/cue", cue(710, "Fist")),
    ]


def foreign_bag(path, entries, storage=StoragePlugin.MCAP, version=9, compression=None):
    writer = Writer(path, version=max(version, 8), storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for order, (topic, (kind, _, data)) in enumerate(entries):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], START_NS + order, data)
    if version < 8:
        make_older(path, version)
    return path


def make_older(path, version):
    """Takes out what each version added, down to Humble's bags, which have no definitions."""
    content = yaml.safe_load((path / "metadata.yaml").read_text())
    information = content["rosbag2_bagfile_information"]
    information["version"] = version
    del information["ros_distro"]
    for topic in information["topics_with_message_count"] if version < 7 else ():
        del topic["topic_metadata"]["type_description_hash"]
    if version < 6:
        del information["custom_data"]
    (path / "metadata.yaml").write_text(yaml.safe_dump(content))
    for file in path.glob("*.db3"):
        with closing(sqlite3.connect(file)) as database:
            database.executescript(
                "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
                "ALTER TABLE topics DROP COLUMN type_description_hash;"
            )


def assert_usual(recording):
    numbers = [n for n in range(500, 1000) if not 600 <= n < 625]
    assert recording.samples[:, 1].tolist() == numbers
    assert (recording.index + 500).tolist() == numbers
    assert recording.cues() == [(0, "rest"), (210, "fist")]
    assert (recording.stream.channel_names, recording.value_range) == (("a", "b"), (0, 3))


@pytest.mark.parametrize("storage", StoragePlugin)
@pytest.mark.parametrize("version", [5, 6, 7, 8, 9])
def test_every_version_and_storage(tmp_path, storage, version):
    bag = foreign_bag(tmp_path / "b", usual("/left"), storage, version)
    assert_usual(read_recording(bag))
    assert_usual(read_recording(next(bag.glob("b*"))))
    (bag / "metadata.yaml").unlink()
    assert_usual(read_recording(bag))


@pytest.mark.parametrize(
    ("storage", "mode"),
    [
        (StoragePlugin.SQLITE3, CompressionMode.FILE),
        (StoragePlugin.SQLITE3, CompressionMode.MESSAGE),
        (StoragePlugin.MCAP, CompressionMode.FILE),
        (StoragePlugin.MCAP, CompressionMode.STORAGE),
    ],
)
def test_compressed_bags(tmp_path, storage, mode):
    assert_usual(read_recording(foreign_bag(tmp_path / "b", usual(), storage, compression=mode)))


def test_a_bag_split_into_files(tmp_path):
    (tmp_path / "b").mkdir()
    for number, part in ((2, usual()[:9]), (10, usual()[9:])):
        file = next(foreign_bag(tmp_path / str(number), part).glob("*.mcap"))
        shutil.move(file, tmp_path / "b" / f"b_{number}.mcap")
    assert_usual(read_recording(tmp_path / "b"))


@pytest.mark.parametrize("storage", StoragePlugin)
def test_a_bag_without_emg_lists_its_topics(tmp_path, storage):
    text = STORE.serialize_cdr(STORE.types["std_msgs/msg/String"]("hi"), "std_msgs/msg/String")
    bag = foreign_bag(tmp_path / "b", [("/chatter", ("std_msgs/msg/String", 0, text))], storage)
    with pytest.raises(InputError, match=re.escape("topics are: /chatter (std_msgs/msg/String)")):
        read_recording(bag)


def test_two_arms_need_a_choice(tmp_path):
    bag = foreign_bag(tmp_path / "b", [*usual("/a"), ("/b/emg/raw", frame(0))])
    with pytest.raises(InputError, match="/a/emg/raw and /b/emg/raw; choose one with --topic"):
        read_recording(bag)
    assert_usual(read_recording(bag, ReadOptions(topic="a/emg/raw")))
    bare = read_recording(bag, ReadOptions(topic="/b/emg/raw"))
    assert (bare.stream.unit, "no emg/info" in bare.notes[0]) == ("counts", True)
    assert read_recording(bag, ReadOptions(topic="/b/emg/raw", unit="mV")).samples[
        2, 0
    ] == np.float32(0.002)


def test_a_restarted_driver_redone_cues_blocks_and_bad_frames(tmp_path):
    raw = [("/emg/raw", frame(first)) for first in range(0, 100, 25)]
    entries = [
        *raw,
        ("/emg/raw", frame(75)),
        ("/emg/raw", frame(100, count=3)),
        ("/emg/raw", (FRAME, 0, b"\0\1\0\0junk")),
        *(("/cue", cue(*each)) for each in [(0, "rest"), (30, "bad"), (60, "rest"), (30, "")]),
        ("/cue", cue(10, "fist", at=1010)),
        ("/block", cue(0, "up", at=1000)),
        ("/emg/raw", frame(0, at=1000)),
    ]
    bag = foreign_bag(tmp_path / "b", entries)
    recording = read_recording(bag)
    assert [(first, len(rows)) for first, rows in recording.frames()] == [(0, 100), (1000, 25)]
    assert recording.cues() == [(0, "rest"), (30, ""), (1010, "fist")]
    for phrase in ("1 message(s) cannot be decoded", "2 frame(s)", "restarted 1 time"):
        assert phrase in " ".join(recording.notes)
    assert read_recording(bag, ReadOptions(block="up")).cues() == [(0, ""), (10, "fist")]
    with pytest.raises(InputError, match="no block down; choose from up"):
        read_recording(bag, ReadOptions(block="down"))


def test_our_bags_open_in_rosbags_from_their_own_schemas(tmp_path):
    save_bag(rough_recording(), tmp_path / "b")
    with AnyReader([tmp_path / "b"]) as reader:
        found = [(c.topic, reader.deserialize(data, c.msgtype)) for c, _, data in reader.messages()]
    assert found[0][1].channel_names == ["flexor", "bicep"]
    assert sum(len(each.samples) for topic, each in found if topic == "/emg/raw") == 2 * 2900
    information = yaml.safe_load((tmp_path / "b/metadata.yaml").read_text())
    (information,) = information.values()
    assert (information["version"], information["message_count"]) == (9, len(found))
    qos = [
        each["topic_metadata"]["offered_qos_profiles"]
        for each in information["topics_with_message_count"]
    ]
    assert [each[0]["durability"] for each in qos] == ["transient_local"] * 2 + ["volatile"]


def test_a_growing_bag_is_valid_after_every_flush(tmp_path):
    writer = BagWriter(tmp_path / "b", STORE, {})
    for count, first in enumerate(range(0, 100, 25), start=1):
        writer.write("/emg/raw", *frame(first))
        writer.flush()
        writer.describe()
        with AnyReader([tmp_path / "b"]) as reader:
            assert len(list(reader.messages())) == count
    writer.write("/emg/raw", *frame(100))
    writer.abandon()
    recording = read_recording(tmp_path / "b", ReadOptions(unit="counts"))
    assert (len(recording.samples), recording.notes) == (100, ())


def test_a_cut_or_damaged_bag_gives_the_rest_and_says_so(tmp_path):
    writer = BagWriter(tmp_path / "b", STORE, {})
    for first in range(0, 1000, 25):
        writer.write("/emg/raw", *frame(first))
        writer.flush()
    writer.abandon()
    (file,) = (tmp_path / "b").glob("*.mcap")
    data = bytearray(file.read_bytes()[:-200])
    data[data.index(np.float32([510, 510]).tobytes())] ^= 1
    file.write_bytes(data)
    recording = read_recording(tmp_path / "b")
    assert recording.samples[:, 0].tolist() == [*range(500), *range(525, 975)]
    for phrase in ("is cut off", "1 damaged chunk(s)"):
        assert phrase in " ".join(recording.notes)


@pytest.mark.parametrize("kind", DEFINITIONS)
def test_the_repeated_definitions_are_those_of_emg_msgs(kind):
    text = (ROOT / "src" / f"{kind}.msg").read_text()
    lines = [" ".join(line.partition("#")[0].split()) for line in text.splitlines()]
    assert [*filter(None, lines)] == [
        line.strip() for line in DEFINITIONS[kind].strip().split("\n")
    ]


@pytest.mark.parametrize("kind", DEFINITIONS)
def test_the_type_hashes_are_those_that_ros_computes(kind):
    index = pytest.importorskip("ament_index_python", reason="ROS 2 is not set up")
    described = index.get_package_share_path("emg_msgs").parent / f"{kind}.json"
    hashes = {
        each["type_name"]: each["hash_string"]
        for each in json.loads(described.read_text())["type_hashes"]
    }
    assert STORE.hash_rihs01(kind) == hashes[kind]
