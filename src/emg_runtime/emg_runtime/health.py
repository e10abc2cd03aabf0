"""What a node has to say about itself, without ROS."""

import math
from dataclasses import dataclass
from enum import IntEnum

FAULT_SHOWN_S = 3.0
SILENCE_S = 1.0


class Level(IntEnum):
    """As in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Status:
    level: Level
    message: str


class RecentFault:
    """Keeps a fault in view for a few reports, however briefly it lasted."""

    def __init__(self) -> None:
        self._message = ""
        self._until_s = -math.inf

    def note(self, message: str, now_s: float) -> None:
        self._message, self._until_s = message, now_s + FAULT_SHOWN_S

    def over(self, status: Status, now_s: float) -> Status:
        """The fault, unless the present status has something to report itself."""
        if status.level is Level.OK and now_s < self._until_s:
            return Status(Level.WARN, self._message)
        return status


class Silence:
    """Tells whether a topic that should be flowing is."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._heard_s: float | None = None

    def heard(self, now_s: float) -> None:
        self._heard_s = now_s

    def status(self, now_s: float) -> Status | None:
        if self._heard_s is None:
            return Status(Level.WARN, f"waiting for {self._topic}")
        if now_s - self._heard_s > SILENCE_S:
            return Status(Level.ERROR, f"{self._topic} is silent")
        return None
