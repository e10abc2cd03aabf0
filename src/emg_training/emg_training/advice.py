"""What a person can do about a model's mistakes, in plain words."""

from collections.abc import Mapping
from itertools import combinations
from statistics import fmean

from emg_signal.stream import REST

GOOD_ENOUGH = 0.8
_COLLISION_SHARE = 0.1
_WITH_REST = "Follow the cues promptly, hold firmly, and relax fully between"
_WITH_GESTURE = "Make them differ more, move an electrode to a muscle of only one, or drop one"


def advise(confusion: Mapping[str, Mapping[str, int]]) -> list[str]:
    totals = {name: sum(row.values()) for name, row in confusion.items()}
    shares = {
        name: {taken: count / totals[name] for taken, count in row.items()}
        for name, row in confusion.items()
        if totals[name]
    }
    pairs = sorted(
        (max((shares[a][b], a, b), (shares[b][a], b, a)) for a, b in combinations(shares, 2)),
        reverse=True,
    )
    advice = [
        f"{made} collides with {taken}: it is taken for that {share:.0%} of the time. "
        f"{_WITH_REST if REST in (made, taken) else _WITH_GESTURE}."
        for share, made, taken in pairs
        if share >= _COLLISION_SHARE
    ]
    if weak := ", ".join(name for name, row in shares.items() if row[name] < GOOD_ENOUGH):
        overall = fmean(row[name] for name, row in shares.items()) < GOOD_ENOUGH
        what = "Accuracy" if overall else "Some recall"
        advice.append(f"{what} is under {GOOD_ENOUGH:.0%}: fix {weak} before adding more gestures.")
    return advice or ["No two gestures collide, and each is recognised well."]
