"""Our arm firmware on its host port, judged by its link and its servos."""

import math
import struct
from contextlib import closing

import numpy as np
import pytest
import yaml

from emg_drivers.bucky import extension
from emg_drivers.bucky.emulator import BuckyFirmware
from emg_drivers.bucky.extension import Frame, joint_frame
from emg_drivers.bucky.ours import OurArm
from emg_drivers.bucky.protocol import Prediction
from emg_drivers.emulation.faults import Faults
from emg_drivers.emulation.terminal import Terminal
from emg_drivers.wire.events import Notice
from emg_signal.bicep_curve import BicepCalibration
from emg_signal.chain import decode
from emg_signal.model import load_model, save_model
from emg_signal.settings import shipped
from emg_training.firmware.blob import make_blob
from firmware_bench import ARM, Board, millivolts, pulse_us
from making import ROOT, assert_refused, emg, write_csv
from wire_bench import Bench, known_sequence, looped

FINGERS = list(ARM.poses["rest"])


def is_in(pulses, pose):
    return all(abs(pulses.get(joint, 0) - pulse_us(joint, rad)) <= 1 for joint, rad in pose.items())


def following():
    arm = Board()
    arm.say(cmd="connect")
    arm.say(cmd="start_laptop_predict")
    arm.wait(1000)
    return arm


def standalone(blob):
    arm = Board()
    assert arm.upload(blob)[0]["status"] == "ack"
    arm.say(cmd="mode", mode="standalone")
    arm.restart()
    return arm


def share_followed(arm, model, recording, poses=ARM.poses):
    """Of the gestures that the Python chain holds for 0.5 s, those that the hand has taken."""
    frames = [(0, (millivolts(recording) / 1000).astype(np.float32))]
    decisions = [each for each in decode(model, recording.stream, frames) if each.sample > 3500]
    steady = [
        decision
        for at, decision in list(enumerate(decisions))[20::10]
        if {each.gesture for each in decisions[at - 20 : at]} == {decision.gesture}
    ]
    assert {each.gesture for each in steady} == set(model.card.classes)
    return np.mean([is_in(arm.pulses_at(each.sample), poses[each.gesture]) for each in steady])


def put_on_an_arm(folder, *words):
    with closing(Terminal(OurArm(storage=folder))) as terminal:
        done = emg("firmware", "upload", *words, "--port", terminal.port, "--mode", "standalone")
    assert (done.returncode, done.stderr) == (0, "")
    return Board(folder)


def test_trained_uploaded_and_restarted_it_follows_a_real_recording_alone(bucky, real, tmp_path):
    path, files = tmp_path / "m.emgmodel", sorted(bucky.glob("*.h*5"))
    assert emg("train", *files[-4:-1], "--out", path, "--no-report").returncode == 0
    arm = put_on_an_arm(tmp_path / "arm", path)
    arm.play(millivolts(real[-1]))
    assert share_followed(arm, load_model(path), real[-1]) == 1
    # Its bicep input is open, and the first 3 s are for rest.
    assert (set(arm.pulses_at(math.inf)), arm.pulses_at(3000)) == (set(FINGERS), {})


def test_a_sixth_gesture_needs_a_recording_and_an_entry(unseen, tmp_path):
    name, pose = 'pinch "é"', dict.fromkeys(FINGERS, 0.5)
    pinch = unseen.samples[4000:9000].copy()
    pinch[:, :3] = 1.5 + np.random.default_rng(0).normal(0, (0.25, 0.01, 0.25), (5000, 3))
    extra = type(unseen)(
        "pinch", unseen.stream, pinch, np.arange(5000), np.zeros(5000, int), (name,)
    )
    files = write_csv(tmp_path / "a.csv", unseen), tmp_path / "b.csv"
    write_csv(files[1], extra)
    gestures = yaml.safe_load(shipped("gestures.yaml").read_text())
    gestures["gestures"].append({"name": name, "prompt": "Pinch", "angles_rad": pose})
    (tmp_path / "g.yaml").write_text(yaml.safe_dump(gestures))
    path, blob = tmp_path / "m.emgmodel", tmp_path / "m.bin"
    done = emg("train", *files, "--out", path, "--no-report", "--recipe", "classic", "--unit", "V")
    assert done.returncode == 0, done.stderr
    assert_refused(emg("firmware", "export", path, "--out", blob), "no entry for pinch")
    emg("firmware", "export", path, "--out", blob, "--gestures", tmp_path / "g.yaml")
    arm = put_on_an_arm(tmp_path / "arm", blob)
    said = arm.play(np.concatenate([millivolts(unseen)[:4000], millivolts(extra)]))
    assert (said[-1]["gesture"], is_in(arm.pulses_at(math.inf), pose)) == (name, True)


