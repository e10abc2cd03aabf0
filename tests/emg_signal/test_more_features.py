"""The logarithmic and optional features, against their definitions written out plainly."""

import numpy as np
import pytest
from scipy.linalg import logm

from emg_signal.features import FeatureSettings, extract
from emg_signal.filter_settings import FilterSettings
from emg_signal.front_end import FeatureStream, FrontEnd
from emg_signal.stream import Stream

WINDOWS = np.random.default_rng(0).normal(size=(5, 3, 150)).astype(np.float32)


def named(windows, rate_hz=1000, **settings):
    settings = FeatureSettings(**settings)
    names = settings.names(range(windows.shape[1]))
    return dict(zip(names, extract(windows, settings, rate_hz)[0], strict=True))


def test_logarithmic_features():
    found, x = named(WINDOWS, logarithmic=True), WINDOWS[0].astype(float)
    d, spectrum = np.diff(x[1]), np.fft.rfft(x) / 150
    low = (spectrum[:, :26] @ spectrum[:, :26].conj().T).real
    expected = {
        "ch1_log_mav": np.log(np.abs(x[1]).mean()),
        "ch1_log_d": np.log(np.abs(d).mean()),
        "ch1_log_dd": np.log(np.abs(np.diff(d)).mean()),
        "ch1_log_mav_new": np.log(np.abs(x[1, -50:]).mean()),
        "ch1_log_d_new": np.log(np.abs(d[-50:]).mean()),
        "ch2_log_bp0": np.log(np.linalg.norm(spectrum[2, :7])),
        "ch2_log_bp5": np.log(np.linalg.norm(spectrum[2, 52:])),
        "logcov0_0_2": logm(low * (1 + 0.03 * np.eye(3)))[0, 2] / 2,
    }
    assert len(found) == 45
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-5)


def test_mpf_and_relative_amplitude():
    x = WINDOWS[0].astype(float) - WINDOWS[0].mean(axis=1, keepdims=True)
    band = np.fft.rfft(x)[:, 10:19]
    found = named(WINDOWS, mpf=True)
    assert len(found) == 36
    assert found["mpf1_0_1"] == pytest.approx((band[0] @ band[1].conj()).real / 150, rel=1e-4)
    assert found["mpf1_2_2"] == pytest.approx(np.log(np.sum(np.abs(band[2]) ** 2) / 150), rel=1e-4)
    plain, relative = (
        named(WINDOWS, per_channel=["rms", "zc"], relative_amplitude=r) for r in (0, 1)
    )
    assert relative["ch0_rms"] == pytest.approx(plain["ch0_rms"] / np.linalg.norm(x.std(axis=1)))
    assert relative["ch0_zc"] == plain["ch0_zc"]


def test_reinhard_works_on_millivolts():
    front_end = FrontEnd(
        stream=Stream(rate_hz=1000, channel_names=["a"], unit="V"),
        channels=[0],
        filter=FilterSettings(),
        window_samples=10,
        hop_samples=10,
        features=FeatureSettings(per_channel=["mav"], reinhard=True),
    )
    volts = np.float32([[0.096], [-0.096]] * 5)
    assert FeatureStream(front_end).push(0, volts)[1].item() == pytest.approx(64 * 96 / 128)


@pytest.mark.parametrize(
    ("channels", "length", "rate_hz"), [(1, 8, 100), (9, 30, 200), (20, 301, 2000)]
)
def test_any_shape_gives_the_same_bits_alone_and_in_a_batch(channels, length, rate_hz):
    settings = FeatureSettings(logarithmic=True, mpf=True)
    windows = np.random.default_rng(0).normal(size=(6, channels, length)).astype(np.float32)
    windows[1], windows[2, 0, 3], windows[3, 0, 3] = 0, np.nan, np.inf
    rows = extract(windows, settings, rate_hz)
    assert rows.shape == (6, len(settings.names(range(channels))))
    assert np.isfinite(rows).all(axis=1).tolist() == [True, True, False, False, True, True]
    alone = np.vstack([extract(each[None], settings, rate_hz) for each in windows])
    np.testing.assert_array_equal(alone, rows)
