from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from emg_datasets.read import read_recording
from emg_drivers.sim.simulator import RANGE_V, SimulatorSettings, simulate_recording
from emg_signal.bicep import CALIBRATING, BicepDetector, BicepSettings
from emg_signal.contact import ContactSettings
from emg_signal.filter_settings import FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.quality import UNKNOWN, QualityGate, QualityMonitor
from emg_signal.stream import Stream
from making import rechunk

ONE = Stream(rate_hz=1000, channel_names=("a",), unit="V")
HUM = np.sin(2 * np.pi * 50 * np.arange(2000) / 1000)


def reports(stream, samples, sizes=(25,), value_range=RANGE_V, **settings):
    samples = np.asarray(samples, dtype=np.float32).reshape(len(samples), -1)
    monitor = QualityMonitor(ContactSettings(**settings), stream, value_range)
    band = StreamFilter(FilterSettings(), stream.rate_hz, stream.channel_count)
    return [
        report
        for first, raw in rechunk([(0, samples)], sizes)
        for report in monitor.push(first, raw, band.push(first, raw))
    ]


def faulty_share(found):
    """Per channel, of the time."""
    spans = np.diff([report.sample for report in found])
    faulty = [[bool(fault) for fault in report.contact.faults] for report in found[:-1]]
    return spans @ np.array(faulty) / spans.sum()


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.mark.parametrize("start", [3000, 5013])
@pytest.mark.parametrize(
    ("fault", "volts", "within_ms"),
    [
        ("flat", 1.2 + 0 * HUM, 50),
        ("railed", 3.3 + 0 * HUM, 45),
        ("railed", 0 * HUM, 45),
        ("railed", (1.5 + 9 * HUM).clip(*RANGE_V), 50),
        ("mains-dominated", 1.5 + 0.6 * HUM + 0.01 * noise(2000), 75),
    ],
)
def test_a_lifted_electrode_is_found_quickly_and_forgiven_later(
    unseen, fault, volts, within_ms, start
):
    samples = unseen.samples[:9000].copy()
    samples[start : start + 2000, 1] = volts
    found = reports(unseen.stream, samples)
    changes = [b for a, b in pairwise(found) if a.contact.faults != b.contact.faults]
    assert changes[0].contact.faults == ("", fault, "", "")
    assert 0 < changes[0].sample - start <= within_ms
    assert changes[0].warnings() == [f"channel 1 is {fault}"]
    assert [each.contact.faults for each in changes[1:]] == [("",) * 4]
    assert 500 <= changes[1].sample - (start + 2000) <= 650


@pytest.mark.parametrize(("rate_hz", "hum_hz"), [(1000, 50), (1000, 61.7), (215, 50), (2000, 60)])
def test_hum_from_the_start_is_found_with_the_clock_off(rate_hz, hum_hz):
    hum = np.sin(2 * np.pi * hum_hz * np.arange(2 * rate_hz) / rate_hz)
    stream = ONE.model_copy(update={"rate_hz": rate_hz})
    volts = 1.5 + 0.1 * hum + 0.002 * noise(len(hum))
    assert reports(stream, volts)[-1].contact.faults == ("mains-dominated",)
    assert reports(stream, volts, mains_share=1)[-1].contact.faults == ("",)


@pytest.mark.parametrize("rate_hz", [100, 215, 1000, 2000])
def test_simulated_emg_is_never_at_fault(rate_hz):
    recording = simulate_recording(SimulatorSettings(rate_hz=rate_hz), 40)
    found = reports(recording.stream, recording.samples, [1000])
    assert len(found) > 150
    assert [warning for report in found for warning in report.warnings()] == []


def test_on_real_recordings_only_the_unconnected_channel_is_at_fault(bucky):
    paths = sorted(bucky.glob("updated00[18]*"))
    assert paths
    for recording in map(read_recording, paths):
        shares = faulty_share(reports(recording.stream, recording.samples, [1000], (0, 3.17)))
        assert shares[:3].tolist() == [0, 0, 0]
        assert shares[3] > 0.99