def test_it_calibrates_once_and_then_moves_hand_and_elbow_within_their_speeds(
    blob, default_model, unseen
):
    arm = standalone(blob)
    said = arm.play(millivolts(unseen))
    assert [each["status"] for each in said if "status" in each] == ["calibrated"]
    assert share_followed(arm, default_model, unseen) == 1
    elbow = [pulse for _, joint, pulse in arm.servos if joint == "elbow"]
    assert (min(elbow), max(elbow)) == pytest.approx(pulse_us("elbow", np.array([0, 1.396])), abs=1)
    for name, joint in ARM.joints.items():
        times_ms, pulses = np.transpose([(at, us) for at, j, us in arm.servos if j == name])
        most_us = pulse_us(name, 0.02 * joint.max_speed_rad_s) - pulse_us(name, 0)
        assert (np.diff(times_ms).min(), np.abs(np.diff(pulses)).max() <= most_us + 1) == (20, True)
    assert arm.restart() == []
    arm.play(millivolts(unseen)[4200:5800])
    assert arm.servos


def test_a_persons_calibration_makes_the_elbow_proportional(default_model, unseen):
    curve = {"rest_rms": 0.005, "top_rms": 0.2, "top_rad": 1.3}
    calibration = BicepCalibration(stream=unseen.stream, channel=3, **curve)
    arm = standalone(make_blob(default_model, ARM, calibration))
    arm.play(millivolts(unseen))
    top_us = max(pulse for _, joint, pulse in arm.servos if joint == "elbow")
    assert pulse_us("elbow", 0.4) < top_us < pulse_us("elbow", 0.9)


@pytest.mark.parametrize("kind", ["flat", "railed", "open", "hum", "silent"])
@pytest.mark.parametrize("at_ms", range(3700, 3760, 13))
def test_a_stuck_sensor_moves_nothing(blob, unseen, kind, at_ms):
    arm, samples = standalone(blob), millivolts(unseen)
    arm.play(samples[:at_ms])
    before, spoilt = len(arm.servos), samples[at_ms:].copy()
    hum = 1500 + 500 * np.sin(2 * np.pi * 50.2 * np.arange(len(spoilt)) / 1000)
    spoilt[:, [1, 3]] = {"flat": 1700, "railed": 3170, "open": 0}.get(kind, hum[:, None])
    arm.board.set("results_to_drop", len(spoilt) * (kind == "silent"))
    arm.play(spoilt)
    assert (before, arm.servos[before:]) == (6, [])


def test_lost_results_are_a_gap_that_the_host_sees():
    bench = Bench("bucky", variant="ours").run(1)
    bench.firmware.board.set("results_to_drop", 8)
    assert bench.run(1).gaps == [8]


def test_a_stock_host_sees_the_stock_protocol():
    arm = Board()
    (ack,) = arm.send(b'{"cmd": "connect"}\r\n')
    assert list(ack.items())[:3] == [
        ("status", "ack_connect"),
        ("device", "ESP32-EMG"),
        ("channels", 4),
    ]
    assert arm.say(cmd="start_laptop_predict") == []
    arm.play(np.array([[2498, 2510, 2476, 331]]))
    assert arm.said == [b"2498,2510,2476,331"]
    assert arm.say(gesture="hook_em") + arm.say(gesture="hook_em") == [{"executed": "HOOK_EM"}]
    arm.wait(400)
    degrees = [(us - 525) * 180 / 1975 for us in arm.pulses_at(math.inf).values()]
    assert degrees == pytest.approx([155, 45, 180, 165, 25], abs=0.1)
    assert arm.say(cmd="stop") + arm.say(cmd="disconnect") + arm.wait(50) == arm.said == []


