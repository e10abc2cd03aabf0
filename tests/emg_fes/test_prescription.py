import math
import re

import pytest

from emg_fes.prescription import Firmware, device_refusal, load_prescription
from emg_signal.errors import InputError
from fes_bench import MANUAL, VALUES, prescribe, write_prescription
from making import ROOT

NUMBERS = [name for name in VALUES if name != "trigger"]
BENCH = {"bench_load": True, "rest_s": 60}


@pytest.fixture
def load(tmp_path):
    return lambda **changes: load_prescription(write_prescription(tmp_path, **changes))


@pytest.mark.parametrize("name", VALUES)
def test_a_missing_value_is_named(load, name):
    with pytest.raises(InputError, match=name):
        load(**{name: None})


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, -1, True, "5 V", [1], 1e12])
def test_a_value_that_is_no_sane_number_is_named(load, name, value):
    with pytest.raises(InputError, match=name):
        load(**{name: value})


def test_an_unknown_key_is_named_with_the_nearest_known_one(load):
    with pytest.raises(InputError, match=r"amplitude_ma.*amplitude_v"):
        load(amplitude_ma=5)


@pytest.mark.parametrize(
    ("name", "last_good", "first_bad", "others"),
    [
        ("amplitude_v", 7, 7.01, {}),
        ("amplitude_v", 0.01, 0, {}),
        ("amplitude_v", 7, 7.01, BENCH),
        ("max_amplitude_v", 15, 15.01, BENCH),
        ("frequency_hz", 1, 0.99, {}),
        ("frequency_hz", 50, 50.01, {}),
        ("frequency_hz", 100, 100.01, BENCH),
        ("phase_width_us", 50, 49, {}),
        ("phase_width_us", 500, 501, {}),
        ("phase_width_us", 300, 300.5, {}),
        ("phase_width_us", 100_000, 100_001, BENCH | {"frequency_hz": 1}),
        ("phase_width_us", 4999, 5000, BENCH | {"frequency_hz": 100}),
        ("train_s", 0.1, 0.09, {}),
        ("train_s", 10, 10.01, {"rest_s": 20}),
        ("train_s", 60, 60.01, BENCH | {"rest_s": 99}),
        ("rest_s", 1, 0.99, {}),
        ("rest_s", 1, 0.99, {"bench_load": True}),
        ("rest_s", 1800, 1801, {}),
        ("ramp_s", 1, 1.01, {}),
        ("ramp_s", 2, 2.01, {"train_s": 5, "rest_s": 5}),
        ("session_min", 30, 30.01, {}),
        ("session_min", 0.01, 0, {}),
        # 6 mA for 2.1% of the time are 0.8695 mA RMS.
        ("electrode_area_cm2", 0.435, 0.434, {}),
        ("electrode_area_cm2", 0.01, 0, BENCH),
        ("threshold_percent", 1, 0, {}),
        ("threshold_percent", 100, 101, {}),
        ("channel", 0, -1, {}),
        ("channel", 7, 10_000, {}),
        ("format_version", 1, 2, {}),
        ("bench_load", False, "maybe", {}),
        ("bench_load", True, 1, {}),
        ("allow_uninterruptible", True, 1, {}),
        ("trigger", "gesture:fist", "gesture:", {}),
        ("trigger", "gesture:fist", "gesture:Rest", {}),
        ("trigger", "manual", "emg", {}),
    ],
)
def test_each_limit_refuses_and_never_clamps(load, name, last_good, first_bad, others):
    assert getattr(load(**others | {name: last_good}), name) == last_good
    with pytest.raises(InputError, match=name):
        load(**others | {name: first_bad})


def test_the_largest_phase_for_a_person_is_15_microcoulomb():
    wish = prescribe(amplitude_v=15, max_amplitude_v=15, phase_width_us=500, frequency_hz=1)
    assert wish.charge_c(1.0) == pytest.approx(15e-6)


def test_the_published_example_is_only_for_a_bench_load(load):
    published = {"frequency_hz": 38, "phase_width_us": 12_000}
    assert load(**published, bench_load=True).duty == pytest.approx(0.912)
    with pytest.raises(InputError, match="phase_width_us is 12000; the limit for a person"):
        load(**published)


@pytest.mark.parametrize(
    ("line", "outcome"),
    [
        ("phase_width_us: 0300", 300),
        ("phase_width_us: '300'", 300),
        ("phase_width_us: 1:30", "phase_width_us"),
        ("phase_width_us: 1:30.0", "phase_width_us"),
        ("phase_width_us: 300\nphase_width_us: 400", "phase_width_us"),
        ("phase_width_us:", "phase_width_us"),
    ],
)
def test_yaml_is_read_as_a_person_means_it(tmp_path, line, outcome):
    path = write_prescription(tmp_path, phase_width_us=None)
    path.write_bytes(f"\ufeff{path.read_text()}{line}\n".replace("\n", "\r\n").encode())
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            load_prescription(path)
    else:
        assert load_prescription(path) == prescribe(phase_width_us=outcome)


@pytest.mark.parametrize(
    ("good", "bad", "phrase"),
    [
        ({"amplitude_v": 2}, {"amplitude_v": 1.9}, "amplitude_v must be from 2 to 9.2"),
        ({"amplitude_v": 9.2}, {"amplitude_v": 9.3}, "amplitude_v must be from 2 to 9.2"),
        ({"train_s": 2}, {"train_s": 1.5}, "train_s must be whole"),
        ({"train_s": 3, "bench_load": True}, {"train_s": 3}, "train_s must be at most 2"),
        ({}, {"ramp_s": 0.1}, "ramp_s must be 0"),
        ({"threshold_percent": 20}, {"threshold_percent": 21}, "threshold_percent"),
        (MANUAL | {"threshold_percent": 50}, {"trigger": "manual"}, "allow_uninterruptible"),
        (MANUAL | {"trigger": "envelope"}, {"trigger": "envelope"}, "allow_uninterruptible"),
        (MANUAL, {"trigger": "gesture:fist"}, "allow_uninterruptible"),
        (MANUAL, MANUAL | {"train_s": 2, "bench_load": True}, "train_s must be 1"),
    ],
)
def test_the_stock_firmware_has_limits_that_ours_has_not(good, bad, phrase):
    good, bad = (prescribe(max_amplitude_v=15, rest_s=5, **changes) for changes in (good, bad))
    assert device_refusal(good, Firmware(), "us") == ""
    assert re.match(f"on the stock firmware .*{phrase}", device_refusal(bad, Firmware(), "ms"))
    assert device_refusal(bad, Firmware("us"), "") == ""


def test_a_trigger_is_read_in_any_case():
    assert prescribe(trigger="Device") == prescribe()
    assert prescribe(trigger="Gesture: Fist").gesture == "fist"


def test_the_digest_follows_every_value():
    changes = [{}, {"amplitude_v": 3.1}, {"rest_s": 2}, {"bench_load": True}, {"channel": 1}]
    assert len({prescribe(**each).digest for each in changes * 2}) == len(changes)


def test_the_example_suits_the_stock_firmware():
    example = load_prescription(ROOT / "config" / "example_prescription.yaml")
    assert device_refusal(example, Firmware(), "us") == ""
