"""The C chain against the Python one."""

import ctypes
import dataclasses
import zlib

import numpy as np
import pytest

import firmware_cost
from emg_signal.bicep import BicepDetector, BicepSettings
from emg_signal.bicep_curve import BicepCalibration, ProportionalBicep
from emg_signal.chain import decode, featurise
from emg_signal.errors import InputError
from emg_signal.filter_settings import FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.model import load_model
from emg_signal.windows import envelope_windower
from emg_training.firmware import layout
from emg_training.firmware.blob import make_blob
from emg_training.recipe import load_recipe
from emg_training.train import run_training
from firmware_bench import ARM, millivolts, need
from making import ROOT

STEPPED = ("zc", "ssc", "wamp", "mdf", "pkf")


def compare(probe, model, recordings):
    """Asserts the stated tolerance, and returns the share of decisions that are equal."""
    card, blob, equal = model.card, make_blob(model, ARM), []
    stepped = np.array([name.endswith(STEPPED) for name in card.front_end.feature_names])
    for recording in recordings:
        samples = millivolts(recording)
        frames = [(0, (samples / 1000).astype(np.float32))]
        features, decisions = probe.decode(blob, samples)
        ((_, expected),) = featurise(card.front_end, recording.stream, frames)
        close = np.abs(features - expected) <= 1e-3 * (expected.std(axis=0) + np.abs(expected))
        assert close[:, ~stepped].all()
        assert not stepped.any() or close[:, stepped].mean() >= 0.999
        names = [*card.classes, ""]
        found = [
            (names[instant], names[gesture], bool(held)) for instant, gesture, held in decisions
        ]
        wanted = decode(model, recording.stream, frames)
        equal += [
            a == (b.instant, b.gesture, bool(b.hold_reason))
            for a, b in zip(found, wanted, strict=True)
        ]
    assert len({gesture for _, gesture, _ in found}) > 1
    return np.mean(equal)


@pytest.mark.parametrize("recipe", ["classic", "extended", "cascade", "default"])
def test_every_recipe_on_real_recordings(probe, real, recipe):
    model = run_training(real[:5], load_recipe(recipe), validated=False).model
    share = compare(probe, model, real[5:])
    print(f"{recipe}: {share:.5%} of decisions are equal")
    assert share >= 0.999


def test_every_recipe_on_simulated_emg(probe, any_model, unseen):
    assert compare(probe, any_model, [unseen]) >= 0.995


@pytest.mark.parametrize(
    ("features", "more"),
    [
        ({"mpf": True, "relative_amplitude": True, "logarithmic": True}, {"window_s": 0.203}),
        ({"reinhard": True, "per_channel": ("mdf", "var", "ar3")}, {"hop_s": 0.04}),
        ({}, {"training": {"labels": ("fist", "open")}}),
    ],
)
def test_the_options_of_a_recipe(probe, training, unseen, features, more):
    content = load_recipe("extended").model_dump()
    content["features"] |= features
    recipe = type(load_recipe("extended"))(**content | more)
    model = run_training(training, recipe, (3, 0, 1, 2), validated=False).model
    assert compare(probe, model, [unseen]) >= 0.995


def test_a_model_of_format_version_1(probe, unseen):
    assert compare(probe, load_model(ROOT / "tests/stored/model_v1.emgmodel"), [unseen]) >= 0.995


def test_a_blob_of_format_version_1(probe, unseen):
    blob = (ROOT / "tests/stored/firmware_model_v1.bin").read_bytes()
    assert len(set(probe.decode(blob, millivolts(unseen))[1][:, 1])) == 5


