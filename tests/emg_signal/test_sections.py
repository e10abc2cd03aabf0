import itertools

import numpy as np
import pytest
from scipy import signal

from emg_signal import sections


@pytest.mark.parametrize("order", range(1, 9))
def test_the_band_pass_and_its_steady_state_are_scipys(order):
    bands = [(20, 450), (1, 10), (30, 200), (199, 201), (5, 94), (20, 47)]
    for (low, high), rate in itertools.product(bands, (100, 215, 1000, 2000, 20_000)):
        if high < rate / 2:
            ours = sections.band_pass(order, low, high, rate)
            theirs = signal.butter(order, (low, high), "bandpass", fs=rate, output="sos")
            np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-13)
            np.testing.assert_allclose(ours[0, 0], theirs[0, 0], rtol=1e-9)
            state = sections.steady_state(ours)
            np.testing.assert_allclose(state, signal.sosfilt_zi(theirs), rtol=1e-6, atol=1e-9)


def test_the_notch_is_scipys():
    theirs = np.concatenate(signal.iirnotch(60, 15, fs=1000))
    np.testing.assert_allclose(sections.notch(60, 15, 1000), [theirs], rtol=1e-14)
    np.testing.assert_allclose(sections.steady_state(theirs[None]), signal.sosfilt_zi([theirs]))


@pytest.mark.parametrize("loop", [sections.compiled_loop(), sections.public_loop])
def test_both_loops_give_the_bits_of_sosfilt_in_pieces(loop, monkeypatch):
    monkeypatch.setattr(sections, "_loop", loop)
    band = sections.band_pass(4, 20, 450, 1000)
    samples, cascade = np.random.default_rng(0).normal(size=(90, 3)), sections.Cascade(band, 3)
    pieces = [cascade.run(piece) for piece in np.split(samples, [0, 25, 26])]
    assert np.array_equal(np.concatenate(pieces), signal.sosfilt(band, samples, axis=0))
    with pytest.raises(ValueError, match="4 channels, not 3"):
        cascade.run(np.zeros((5, 4)))
