import numpy as np
import pytest

from emg_signal.decision import Decider, DecisionSettings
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