def test_the_bicep(probe, unseen):
    filtered = StreamFilter(FilterSettings(), 1000, 4).push(0, unseen.samples)
    newest, windows = envelope_windower(1000).push(0, filtered[:, 3:])
    windows = np.ascontiguousarray(windows[:, 0])
    curve = {"rest_rms": 0.006, "top_rms": 0.12, "top_rad": 1.3, "bend": 0.4}
    found = np.zeros((len(windows), 3), np.float32)
    values = np.float32(list(curve.values()))
    probe.library.follow_bicep(windows.ctypes, len(windows), values.ctypes, found.ctypes)
    detector = BicepDetector(BicepSettings(), 1000)
    elbow = ProportionalBicep(BicepCalibration(stream=unseen.stream, channel=3, **curve), 0.025)
    expected = []
    for sample, window in zip(newest, windows, strict=True):
        state = detector.push(sample, window)
        elbow.push(state.rms, bool(state.hold_reason))
        expected.append((bool(state.hold_reason), state.flexed, elbow.angle_rad))
    np.testing.assert_allclose(found, expected, atol=1e-4)
    assert 0.1 < found[:, 1].mean() < 0.9


def test_real_electrodes_are_good_and_an_open_input_is_not(probe, real):
    def bad_share(channel):
        columns = [millivolts(each)[:, channel].tobytes() for each in real]
        bad = [
            probe.library.count_bad_contact(each, ctypes.c_int(len(each) // 2)) for each in columns
        ]
        return sum(bad) / sum(len(each.samples) for each in real)

    assert [bad_share(channel) for channel in range(3)] == [0, 0, 0]
    assert bad_share(3) > 0.95


def altered(blob, change):
    """With a checksum that fits."""
    content = bytearray(blob)
    change(np.frombuffer(content, layout.MODEL, 1)[0], np.frombuffer(content, "<f4"))
    content[8:12] = zlib.crc32(content[12:]).to_bytes(4, "little")
    return bytes(content)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda head, _: head.__setitem__("version", 2), "another format"),
        (lambda head, _: head.__setitem__("window", 257), "do not fit"),
        (lambda head, _: head["log_edges"].__setitem__(2, 16), "other features"),
        (lambda head, _: head["sections"].__setitem__((1, 3), 0.1), "other features"),
        (lambda _, words: words[-3000:-200].fill(0), "other probabilities"),
        (lambda head, _: head["hand"]["poses"].__setitem__((1, 0), 1.6), "limits"),
        (lambda head, _: head["hand"]["max_rad"].__setitem__(0, 1.6), "limits"),
        (lambda head, _: head["hand"]["speed_rad_s"].__setitem__(6, 4.1), "limits"),
        (lambda head, _: head["hand"]["names"].__setitem__(0, b'a"b'), "limits"),
    ],
)
def test_a_model_that_is_wrong_but_undamaged_is_refused(probe, blob, change, phrase):
    assert probe.problem(altered(blob, lambda *_: None)) == ""
    assert phrase in probe.problem(altered(blob, change))


def test_what_the_arm_cannot_run_is_refused_at_export(default_model):
    def with_front_end(**changes):
        front_end = default_model.card.front_end.model_copy(update=changes)
        card = default_model.card.model_copy(update={"front_end": front_end})
        return dataclasses.replace(default_model, card=card), ARM

    def with_arm(**changes):
        return default_model, dataclasses.replace(ARM, **changes)

    stream, thumb = default_model.card.front_end.stream, ARM.joints["thumb"]
    cases = {
        "but the arm measures": with_front_end(stream=stream.model_copy(update={"rate_hz": 500})),
        "window of at most 256": with_front_end(window_samples=300),
        "no entry for fist": with_arm(poses={n: p for n, p in ARM.poses.items() if n != "fist"}),
        "the arm holds 16": with_arm(poses={str(n): {} for n in range(17)}),
        "too long for the arm": with_arm(poses={"é" * 12: {}}),
        "no joint knee": with_arm(joints={"knee": thumb}),
        "keeps thumb within": with_arm(joints={"thumb": thumb.model_copy(update={"max_rad": 2})}),
    }
    for phrase, (model, arm) in cases.items():
        with pytest.raises(InputError, match=phrase):
            make_blob(model, arm)


def test_a_hop_fits_a_microcontroller(any_model, unseen, tmp_path):
    """Counted instructions do not depend on the machine's load."""
    need(firmware_cost.COMPILER, firmware_cost.QEMU)
    cost = firmware_cost.measure(any_model, unseen, tmp_path)
    assert 20_000 < cost.worst_instructions <= 200_000
    assert cost.ram_bytes <= 64_000
    assert cost.equal_share >= 0.99
