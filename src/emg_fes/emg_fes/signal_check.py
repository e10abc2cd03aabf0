"""The watchdog's view of the trigger signal and of ROS time. No I/O, no clock."""

import math
from collections.abc import Sequence

from emg_fes.peers import LEASE_S, LINGER_S, Trouble
from emg_fes.prescription import Prescription


class SignalCheck:
    """It watches during trains too. An artefact may swamp the level, but must not hide a fault."""

    def __init__(self, prescription: Prescription, max_age_s: float) -> None:
        self._prescription = prescription
        self._max_age_s = max_age_s
        self._trouble = Trouble()
        self._sample = -1
        self._heard_s = self._quality_heard_s = -math.inf

    def hear_levels(self, levels: Sequence[float], sample: int, age_s: float, now_s: float) -> None:
        channel, problem = self._prescription.channel, ""
        if channel >= len(levels):
            problem = f"the sensor has no channel {channel}"
        elif not math.isfinite(levels[channel]):
            problem = f"channel {channel} is not finite"
        self._hear(problem, sample, age_s, now_s)

    def hear_gesture(
        self, classes: Sequence[str], hold_reason: str, sample: int, age_s: float, now_s: float
    ) -> None:
        """The classifier holds if a channel that it reads is bad."""
        gesture = self._prescription.gesture
        problem = hold_reason if gesture in classes else f"the model has no gesture {gesture}"
        self._hear(problem, sample, age_s, now_s)

    def hear_quality(self, faults: Sequence[str], now_s: float) -> None:
        self._quality_heard_s = now_s
        channel = self._prescription.channel
        if not self._prescription.gesture and any(faults[channel : channel + 1]):
            self._trouble.note(f"channel {channel} is {faults[channel]}", now_s)

    def trouble(self, now_s: float) -> str:
        if not self._prescription.needs_emg:
            return ""
        if now_s - self._heard_s > self._max_age_s:
            return "the trigger signal is silent"
        if now_s - self._quality_heard_s > LINGER_S:
            return "the quality of the trigger signal is not known"
        problem = self._trouble.at(now_s)
        return problem and f"the trigger signal is bad: {problem}"

    def _hear(self, problem: str, sample: int, age_s: float, now_s: float) -> None:
        if sample <= self._sample:
            problem = "its samples go back, as with a second source or a replayed bag"
        elif abs(age_s) > self._max_age_s:
            problem = "it is too old, or its clock is ahead"
        self._sample, self._heard_s = sample, now_s
        if problem:
            self._trouble.note(problem, now_s)


class TimeCheck:
    """When simulated time is paused, the nodes that follow it stop watching and reacting."""

    def __init__(self) -> None:
        self._ros_ns = 0
        self._moved_s = -math.inf

    def trouble(self, ros_ns: int, now_s: float) -> str:
        if ros_ns != self._ros_ns:
            self._ros_ns, self._moved_s = ros_ns, now_s
        return "simulated time stands still" if now_s - self._moved_s >= LEASE_S else ""
