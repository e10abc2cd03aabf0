import numpy as np
import pytest

from emg_signal.errors import InputError
from emg_signal.filter_settings import SETTLE_S, FilterSettings
from emg_signal.filters import StreamFilter


def run(values, rate_hz=1000, **settings):
    column = np.asarray(values, dtype=np.float32)[:, None]
    return StreamFilter(FilterSettings(**settings), rate_hz, 1).push(0, column)[:, 0]


def gain(hz, rate_hz=1000, **settings):
    output = run(np.sin(2 * np.pi * hz * np.arange(4 * rate_hz) / rate_hz), rate_hz, **settings)
    return np.sqrt(2 * np.mean(output[-rate_hz:] ** 2))


@pytest.mark.parametrize(("hz", "expected"), [(2, 0), (20, 0.707), (150, 1), (450, 0.707), (50, 0)])
def test_frequency_response(hz, expected):
    assert gain(hz) == pytest.approx(expected, abs=0.01)


def test_the_notch_can_move_or_go():
    assert gain(60, notch_hz=60) < 0.01
    assert gain(50, notch_hz=0) > 0.99


def test_the_upper_edge_stays_under_nyquist():
    assert gain(95, rate_hz=200) == pytest.approx(0.707, abs=0.01)
    with pytest.raises(InputError, match="leaves no band at 100 Hz"):
        run([0], rate_hz=100, low_hz=60)


def test_a_bias_causes_no_transient():
    assert np.abs(run([2048] * 500)).max() < 1e-6


def test_hum_has_faded_when_the_arm_may_move():
    output = run(np.sin(2 * np.pi * 50 * np.arange(1000) / 1000))
    assert np.abs(output[round(SETTLE_S * 1000) :]).max() < 0.1


def test_a_channel_starts_again_after_a_bad_sample_and_the_other_goes_on():
    samples = np.random.default_rng(0).normal(5, 1, (300, 2)).astype(np.float32)
    samples[100, 0] = np.inf
    output = StreamFilter(FilterSettings(), 1000, 2).push(0, samples)
    assert np.isnan(output[100, 0])
    np.testing.assert_array_equal(output[101:, 0], run(samples[101:, 0]))
    np.testing.assert_array_equal(output[:, 1], run(samples[:, 1]))


def test_a_step_across_a_gap_causes_no_transient():
    stream_filter = StreamFilter(FilterSettings(), 1000, 1)
    stream_filter.push(0, np.zeros((50, 1), dtype=np.float32))
    assert np.abs(stream_filter.push(51, np.full((50, 1), 9, dtype=np.float32))).max() < 1e-6
