import math

import numpy as np
import pytest
from scipy import linalg, signal

from emg_signal.features import CHANNEL_FEATURES, FeatureSettings, extract

ALL = FeatureSettings(per_channel=CHANNEL_FEATURES, cross_channel=True)


def features(*channels, rate_hz=1000):
    (row,) = extract(np.array([channels], dtype=np.float32), ALL, rate_hz)
    return dict(zip(ALL.names(range(len(channels))), row.tolist(), strict=True))


def tone(hz, amplitude=1.0, count=150):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(count) / 1000)


def test_time_domain_features_of_eight_samples():
    # Less the mean of 10: 1 -2 3 0 -1 -1 2 -2. Differences: -3 5 -3 -1 0 3 -4.
    found = features([11, 8, 13, 10, 9, 9, 12, 8])
    expected = {
        "rms": math.sqrt(3),
        "var": 24 / 8,
        "iemg": 12,
        "mav": 12 / 8,
        "wl": 19,
        "zc": 4,  # 3, 0, -1 touches zero with no pair of opposite signs.
        "ssc": 3,  # At -2, 3 and 2. The flat -1, -1 is no turn.
        "wamp": 6,
    }
    assert {name: found[f"ch0_{name}"] for name in expected} == pytest.approx(expected)


def test_counts_ignore_wiggles_under_their_thresholds():
    # rms is 5.0, so zc needs steps over 0.5, ssc products over 0.25, and wamp steps over 0.75.
    found = features([10, 0.1, -0.1, 0.1, -0.3, 0.3, -0.1, -10])
    assert (found["ch0_zc"], found["ch0_ssc"], found["ch0_wamp"]) == (1, 0, 2)


def test_spectrum_of_two_tones():
    # A tone on a bin has the power A^2 N / 4. From 20 to 500 Hz there are 73 bins.
    found = features(tone(100, 2) + tone(200, 1))
    expected = {"bp0": 0, "bp1": 150, "bp2": 37.5, "bp3": 0, "mnp": 187.5 / 73}
    expected |= {"pkf": 100, "mdf": 100, "mnf": (100 * 150 + 200 * 37.5) / 187.5}
    expected |= {"rms": math.sqrt(2.5)}
    assert {name: found[f"ch0_{name}"] for name in expected} == pytest.approx(expected, abs=1e-3)


def test_median_frequency_is_not_the_peak():
    found = features(tone(40, 1.2) + tone(200, 1) + tone(400, 1))
    assert (found["ch0_pkf"], found["ch0_mdf"]) == pytest.approx((40, 200))


def test_a_band_edge_belongs_to_the_upper_band():
    found = features(tone(80))
    assert (found["ch0_bp0"], found["ch0_bp1"]) == pytest.approx((0, 37.5), abs=1e-4)


def test_autoregression_solves_the_yule_walker_equations():
    x = signal.lfilter([1], [1, -0.9, 0.4], np.random.default_rng(0).standard_normal(150))
    x -= x.mean()
    r = np.correlate(x, x, "full")[149:154]
    found = features(x)
    expected = linalg.solve(linalg.toeplitz(r[:4]), -r[1:])
    assert [found[f"ch0_ar{n}"] for n in (1, 2, 3, 4)] == pytest.approx(expected, abs=1e-5)


def test_covariance_and_correlation():
    found = features(tone(100), tone(100, -3), tone(200))
    expected = {"cov_0_0": 0.5, "cov_0_1": -1.5, "cov_1_1": 4.5, "cov_0_2": 0, "cov_2_2": 0.5}
    expected |= {"corr_0_1": -1, "corr_0_2": 0, "corr_1_2": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("channels", "count"), [(1, 21), (3, 69), (4, 96)])
def test_a_flat_window_gives_zeros(channels, count):
    assert list(features(*[[2.5] * 150] * channels).values()) == [0] * count


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_spoils_its_own_window_only(bad):
    windows = np.random.default_rng(0).standard_normal((3, 2, 50)).astype(np.float32)
    windows[1, 1, 7] = bad
    rows = extract(windows, ALL, 1000)
    assert np.isnan(rows[1]).all()
    assert np.isfinite(rows[[0, 2]]).all()
