import math

import numpy as np
import pytest

from emg_datasets.read import read_recording
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.bicep import CALIBRATING, FLAT, BicepDetector, BicepSettings
from emg_signal.filter_settings import FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.settling import NOT_FINITE, SETTLING
from emg_signal.windows import envelope_windower


def detect(levels, **settings):
    detector = BicepDetector(BicepSettings(**settings), 1000)
    unit = np.resize(np.float32([1, -1]), 50)
    return [detector.push(25 * hop, level * unit) for hop, level in enumerate(levels)]


def flexes(samples, rate_hz=1000, **filter_settings):
    """The samples at which one raw channel is found flexed."""
    filtered = StreamFilter(FilterSettings(**filter_settings), rate_hz, 1).push(0, samples[:, None])
    detector = BicepDetector(BicepSettings(), rate_hz)
    hops = zip(*envelope_windower(rate_hz).push(0, filtered), strict=True)
    return [sample for sample, (window,) in hops if detector.push(sample, window).flexed]


def test_the_threshold_is_measured_on_three_seconds_of_rest():
    states = detect([99] * 10 + [3, 4] * 60 + [3])
    assert [state.hold_reason for state in states] == [SETTLING] * 10 + [CALIBRATING] * 120 + [""]
    assert states[-1].threshold == pytest.approx(2.5 * math.sqrt(12.5))


def test_flex_and_release_have_hysteresis():
    # The threshold is 2.5, and a flex takes 3.25.
    states = detect([1] * 10 + [3.2, 3.2, 3.3, 3.3, 2.6, 2.4, 3.2, 9, 1], rest_rms=1)[10:]
    assert [state.flexed for state in states] == [0, 0, 0, 1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("rate_hz", [200, 1000, 2000])
def test_a_simulated_flex_is_found_in_time(rate_hz):
    # It lasts from 4.5 to 7 s.
    samples = simulate_recording(SimulatorSettings(rate_hz=rate_hz), 9).samples[:, 3]
    times_s = np.array(flexes(samples, rate_hz)) / rate_hz
    assert 4.5 < times_s[0] < 4.65
    assert 7 < times_s[-1] < 7.2
    assert np.diff(times_s) == pytest.approx(0.025)


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_that_jumps_in_phase_is_no_flex(hz):
    sample = np.arange(12_000)
    lost = 9 * np.maximum(sample // 1003 - 3, 0)
    hum = np.sin(2 * np.pi * hz * (sample + lost) / 1000)
    noise = np.random.default_rng(0).normal(0, 0.1, len(hum))
    assert flexes((hum + noise).astype(np.float32), notch_hz=hz) == []


def test_the_unconnected_channel_of_real_recordings_hardly_ever_flexes(bucky):
    for path in bucky.glob("*.hdf5"):
        samples = read_recording(path).samples[:, 3]
        assert len(flexes(samples, notch_hz=60)) < 0.01 * len(samples) / 25


def test_a_bad_level_changes_nothing():
    states = detect([9] * 12 + [math.nan, 0], rest_rms=1)[-2:]
    assert [(s.flexed, s.hold_reason) for s in states] == [(True, NOT_FINITE), (True, SETTLING)]


def test_a_flat_channel_is_not_taken_for_rest():
    states = detect([0] * 200 + [0.01])
    assert [(s.flexed, s.hold_reason) for s in states[-2:]] == [(False, FLAT), (False, CALIBRATING)]
