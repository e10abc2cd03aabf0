from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from emg_drivers.sim.simulator import GESTURES, Simulator, SimulatorSettings


def read(count=20_000, **settings):
    return Simulator(SimulatorSettings(**settings)).read(count)[0]


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=6))
def test_samples_do_not_depend_on_chunking(sizes):
    simulator = Simulator(SimulatorSettings())
    chunks = np.concatenate([simulator.read(size)[0] for size in sizes])
    np.testing.assert_allclose(chunks, read(sum(sizes)), atol=1e-6)


def test_rest_is_bias_hum_and_noise():
    volts = read(gesture="rest", hum_hz=60)[:, 0].astype(float)
    amplitudes = np.abs(np.fft.rfft(volts - volts.mean())) * 2 / len(volts)
    assert volts.mean() == pytest.approx(1.5, abs=1e-3)
    assert (amplitudes.argmax() / 20, amplitudes.max()) == pytest.approx((60, 0.02), rel=0.02)
    assert read(gesture="rest", hum_v=0)[:, 0].std() == pytest.approx(0.005, rel=0.03)


def test_muscle_activity_is_band_limited():
    volts = read(gesture="fist", hum_v=0, noise_v=0)[:, 0]
    hz, power = signal.welch(volts, 1000)
    assert power[(hz >= 20) & (hz <= 300)].sum() > 0.95 * power.sum()
    assert volts.std() == pytest.approx(0.1, rel=0.05)


def test_every_gesture_has_its_own_pattern():
    levels = [read(gesture=name, hum_v=0)[:, :3].std(axis=0) for name in GESTURES]
    assert min(np.abs(a - b).max() for a, b in combinations(levels, 2)) > 0.03


def test_a_round_has_every_gesture_and_seeds_differ():
    assert set(Simulator(SimulatorSettings()).read(16_000)[1]) == set(range(len(GESTURES)))
    assert not np.array_equal(read(100, seed=1), read(100, seed=2))