def test_the_bytes_of_a_frame():
    assert Frame(ord("C"), 0x0A7D).encode() == b"\xa5C}]}*.\x04\xd9\xf7\n"


def test_joints_move_until_the_commands_stop():
    arm = following()
    assert arm.send(joint_frame(1, 990, {6: 1.3, 0: 0.0}).encode()) == []
    arm.wait(1000)
    pulses = arm.pulses_at(math.inf)
    assert set(pulses) == {"thumb", "elbow"}
    assert is_in(pulses, {"thumb": 0.0, "elbow": 12 * 0.02 * 2})
    assert arm.servos[-1][0] <= 1250


GOOD = joint_frame(1, 990, {0: 0.1}).encode()


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        (b'{"gesture":"fist"}' + b" " * 110 + b"\n", "longer than 127"),
        (b" " * 5000 + b'{"gesture":"fist"}\n', "longer than 127"),
        (b'{"gesture":"fist"\n', "not JSON"),
        (b'{"gesture":"fist"}x\n', "not JSON"),
        (b'{"gesture":"fist","gesture":"open"}\n', "no such gesture"),
        (b'{"gesture":"wave"}\n', "no such gesture"),
        (b'{"cmd":"dance"}\n', "no such command"),
        (b'{"cmd":"servo","joint":"ring","rad":1}\n', "must be calibrator"),
        (b'{"cmd":"mode","mode":"standalone"}\n', "no model"),
        (GOOD[:-3] + b"\x00" + GOOD[-2:], "damaged"),
        (GOOD[:-5] + b"\n", "damaged"),
        *((joint_frame(1, 990, {1: 1, 0: r}).encode(), "limits") for r in (1.6, -0.1, math.nan)),
        *((joint_frame(1, 990, {joint: 0.0}).encode(), "joint is unknown") for joint in (7, 255)),
        *((joint_frame(1, sample, {0: 0.1}).encode(), "late") for sample in (690, 1010)),
        (Frame(extension.JOINTS, 1, bytes(6)).encode(), "wrong length"),
        (Frame(extension.BEGIN, 1, bytes(4)).encode(), "connect must come first"),
    ],
)
def test_bad_input_is_refused_and_counted_and_moves_nothing(data, phrase):
    arm = following()
    (refusal,) = arm.send(data)
    arm.wait(300)
    assert (refusal["status"], phrase in refusal["msg"], arm.servos) == ("error", True, [])
    assert arm.send(joint_frame(2, 1290, {0: 0.1}).encode()) == []
    assert "repeated" in arm.send(joint_frame(2, 1290, {0: 0.1}).encode())[0]["msg"]
    assert arm.say(cmd="connect")[0]["refused"] == 2


def test_nothing_moves_outside_laptop_predict():
    arm = Board()
    for command in ("disconnect", "connect", "start"):
        arm.say(cmd=command)
        assert len(arm.say(gesture="fist") + arm.send(joint_frame(1, 0, {0: 0.1}).encode())) == 2
        arm.wait(50)
    assert arm.servos == []


@pytest.mark.parametrize("mishap", ["cut off", "damaged", "short", "too large", "flash fails"])
def test_a_failed_upload_leaves_the_old_model(blob, model, mishap):
    arm, new = Board(), make_blob(model, ARM)
    arm.upload(new)
    arm.upload(blob)
    arm.board.set("flash_fails", mishap == "flash fails")
    bad = {"damaged": new[:-9] + b"x" + new[-8:], "short": new[:-300], "too large": 30 * new}
    answer = arm.upload(bad.get(mishap, new), commit=mishap != "cut off")
    assert mishap == "cut off" or answer[0]["status"] == "error"
    (crc,) = struct.unpack_from("<I", blob, 8)
    assert arm.say(cmd="connect")[0]["model"] == crc
    assert arm.say(cmd="start_predict")[0]["status"] == "calibrating"
    arm.restart()
    assert arm.say(cmd="connect")[0]["model"] == crc


@pytest.mark.parametrize(("at", "phrase"), [(5000, "damaged"), (2 * 128 * 1024 + 12, None)])
def test_damaged_flash_moves_nothing(blob, unseen, at, phrase):
    arm = standalone(blob)
    arm.firmware.flash[at] ^= 1
    said = arm.restart() + arm.play(millivolts(unseen))
    assert [phrase in each["msg"] for each in said] == [True] * bool(phrase)
    assert arm.servos == []


