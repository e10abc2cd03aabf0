"""The bytes here are spelt out from the device's protocol, not made by the emulator."""

import numpy as np
import pytest

from emg_datasets.read import read_recording
from emg_drivers.bucky.protocol import BuckyParser, Connected, Executed, Prediction, Report
from emg_drivers.description import Description
from emg_drivers.wire.events import Damage, Notice, Outcome, Text
from emg_runtime.health import Level
from wire_bench import Bench, Script, known_sequence, looped, plain

ACK = b'{"status":"ack_connect","device":"ESP32-EMG","channels":4}\r\n'
LINE = b"2498,2510,2476,331\r\n"
ROW = [2498, 2510, 2476, 331]


def parse(data):
    return plain(BuckyParser().feed(data))


def early(start, count):
    return b"".join(b"%d,%s" % (start + n, LINE) for n in range(count))


def test_every_kind_of_line():
    assert parse(
        b'[PROTOCOL] Send: {"cmd": "connect"}\r\n'
        + ACK
        + LINE * 4
        + b'{"status":"info","msg":"go"}\r\n{"gesture":"fist","conf":0.93}\r\n'
        + b'{"executed":"HOOK_EM"}\r\n\r\n'
        + LINE
    ) == [
        Text('[PROTOCOL] Send: {"cmd": "connect"}'),
        Connected("ESP32-EMG", 4),
        *[ROW] * 4,
        Report("info", "go"),
        Prediction("fist", 0.93),
        Executed("hook_em"),
        ROW,
    ]


def test_early_builds_have_a_time_first():
    assert parse(early(100, 40)) == [ROW] * 40
    assert parse(early(100, 40) + b"140,2510,2476,331\r\n") == [*[ROW] * 40, Damage(19, 1)]


@pytest.mark.parametrize(
    "line",
    [
        b"2498,2476,331",
        b"2498,2510,2498,2510,2476",
        b"24982510,2476,331,5",
        b"2498,25q0,2476,331",
        b"2498,-2510,2476,331",
        b"2498,,2476,331",
        b"2498,2510,2476[STATE] x",
    ],
)
def test_a_damaged_line_is_one_lost_sample(line):
    assert parse(LINE * 4 + line + b"\r\n" + LINE) == [*[ROW] * 4, Damage(len(line) + 2, 1), ROW]


@pytest.mark.parametrize(
    "line",
    [
        b'{"gesture":"fist","conf":NaN}',
        b'{"gesture":"","conf":1}',
        b'{"gesture":7,"conf":1}',
        b'{"executed":"\\ud800"}',
        b'{"status":"ack_connect","channels":9999}',
        b'{"a":' + b"[" * 500,
    ],
)
def test_odd_json_means_nothing(line):
    assert all(isinstance(event, Text | Damage) for event in parse(line + b"\r\n"))


def test_a_lost_digit_is_no_spike_but_a_true_fall_is_kept():
    short = b"2498,251,2476,331\r\n"
    assert parse(LINE * 40 + short + LINE) == [*[ROW] * 40, Damage(19, 1), ROW]
    assert parse(LINE * 40 + short * 2) == [*[ROW] * 40, *[[2498, 251, 2476, 331]] * 2]


def test_no_real_sample_is_taken_for_damage(bucky):
    for path in sorted(bucky.rglob("*.hdf5"))[:4]:
        rows = np.rint(1000 * read_recording(path).samples).astype(int).tolist()
        assert parse(b"".join(b"%d,%d,%d,%d\r\n" % tuple(row) for row in rows)) == rows


def test_a_fifth_channel_is_not_taken_for_a_time():
    five = b"".join(b"%d,%s" % (2500 + n % 7, LINE) for n in range(100))
    assert [event for event in parse(ACK + five) if isinstance(event, list)] == []
    assert parse(ACK.replace(b"4}", b"5}") + five)[1] == [2500, *ROW]


def test_the_whole_conversation():
    script = Script(
        (b'\n{"cmd":"connect"}\n', b"76,331\r\n" + LINE * 9 + ACK),
        (b'{"cmd":"start_laptop_predict"}\n', b"1,1,1,1\r\n" * 32 + LINE * 50),
        (b'{"gesture":"fist"}\n', b'{"executed":"FIST"}\r\n'),
        (b'\n{"cmd":"stop"}\n{"cmd":"disconnect"}\n', b""),
    )
    bench = Bench("bucky", script=script, mode="laptop_predict").run(0.1)
    for _ in range(10):
        bench.dialogue.move("fist", bench.now_s)
        bench.run(0.05)
    bench.leave()
    assert script.remaining == []
    np.testing.assert_array_equal(bench.samples, np.float32([[2.498, 2.51, 2.476, 0.331]] * 50))
    assert bench.of(Executed) == [Executed("fist")]
    assert bench.of(Description)[0].channel_names[3] == "bicep"