def test_a_quiet_muscle_on_a_coarse_converter_is_not_flat():
    steps = np.round(0.3 * noise(20_000))
    assert max(np.diff(np.flatnonzero(steps))) > 50
    assert faulty_share(reports(ONE, 1.5 + 0.01 * steps)) == 0
    assert faulty_share(reports(ONE, 1.5 + 0.01 * steps, flat_span=0.03)) > 0.9
    assert reports(ONE, np.full(300, 1.5))[-1].contact.faults == ("",)
    assert reports(ONE, np.full(400, 1.5))[-1].contact.faults == ("flat",)
    assert reports(ONE, np.full(400, 1.5), flat_s=0)[-1].contact.faults == ("",)


@pytest.mark.parametrize(("volts", "fault"), [(0.0, ""), (2.0, "flat"), (3.3, "railed")])
def test_an_envelope_may_rest_at_the_bottom(volts, fault):
    stream = ONE.model_copy(update={"envelope": True})
    assert reports(stream, np.full(4000, volts))[-1].contact.faults == (fault,)


def test_an_envelope_that_is_declared_raw_is_told(unseen):
    level = signal.lfilter([0.01], [1, -0.99], np.abs(unseen.samples - 1.5), axis=0)
    samples = np.column_stack([unseen.samples[:, 0], 0.1 + level[:, 1]])
    stream = ONE.model_copy(update={"channel_names": ("a", "b")})
    assert reports(stream, samples)[-1].warnings() == [
        "channel 1 looks like an envelope, not raw EMG"
    ]
    assert reports(stream.model_copy(update={"envelope": True}), samples)[-1].warnings() == []


@pytest.mark.parametrize(("end_hz", "trend"), [(100, 0), (80, -44)])
def test_noise_floor_and_fatigue(end_hz, trend):
    """A fall of 20 Hz in half a minute, about a mean of 90 Hz, is 44% a minute."""
    phase = 2 * np.pi * np.cumsum(np.linspace(100, end_hz, 30_000)) / 1000
    muscle = np.r_[np.zeros(3000), 0.2 * np.sin(phase)]
    found = reports(ONE, 1.5 + muscle + 0.005 * noise(33_000), [1000])
    early, last = found[10].trends, found[-1].trends
    assert np.isnan([early.median_frequency_hz, early.fatigue_trend]).all()
    assert last.noise_floor == pytest.approx([0.005 * 0.9], rel=0.12)
    assert last.median_frequency_hz == pytest.approx([end_hz], abs=2)
    assert last.fatigue_trend == pytest.approx([trend], abs=2)


def test_bad_stretches_do_not_set_the_noise_floor():
    volts = 1.5 + 0.005 * noise(8000)
    volts[2000:4000] = 1.5
    volts[6000] = np.nan
    assert reports(ONE, volts)[-1].trends.noise_floor > 0.0035


@given(st.lists(st.integers(7, 900), min_size=1, max_size=5))
def test_any_chunking_gives_the_same_reports(unseen, sizes):
    samples = unseen.samples[3000:5500].copy()
    samples[700:900, 2] = 3.3

    def plain(found):
        return [(r.sample, r.contact.faults, str(r.trends.noise_floor)) for r in found]

    recording = replace(unseen, samples=samples)
    assert plain(reports(recording.stream, samples, sizes)) == plain(
        reports(recording.stream, samples, [2500])
    )


def test_the_gate_holds_only_what_depends_on_the_bad_channel():
    gate = QualityGate()
    assert gate.hold_reason(0, [3], 1000) == ""
    gate.hear(5000, ["", "", "", "flat"])
    assert gate.hold_reason(5100, [0, 1, 2], 1000) == ""
    assert gate.hold_reason(5100, [3], 1000) == "channel 3 is flat"
    assert gate.hold_reason(6001, [0], 1000) == UNKNOWN
    assert gate.hold_reason(5100, [4], 1000) == UNKNOWN


def test_the_bicep_neither_calibrates_nor_flexes_on_a_bad_channel():
    detector = BicepDetector(BicepSettings(rest_s=0.5), 1000)
    hops = iter(range(49, 10**6, 25))

    def push(count, volts, fault=""):
        window = (volts * noise(50)).astype(np.float32)
        return [detector.push(next(hops), window, fault) for _ in range(count)][-1]

    assert push(25, 1.0).hold_reason == CALIBRATING
    assert push(40, 1.0, "bad").hold_reason == "bad"
    assert push(25, 0.01).threshold == pytest.approx(0.025, rel=0.1)
    assert not push(10, 1.0, "bad").flexed
    assert push(10, 1.0).flexed
