from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_recording.plan import PlanSettings, make_plan
from emg_recording.session import Session
from emg_signal.errors import InputError

PROMPTS = {"rest": "Relax", "a": "Do a", "b": "Do b", "c": "Do c"}


def plan(**settings):
    return make_plan(PlanSettings(**{"seed": 1, "hold_s": 2, "rest_s": 1} | settings), PROMPTS)


def holds(steps):
    return [step.label for step in steps if step.kind == "hold"]


def labels_of(steps, actions):
    """The label of each sample, ten to the second, as a bag's reader would find it."""
    session, labels, sample = Session(steps, 10), [], 0
    while not session.done:
        marks = session.advance(sample)
        for action in actions.get(sample, ["resume"] * (sample > max(actions, default=0))):
            marks += getattr(session, action)()
        labels.append(labels[-1] if labels else "")
        for mark in (mark for mark in marks if mark.topic == "cue"):
            labels[mark.sample :] = [mark.label] * (sample + 1 - mark.sample)
        sample += 1
    return [(label, len(list(run))) for label, run in groupby(labels)]


def test_each_round_has_every_gesture_in_a_new_order():
    cued = holds(plan(repetitions=8))
    rounds = {tuple(cued[at : at + 3]) for at in range(0, 24, 3)}
    assert len(rounds) > 2
    assert all(sorted(each) == ["a", "b", "c"] for each in rounds)
    assert cued == holds(plan(repetitions=8)) != holds(plan(repetitions=8, seed=2))


def test_rewearing_and_the_rest_block():
    steps = plan(repetitions=1, rewear=True, rest_block=True)
    blocks = [block for block, _ in groupby(step.block for step in steps)]
    assert blocks == ["standard", "rest_block", "", "up", "", "down", "", "rotated"]
    assert [step.duration_s for step in steps if step.block == "rest_block"] == [30]
    assert len(holds(steps)) == 12


@pytest.mark.parametrize(("names", "message"), [("a,d", "has no d"), ("Rest", "no gesture to cue")])
def test_bad_gestures_are_refused(names, message):
    with pytest.raises(InputError, match=message):
        plan(gesture_names=names)


REST, A = ("rest", 10), ("a", 20)


@pytest.mark.parametrize(
    ("actions", "between"),
    [
        ({}, []),
        ({15: ["redo"]}, [("", 5), REST]),
        ({35: ["redo"]}, [("", 25), REST]),
        ({15: ["pause"], 40: ["resume"]}, [("", 30), REST]),
        ({5: ["redo"]}, []),
    ],
)
def test_pause_and_redo_take_a_gesture_back(actions, between):
    steps = plan(gesture_names="a", repetitions=1)
    assert labels_of(steps, actions) == [REST, *between, A, REST, ("", 1)]


@given(
    st.dictionaries(
        st.integers(0, 500), st.lists(st.sampled_from(["pause", "resume", "redo"]), max_size=3)
    )
)
def test_whatever_is_pressed_each_gesture_is_kept_once_and_whole(actions):
    steps = plan(repetitions=1, rewear=True)
    kept = [each for each in labels_of(steps, actions) if each[0] not in ("", "rest")]
    assert kept == [(label, 20) for label in holds(steps)]
