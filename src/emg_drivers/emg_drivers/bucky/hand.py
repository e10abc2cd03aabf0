"""Decides which gesture lines go to the stock hand, which has no watchdog of its own."""

import math

ANSWER_S = 0.25
_MAX_TRIES = 2
_MAX_UNCONFIRMED = 2


class HandNotListeningError(Exception):
    pass


class PoseSender:
    """Keeps no queue. A line is sent only in answer to a fresh wish, and only one is under way.

    Lines that piled up in a device that is not reading would play on after the sender is gone.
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