def test_stored_settings_of_format_version_1():
    arm, stored = Board(), (ROOT / "tests/stored/arm_settings_v1.bin").read_bytes()
    arm.firmware.flash[2 * 128 * 1024 :][: len(stored)] = list(stored)
    arm.restart()
    arm.say(cmd="servo", joint="ring", rad=1)
    arm.wait(500)
    assert is_in(arm.pulses_at(math.inf), {"ring": 1 + math.radians(5)})


def test_the_calibrator_stores_a_trim_that_the_tester_uses():
    arm = Board()
    arm.say(cmd="mode", mode="calibrator")
    assert "trim_deg" in arm.say(cmd="servo", joint="ring", rad=1, trim_deg=21)[0]["msg"]
    assert arm.say(cmd="servo", joint="ring", rad=1, trim_deg=-5)[0]["status"] == "servo"
    arm.say(cmd="mode", mode="tester")
    arm.restart()
    assert [each["gesture"] for each in arm.wait(9900)] == list(ARM.poses)
    for number, pose in enumerate(ARM.poses.values()):
        trimmed = pose | {"ring": pose["ring"] - math.radians(5)}
        assert is_in(arm.pulses_at(2000 * number + 1000), trimmed)


@pytest.mark.parametrize(("good", "status"), [(True, "calibrated"), (False, "error")])
def test_a_host_can_ask_for_a_calibration(blob, good, status):
    arm = Board()
    arm.upload(blob)
    said = arm.say(cmd="calibrate") + (arm.wait(4000) if good else arm.play(np.ones((11000, 4))))
    assert ([each["status"] for each in said], arm.servos) == (["calibrating", status], [])


@pytest.mark.parametrize("faults", ["", "loss=0.001 flip=0.001"])
def test_the_driver_gets_every_sample_in_its_true_place(faults):
    recording = known_sequence("bucky", length=20_000)
    bench = Bench("bucky", faults, "ours", recording).run(10)
    first = np.flatnonzero((recording.samples == bench.samples[0]).all(axis=1))[0]
    np.testing.assert_array_equal(bench.samples, looped(recording, 20_000)[first + bench.index])
    assert (len(bench.samples) > 8500, bool(bench.gaps)) == (True, bool(faults))


def test_the_driver_moves_single_joints_and_hears_predictions(blob):
    bench = Bench("bucky", variant="ours", mode="laptop_predict").run(1)
    for hop in range(30):
        bench.dialogue.move_joints({"elbow": 0.04 * hop, "thumb": 0.785})
        bench.run(0.02)
    assert {name for _, name, _ in bench.run(1).firmware.trace} == {"servo6"}
    assert (int(bench.firmware.trace[-1][2]), bench.of(Notice)) == (
        round(pulse_us("elbow", 1.16)),
        [],
    )
    bench = Bench("bucky", variant="ours", mode="predict")
    bench.firmware.flash[:] = standalone(blob).firmware.flash
    bench.firmware.reset()
    assert len({each.gesture for each in bench.run(17).of(Prediction)}) == 5


def test_the_upload_survives_a_noisy_link_and_refuses_a_stock_arm(model, tmp_path):
    save_model(model, tmp_path / "m")
    with closing(Terminal(OurArm(faults=Faults(flip=0.002)))) as terminal:
        assert "stored" in emg("firmware", "upload", tmp_path / "m", "--port", terminal.port).stdout
    with closing(Terminal(BuckyFirmware())) as terminal:
        assert_refused(emg("firmware", "upload", tmp_path / "m", "--port", terminal.port), "stock")
    (tmp_path / "cut").write_bytes(make_blob(model, ARM)[:-1])
    assert_refused(emg("firmware", "upload", tmp_path / "cut", "--port", "/absent"), "cut off")


def test_emg_emulate_runs_it_and_keeps_its_flash(tmp_path):
    words = ("emulate", "bucky", "--storage", tmp_path, "--duration", 0.1)
    assert emg(*words, "--variant", "ours").stdout.strip().endswith("port")
    assert (tmp_path / "flash.bin").exists()
    assert_refused(emg(*words), "only the variant ours")
