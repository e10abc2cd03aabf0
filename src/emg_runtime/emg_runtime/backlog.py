"""Tells a node that cannot keep up when to drop its input, so that its delay stays bounded."""

import math
import time
from collections.abc import Mapping

from pydantic import Field

from emg_signal.settings import Settings

OVERLOAD = "overloaded: old input is dropped"
_CAUGHT_UP_S = 0.025


class BacklogSettings(Settings):
    max_wait_s: float = Field(
        0.5, ge=0, le=60, description="Input that has waited longer is dropped; 0 for never"
    )


class Backlog:
    """Goes by the wait in this host's own queue, and so by no stamp and no other clock.

    A burst is no overload while it is worked off faster than real time. Once dropping has begun it
    goes on until the queue is empty, since each gap costs the filter's settling time.
    """

    def __init__(self, max_wait_s: float) -> None:
        self._max_wait_s = max_wait_s or math.inf
        self._behind_s = 0.0
        self._taken_s = math.inf
        self._is_dropping = False

    def drops(self, waited_s: float, worth_s: float, now_s: float) -> bool:
        """For a message that holds `worth_s` of signal. `now_s` is on the steady clock."""
        lost_s = now_s - self._taken_s - worth_s
        self._behind_s, self._taken_s = max(min(self._behind_s + lost_s, waited_s), 0.0), now_s
        goes_on = self._is_dropping and waited_s > _CAUGHT_UP_S
        self._is_dropping = goes_on or self._behind_s > self._max_wait_s
        return self._is_dropping

    def drops_message(self, info: Mapping[str, int], worth_s: float) -> bool:
        """`info` is rclpy's. A middleware that does not note the arrival leaves it at 0."""
        received_ns = info["received_timestamp"]
        waited_s = (time.time_ns() - received_ns) / 1e9 if received_ns else 0.0
        return self.drops(waited_s, worth_s, time.monotonic())