@pytest.mark.parametrize("variant", ["stock", "early"])
def test_the_stale_samples_are_dropped_and_no_others(variant):
    known = known_sequence("bucky")
    bench = Bench("bucky", variant=variant, recording=known).run(2)
    np.testing.assert_array_equal(bench.samples[:1000], looped(known, 1000))


def wish(bench, poses, each_s):
    for pose in poses:
        for _ in range(round(each_s / 0.02)):
            bench.dialogue.move(pose, bench.now_s)
            bench.run(0.02)


def test_gestures_go_out_on_change_and_only_in_their_mode():
    bench = Bench("bucky", mode="laptop_predict").run(1)
    wish(bench, ["fist", 'x"}\n{"cmd":"stop', "open", "fist"], 0.5)
    assert bench.news == ["hand: fist", "hand: open", "hand: fist"]
    assert bench.sent.count(b"gesture") == 3
    assert "has no pose" in bench.of(Notice)[0].message
    listener = Bench("bucky").run(1)
    wish(listener, ["fist"], 0.5)
    assert b"gesture" not in listener.sent


def test_commands_do_not_queue_up_for_an_arm_that_is_not_reading():
    bench = Bench("bucky", "deaf_after_s=1", mode="laptop_predict").run(1.2)
    wish(bench, ["fist", "open", "rest", "hook_em"] * 30, 0.04)
    assert 1 <= bench.sent.count(b"gesture") <= 4
    assert any("does not confirm gestures" in str(event) for event in bench.events)


def test_no_wish_outlives_its_sender():
    bench = Bench("bucky", mode="laptop_predict")
    bench.dialogue.move("hook_em", 0)
    bench.run(1)
    for pose in ("fist", "open", "rest"):
        bench.dialogue.move(pose, bench.now_s)
    bench.run(2).open()
    assert bench.run(2).news == ["hand: fist"]


def test_a_lost_gesture_line_is_sent_again():
    bench = Bench("bucky", mode="laptop_predict").run(1)
    bench.dialogue.move("fist", bench.now_s)
    bench.dialogue.take_output()
    wish(bench, ["fist"], 1)
    assert bench.news == ["hand: fist"]


def test_predictions_come_without_samples_and_resume_after_a_reset():
    bench = Bench("bucky", mode="predict").run(12)
    assert [f"hand: {each.gesture}" for each in bench.of(Prediction)] == bench.news
    assert len(bench.news) > 3
    assert (bench.of(Description), bench.status.level) == ([], Level.OK)
    bench.cable.on_open(bench.now_s)
    assert bench.run(2).firmware.state == "PREDICTING"


@pytest.mark.parametrize("job", ["calibrate", "calibrate_bicep"])
def test_calibration_pauses_the_stream_and_the_hand(job):
    bench = Bench("bucky", mode="laptop_predict").run(1)
    assert bench.dialogue.ask(job) == ""
    assert "busy" in bench.dialogue.ask(job)
    wish(bench, ["fist"], 2.5)
    assert (bench.firmware.state, bench.news) == ("CALIBRATING", [])
    assert bench.run(2).of(Outcome) == [Outcome(True, "calibrated")]
    assert b'{"cmd":"%s"}\n' % job.encode() in bench.sent
    assert bench.gaps == [pytest.approx(3050, abs=100)]
    assert (bench.framer.lost_samples, bench.status.level) == (0, Level.OK)


@pytest.mark.parametrize(
    ("reply", "message"),
    [(b'{"status":"error","msg":"too noisy"}\r\n', "too noisy"), (b"", "did not finish")],
)
def test_a_failed_calibration_is_told(reply, message):
    connect = (b'\n{"cmd":"connect"}\n', ACK)
    start, calibrate = b'{"cmd":"start"}\n', b'{"cmd":"calibrate"}\n'
    script = Script(connect, (start, LINE * 50), connect, (calibrate, reply))
    bench = Bench("bucky", script=script).run(0.1)
    bench.dialogue.ask("calibrate")
    (outcome,) = bench.run(21).of(Outcome)
    assert (outcome.success, message in outcome.message) == (False, True)


def test_a_standalone_build_is_named_as_a_cause():
    bench = Bench("bucky", variant="standalone").run(5.5)
    assert (bench.status.level, "standalone build" in bench.status.message) == (Level.ERROR, True)
    assert bench.of(Prediction) == []
