import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_signal.windows import Windower, envelope_windower, rms
from making import rechunk


@given(st.data(), st.integers(1, 12), st.lists(st.integers(1, 40), min_size=1), st.integers(0, 90))
def test_windows_lie_on_the_grid_and_never_span_a_gap(data, window, sizes, missing):
    hop = data.draw(st.integers(1, window))
    index = np.arange(100, dtype=np.float32)[:, None]
    frames = [(0, index[:missing]), (missing + 1, index[missing + 1 :])]
    windower = Windower(window, hop)
    found = []
    for first_sample, samples in rechunk(frames, sizes):
        newest, windows = windower.push(first_sample, samples)
        assert windows[:, 0, -1].tolist() == newest.tolist()
        found += windows[:, 0].tolist()
    spans = [range(start, start + window) for start in range(0, 101 - window, hop)]
    assert found == [list(span) for span in spans if missing not in span]


def test_envelope_is_the_rms_of_the_newest_50_ms():
    samples = np.repeat([3, -4], 50).astype(np.float32)[:, None]
    newest, windows = envelope_windower(1000).push(0, samples)
    assert newest.tolist() == [49, 74, 99]
    assert rms(windows)[:, 0] == pytest.approx([3, 12.5**0.5, 4])
