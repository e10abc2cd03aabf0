"""Decides what goes to the hand: gesture lines to the stock one, and angles to ours."""

import math
from collections.abc import Mapping, Sequence

from emg_drivers.bucky.extension import joint_frame

ANSWER_S = 0.25
_MAX_TRIES = 2
_MAX_UNCONFIRMED = 2


class HandNotListeningError(Exception):
    pass


class PoseSender:
    """Keeps no queue. A line is sent only in answer to a fresh wish, and only one is under way.

    The stock hand has no watchdog, so lines that piled up would play on after the sender is gone.
    """

    def __init__(self) -> None:
        self._sent = ""
        self._sent_s = -math.inf
        self._confirmed = True
        self._tries = 0
        self._unconfirmed_poses = 0

    def should_send(self, pose: str, now_s: float) -> bool:
        if not self._confirmed and now_s - self._sent_s < ANSWER_S:
            return False
        if pose == self._sent:
            # The hand confirms only a change, so silence may mean that it is there already.
            if self._confirmed or self._tries >= _MAX_TRIES:
                return False
        elif self._unconfirmed_poses >= _MAX_UNCONFIRMED:
            raise HandNotListeningError
        else:
            self._unconfirmed_poses += 1
            self._tries = 0
        self._sent, self._sent_s, self._confirmed = pose, now_s, False
        self._tries += 1
        return True

    def on_executed(self, pose: str) -> None:
        self._confirmed = pose == self._sent
        self._unconfirmed_poses = int(not self._confirmed)


class JointSender:
    """A joint is left alone until it first moves, since powering a servo makes it jump."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._number_of = {name: number for number, name in enumerate(joints)}
        self._first_rad: dict[str, float] = {}
        self._moved: set[str] = set()
        self._sequence = 0

    def unknown(self, angles_rad: Mapping[str, float]) -> str:
        return next((name for name in angles_rad if name not in self._number_of), "")

    def frame(self, angles_rad: Mapping[str, float], newest_sample: int) -> bytes:
        # The arm checks its own limits. These only keep a number within a float.
        known = {n: rad for n, rad in angles_rad.items() if n in self._number_of and abs(rad) < 1e3}
        self._moved |= {n for n, rad in known.items() if self._first_rad.setdefault(n, rad) != rad}
        moved = {self._number_of[name]: rad for name, rad in known.items() if name in self._moved}
        self._sequence += 1
        return joint_frame(self._sequence, newest_sample, moved).encode() if moved else b""
