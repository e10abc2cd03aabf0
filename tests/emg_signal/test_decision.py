import numpy as np
import pytest

from emg_signal.decision import Decider, DecisionSettings
from emg_signal.levels import Levels
from emg_signal.settling import NOT_FINITE, SETTLING, Settling

FIST, REST, UNSURE, BAD = [1, 0], [0, 1], [0.5, 0.5], [np.nan, np.nan]


def decide(rows, hops=None, classes=("fist", "rest")):
    """Hops of 125 ms, so that the filter settles for two."""
    decider = Decider(classes, DecisionSettings(), Settling(1000, 125))
    return [
        decider.push(125 * hop, np.array(row, dtype=np.float32))
        for hop, row in zip(hops or range(len(rows)), rows, strict=True)
    ]


def test_a_gesture_takes_over_on_its_second_window():
    decisions = decide([REST, REST, REST, FIST, FIST])[2:]
    assert [(d.instant, d.gesture, d.confidence) for d in decisions] == [
        ("rest", "rest", 1),
        ("fist", "rest", 0.5),
        ("fist", "fist", 0.75),
    ]


def test_doubt_keeps_the_gesture():
    last = decide([FIST] * 3 + [UNSURE] * 20)[-1]
    assert (last.gesture, last.confidence) == ("fist", pytest.approx(0.5, abs=1e-3))


def test_nothing_changes_while_the_filter_settles():
    assert [(d.gesture, d.hold_reason) for d in decide([FIST] * 3)] == [
        ("rest", SETTLING),
        ("rest", SETTLING),
        ("fist", ""),
    ]


def test_a_bad_window_holds_and_the_filter_settles_again():
    decisions = decide([FIST] * 3 + [BAD, REST, REST, REST])[3:]
    assert [(d.instant, d.gesture, d.hold_reason) for d in decisions] == [
        ("", "fist", NOT_FINITE),
        ("rest", "fist", SETTLING),
        ("rest", "fist", SETTLING),
        ("rest", "rest", ""),
    ]


@pytest.mark.parametrize("hop", [0, 2, 9])
def test_a_jump_in_the_index_holds(hop):
    assert decide([FIST] * 4, hops=[0, 1, 2, hop])[-1].hold_reason == SETTLING


def test_without_a_rest_class_nothing_is_assumed():
    last = decide([UNSURE] * 4, classes=("fist", "open"))[-1]
    assert (last.gesture, last.hold_reason) == ("", "no gesture is confident yet")


def decide_with(steps, **settings):
    """Each step is probabilities, an amplitude, and perhaps a second opinion. Rest is at 1."""
    levels = Levels(typical=(11, 1), strong=(21, 2))
    decider = Decider(("fist", "rest"), DecisionSettings(**settings), Settling(1000, 125), levels)
    return [
        decider.push(125 * hop, np.float32(row), amplitude, *map(np.float32, second))
        for hop, (row, amplitude, *second) in enumerate([(REST, 1)] * 2 + steps)
    ][2:]


def letters(decisions):
    return "".join(decision.gesture[0] for decision in decisions)


def test_the_gate_keeps_a_weak_gesture_from_starting_and_ends_one_only_near_rest():
    steps = [(FIST, amplitude) for amplitude in (5, 7, 3, 1.5, 3)]
    assert letters(decide_with(steps, smoothing=0, start_gate=0.5, end_gate=0.1)) == "rffrr"
    assert letters(decide_with(steps, smoothing=0)) == "fffff"


def test_effort_runs_from_rest_to_the_strongest_in_training():
    steps = [(REST, 9), (FIST, 0.5), (FIST, 6), (FIST, 21), (FIST, 99), (BAD, np.nan)]
    assert [each.effort for each in decide_with(steps, smoothing=0)] == [0, 0, 0.25, 1, 1, 0]


def test_a_time_constant_holds_at_any_hop():
    (first,) = decide_with([(FIST, 11)], smoothing_s=0.25, switch_confidence=0.9)
    assert (first.confidence, first.rejected) == (pytest.approx(np.exp(-0.5)), True)


def test_vote_and_debounce():
    steps = [(row, 11) for row in [REST] * 5 + [FIST] * 6]
    assert letters(decide_with(steps, smoothing=0, vote=5)) == "rrrrrrrffff"
    assert letters(decide_with(steps, smoothing=0, vote=5, debounce=3)) == "rrrrrrrrrff"


def test_a_second_opinion_overrules_only_in_doubt():
    steps = [([0.1, 0.9], 11, FIST), ([0.45, 0.55], 11, FIST)]
    assert letters(decide_with(steps, smoothing=0, overrule_confidence=0.6)) == "rf"
