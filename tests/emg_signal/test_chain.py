from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emg_signal.chain import decode
from emg_signal.errors import InputError
from making import rechunk


@settings(max_examples=10)
@given(sizes=st.lists(st.integers(1, 400), min_size=1), bad=st.integers(0, 899))
def test_decisions_do_not_depend_on_chunking(model, unseen, sizes, bad):
    first = unseen.samples[3500:4400].copy()
    first[bad, 1] = np.nan
    frames = [(3500, first), (4433, unseen.samples[4433:5000])]
    whole = list(decode(model, unseen.stream, frames))
    assert len(whole) == 31 + 17
    assert list(decode(model, unseen.stream, rechunk(frames, sizes))) == whole


def test_a_decision_never_depends_on_later_samples(model, unseen):
    whole = list(decode(model, unseen.stream, unseen.frames()))
    start = list(decode(model, unseen.stream, [(0, unseen.samples[:4100])]))
    assert start == whole[:159]


def test_a_bad_bicep_channel_leaves_the_hand_working(model, unseen):
    samples = unseen.samples.copy()
    samples[:, 3] = np.nan
    broken = replace(unseen, samples=samples)
    assert list(decode(model, broken.stream, broken.frames())) == list(
        decode(model, unseen.stream, unseen.frames())
    )


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"rate_hz": 200.0}, "at 200 Hz"),
        ({"unit": "counts"}, "in counts"),
        ({"envelope": True}, "of envelope"),
        ({"channel_names": ("a", "b")}, "has 2 channels"),
        ({"channel_names": tuple("abcdefgh")}, "has 8 channels"),
    ],
)
def test_a_stream_that_does_not_fit_is_refused_with_both_sides_named(model, unseen, change, named):
    with pytest.raises(InputError, match=f"is for 4 channels of raw EMG at 1000 Hz in V.*{named}"):
        model.card.front_end.check_fits(unseen.stream.model_copy(update=change), "it")
