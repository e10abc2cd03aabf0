"""Finds the start of a person's effort in a stream of levels or gestures. No I/O, no clock."""

import math
import statistics

from emg_fes.prescription import Prescription
from emg_signal.filter_settings import SETTLE_S

EFFORT_S = 0.1
MAX_AGE_S = 0.5
_NOISE_MARGIN = 1.5


class Onset:
    """A trigger is a quiet stretch and then an effort, both while a train is possible.

    So an artefact or a spasm that outlasts the rest cannot trigger, and neither can the filter's
    ringing after a gap: they are there from the first look.
    """

    def __init__(self) -> None:
        self._sample = 0
        self._hop = math.inf
        self._active: bool | None = None
        self._since_s = math.inf
        self._was_quiet = False

    def push(self, active: bool, listening: bool, sample: int, time_s: float, age_s: float) -> bool:
        step, self._sample = sample - self._sample, sample
        if step > 0:
            self._hop = min(self._hop, step)
        if not listening or step != self._hop or abs(age_s) > MAX_AGE_S:
            self._start_over()
            return False
        if active != self._active:
            self._active, self._since_s = active, time_s
        lasted_s = time_s - self._since_s
        self._was_quiet |= not active and lasted_s >= SETTLE_S
        if active and self._was_quiet and lasted_s >= EFFORT_S:
            self._start_over()
            return True
        return False

    def _start_over(self) -> None:
        self._active, self._was_quiet = None, False


class EnvelopeThreshold:
    """Lies `threshold_percent` of the way from rest to effort, which take three seconds each.

    It is not stored: it holds for one placement of the electrodes.
    """

    PROMPTS = ("Relax the muscle", "Tense the muscle as hard as is comfortable")
    STEP_S, REACTION_S = 3.0, 1.0
    _REMEDY = "run `emg fes calibrate`"

    def __init__(self, prescription: Prescription) -> None:
        self.level = math.nan
        self._is_used = prescription.trigger == "envelope"
        self.obstacle = f"the trigger is not calibrated; {self._REMEDY}" * self._is_used
        self._percent = prescription.threshold_percent
        self._began_s: float | None = None
        self._levels: tuple[list[float], ...] = ()

    def begin(self, now_s: float, obstacle: str) -> str:
        """Starts a calibration, or returns why it cannot."""
        if not self._is_used:
            return "only an envelope trigger is calibrated"
        if not obstacle:
            self.level, self.obstacle = math.nan, "a calibration is under way"
            self._began_s, self._levels = now_s, ([], [])
        return obstacle

    def prompt(self, now_s: float) -> str:
        if self._began_s is None:
            return ""
        return self.PROMPTS[now_s - self._began_s >= self.STEP_S]

    def push(self, level: float, now_s: float) -> bool:
        """Returns whether that is an effort."""
        if self._began_s is not None:
            step, into_s = divmod(now_s - self._began_s, self.STEP_S)
            if step < len(self._levels) and into_s >= self.REACTION_S:
                self._levels[int(step)].append(level)
        return level > self.level

    def follow(self, now_s: float, obstacle: str) -> list[dict[str, object]]:
        """Ends a calibration when it is over or spoilt, and then returns an entry for the log."""
        if self._began_s is None or (not obstacle and now_s - self._began_s < 2 * self.STEP_S):
            return []
        self._began_s = None
        if problem := obstacle or self._fit():
            self.obstacle = f"the calibration failed: {problem}; {self._REMEDY} again"
            return []
        self.obstacle = ""
        return [{"event": "calibrated", "threshold": self.level}]

    def _fit(self) -> str:
        if not all(levels and all(map(math.isfinite, levels)) for levels in self._levels):
            return "the signal had holes"
        rest, effort = map(statistics.median, self._levels)
        noise = _NOISE_MARGIN * (max(self._levels[0]) - rest)
        if effort - rest <= 2 * noise:
            return "the effort did not stand out from rest"
        least_percent = 100 * noise / (effort - rest)
        if self._percent <= least_percent:
            return f"noise at rest would trigger under threshold_percent {int(least_percent) + 1}"
        self.level = rest + self._percent / 100 * (effort - rest)
        return ""
