import math

import numpy as np
import pytest

from emg_fes.signal_check import SignalCheck, TimeCheck
from emg_fes.trigger import EnvelopeThreshold, Onset
from fes_bench import prescribe

HOP_S = 0.05
QUIET, EFFORT = "." * 15, "###"
AGES_S = {"o": 0.6, "f": -0.6}


def onsets(story):
    """A character is a hop: . quiet, # active, - not listening, _ lost, o old, f too new."""
    onset = Onset()
    for hop in range(2):
        onset.push(False, False, 50 * hop, HOP_S * hop, 0.0)
    return sum(
        onset.push(kind != ".", kind != "-", 50 * hop, HOP_S * hop, AGES_S.get(kind, 0.0))
        for hop, kind in enumerate(story, start=2)
        if kind != "_"
    )


@pytest.mark.parametrize(
    ("story", "count"),
    [
        (QUIET + EFFORT + "#", 1),
        (QUIET + EFFORT * 30, 1),
        ((QUIET + EFFORT * 2) * 3, 3),
        (QUIET * 3, 0),
        ((QUIET + "#") * 3, 0),
        (EFFORT * 30, 0),
        (EFFORT * 10 + ".." + EFFORT * 10, 0),
        *((QUIET + upset + EFFORT * 10, 0) for upset in "-_of"),
    ],
)
def test_a_trigger_is_quiet_and_then_effort_without_a_break(story, count):
    assert onsets(story) == count


def calibrated(rest, effort, percent=20, obstacle="", noise=0.02):
    threshold = EnvelopeThreshold(prescribe(trigger="envelope", threshold_percent=percent))
    assert "not calibrated" in threshold.obstacle
    assert threshold.begin(10, "") == ""
    prompts = []
    for hop, time_s in enumerate(np.arange(10, 16.1, HOP_S).tolist()):
        assert threshold.obstacle
        prompts.append(threshold.prompt(time_s))
        reacting = (time_s - 10) % 3 < 0.9
        level = 5 if reacting else rest + noise * (hop % 3 - 1) if time_s < 13 else effort
        assert not threshold.push(level, time_s)
        threshold.follow(time_s, obstacle * (hop == 70))
        if not threshold.prompt(time_s):
            break
    assert list(dict.fromkeys(prompts)) == list(threshold.PROMPTS)
    return threshold


def test_the_threshold_lies_between_rest_and_effort():
    threshold = calibrated(0.1, 1.1)
    assert (threshold.level, threshold.obstacle) == (pytest.approx(0.3), "")
    assert [threshold.push(level, 20) for level in (0.29, 0.31, math.nan)] == [False, True, False]
    assert threshold.begin(30, "silent") == "silent"
    assert threshold.obstacle == ""
    threshold.begin(30, "")
    assert not threshold.push(9, 30)
    assert "under way" in threshold.obstacle


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        ({"effort": 0.15}, "did not stand out"),
        ({"effort": 0.01}, "did not stand out"),
        ({"effort": math.nan}, "holes"),
        ({"effort": 1.1, "percent": 2}, "under threshold_percent 4"),
        ({"effort": 1.1, "obstacle": "railed"}, "railed"),
    ],
)
def test_a_poor_calibration_leaves_no_threshold(given, phrase):
    threshold = calibrated(0.1, **given)
    assert phrase in threshold.obstacle
    assert not threshold.push(99, 20)


def test_a_calibration_without_samples_fails():
    threshold = EnvelopeThreshold(prescribe(trigger="envelope"))
    assert threshold.follow(0, "") == []
    threshold.begin(0, "")
    threshold.push(1, 7.5)
    assert threshold.follow(8, "") == []
    assert "holes" in threshold.obstacle


def test_other_triggers_need_no_calibration():
    threshold = EnvelopeThreshold(prescribe(trigger="gesture:fist"))
    assert (threshold.obstacle, threshold.begin(0, "")[:16]) == ("", "only an envelope")


def healthy(trigger):
    check = SignalCheck(prescribe(trigger=trigger, channel=1), 0.25)
    assert "silent" in check.trouble(10)
    check.hear_quality(["flat", ""], 10)
    if trigger == "envelope":
        check.hear_levels([math.nan, 0.1], 100, 0.24, 10)
    else:
        check.hear_quality(["", "flat"], 10)
        check.hear_gesture(["rest", "fist"], "", 100, 0.24, 10)
    assert check.trouble(10.24) == ""
    return check


@pytest.mark.parametrize(
    ("trigger", "hear", "news", "phrase"),
    [
        ("envelope", "levels", ([0.1], 150, 0), "no channel 1"),
        ("envelope", "levels", ([0.1, math.inf], 150, 0), "not finite"),
        ("envelope", "levels", ([0.1, 0.1], 100, 0), "go back"),
        ("envelope", "levels", ([0.1, 0.1], 150, 0.26), "too old"),
        ("envelope", "levels", ([0.1, 0.1], 150, -0.26), "ahead"),
        ("envelope", "quality", (["", "clipped"],), "channel 1 is clipped"),
        ("gesture:fist", "gesture", (["rest", "open"], "", 150, 0), "no gesture fist"),
        ("gesture:fist", "gesture", (["fist"], "channel 2 is flat", 150, 0), "channel 2 is flat"),
        ("gesture:fist", "gesture", (["fist"], "", 50, 0), "go back"),
    ],
)
def test_a_bad_signal(trigger, hear, news, phrase):
    check = healthy(trigger)
    getattr(check, f"hear_{hear}")(*news, 10.1)
    check.hear_levels([0.1, 0.1], 200, 0, 10.15)
    assert check.trouble(10.2).startswith("the trigger signal is bad: ")
    assert phrase in check.trouble(10.2)


def test_a_silent_signal_or_quality():
    check = healthy("envelope")
    assert "silent" in check.trouble(10.26)
    check.hear_levels([0, 0], 1100, 0, 11.1)
    assert "quality" in check.trouble(11.1)


@pytest.mark.parametrize("trigger", ["device", "manual"])
def test_these_triggers_need_no_signal(trigger):
    assert SignalCheck(prescribe(trigger=trigger), 0.25).trouble(0) == ""


def test_time_must_have_started_and_must_move():
    check = TimeCheck()
    readings = [(0, 9), (5, 10), (5, 10.24), (5, 10.25), (6, 11)]
    assert [bool(check.trouble(*each)) for each in readings] == [True, False, False, True, False]
