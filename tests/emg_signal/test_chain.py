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
def test_decisions_do_not_depend_on_chunking(any_model, unseen, sizes, bad):
    model = any_model
    first = unseen.samples[3500:4400].copy()
    first[bad, 1] = np.nan
    frames = [(3500, first), (4433, unseen.samples[4433:5000])]
    whole = list(decode(model, unseen.stream, frames))
    assert len(whole) == 31 + 17
    assert list(decode(model, unseen.stream, rechunk(frames, sizes))) == whole


@pytest.mark.parametrize("cut", [150, 4099, 4100, 6010])
def test_changing_later_samples_never_changes_an_earlier_decision(any_model, unseen, cut):
    samples = unseen.samples[:7000]
    changed = np.vstack([samples[:cut], 9 * samples[cut:][::-1]])
    changed[-50] = np.nan
    whole, other, short = (
        list(decode(any_model, unseen.stream, [(0, each)]))
        for each in (samples, changed, samples[:cut])
    )
    count = (cut - 150) // 25 + 1
    assert whole[:count] == other[:count] == short
    assert (
        whole[count].probabilities != other[count].probabilities or whole[count:] != other[count:]
    )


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
