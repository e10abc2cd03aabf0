"""From the class probabilities of single windows to the gesture that the arm is told."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from emg_signal.arrays import Float32s, Float64s
from emg_signal.levels import Levels
from emg_signal.settings import Settings
from emg_signal.settling import Settling
from emg_signal.stream import REST


class DecisionSettings(Settings):
    smoothing: float = Field(0.5, ge=0, lt=1, description="Weight of the past in the average")
    smoothing_s: float = Field(0.0, ge=0, le=2, description="Its time constant; if set, that wins")
    switch_confidence: float = Field(
        0.7, ge=0, lt=1, description="Smoothed probability at which another gesture takes over"
    )
    start_gate: float = Field(
        0.0, ge=0, le=1, description="Share of its usual strength over rest that a gesture needs"
    )
    end_gate: float = Field(0.0, ge=0, le=1, description="And the share under which it ends")
    overrule_confidence: float = Field(
        0.0, ge=0, le=1, description="Under this, a model's second opinion may overrule"
    )
    vote: int = Field(1, ge=1, le=25, description="Hops in a majority vote")
    debounce: int = Field(1, ge=1, le=25, description="Hops that a new gesture must last")


@dataclass(frozen=True)
class Decision:
    sample: int
    instant: str
    gesture: str
    confidence: float
    hold_reason: str
    probabilities: tuple[float, ...]
    effort: float = 0.0
    rejected: bool = False
    """No class was confident, so the gesture stayed as it was."""


class Decider:
    """One exponential average. The gesture stays until another class is confident.

    It works on lists: for a handful of classes, NumPy's calls cost more than the sums.
    """

    def __init__(
        self,
        classes: Sequence[str],
        settings: DecisionSettings,
        settling: Settling,
        levels: Levels | None = None,
    ) -> None:
        self._classes = classes
        self._settings = settings
        self._settling = settling
        self.past = settings.smoothing
        if settings.smoothing_s:
            self.past = math.exp(-settling.hop_s / settings.smoothing_s)
        self._smoothed = [0.0] * len(classes)
        self._amplitude = 0.0
        self._rest = classes.index(REST) if REST in classes else None
        self._current = self._rest
        self._votes: deque[int] = deque(maxlen=settings.vote)
        self._winners: deque[int] = deque(maxlen=settings.debounce)
        self._levels = levels
        self._floor = levels.typical[self._rest] if levels and self._rest is not None else 0.0
        self.starts, self.ends = map(self._gate, (settings.start_gate, settings.end_gate))
        self._starts, self._ends = self.starts.tolist(), self.ends.tolist()

    def push(
        self,
        sample: int,
        probabilities: Float32s,
        amplitude: float = math.nan,
        second_opinion: Float32s | None = None,
    ) -> Decision:
        shares: list[float] = probabilities.tolist()
        finite = math.isfinite(sum(shares))
        hold_reason = self._settling.hold_reason(sample, finite)
        if not finite:
            shares = [0.0] * len(shares)
        past = self.past if self._settling.unbroken_hops > 1 else 0.0
        pairs = zip(self._smoothed, self._gated(shares, amplitude), strict=True)
        self._smoothed = [past * old + (1 - past) * new for old, new in pairs]
        self._amplitude = past * self._amplitude + (1 - past) * (amplitude if amplitude > 0 else 0)
        best = self._confident_class(second_opinion)
        if hold_reason:
            self._votes.clear()
            self._winners.clear()
        elif best is not None:
            self._elect(best)
        current = self._current
        return Decision(
            sample=sample,
            instant=self._classes[shares.index(max(shares))] if finite else "",
            gesture="" if current is None else self._classes[current],
            # Rounded as on the wire, so that live and offline figures are equal.
            confidence=0.0 if current is None else float(np.float32(self._smoothed[current])),
            hold_reason=hold_reason or ("no gesture is confident yet" if current is None else ""),
            probabilities=tuple(shares),
            effort=0.0 if hold_reason else self._effort(),
            rejected=best is None,
        )

    def _gate(self, share: float) -> Float64s:
        """Per class, the amplitude of that share. 0 for one that is no stronger than rest."""
        if not (share and self._levels and self._rest is not None):
            return np.zeros(len(self._classes))
        over = np.array(self._levels.typical) - self._floor
        return np.where(over > 0, self._floor + share * over, 0.0)

    def _gated(self, shares: list[float], amplitude: float) -> list[float]:
        """What a window says for a gesture that it is too weak for, it says for rest."""
        if self._current is None or self._rest is None:
            return shares
        gated, moved = shares.copy(), 0.0
        for at, start in enumerate(self._starts):
            if amplitude < (self._ends[at] if at == self._current else start):
                gated[at], moved = 0.0, moved + shares[at]
        gated[self._rest] += moved
        return gated

    def _confident_class(self, second_opinion: Float32s | None) -> int | None:
        confidence = max(self._smoothed)
        best = self._smoothed.index(confidence)
        in_doubt = confidence < self._settings.overrule_confidence
        if in_doubt and second_opinion is not None and second_opinion.max() > confidence:
            best, confidence = int(second_opinion.argmax()), float(second_opinion.max())
        return best if confidence >= self._settings.switch_confidence else None

    def _elect(self, best: int) -> None:
        self._votes.append(best)
        if self._settings.vote == self._settings.debounce == 1:
            self._current = best
            return
        # Of classes with as many votes, the newest wins.
        self._winners.append(max(reversed(self._votes), key=self._votes.count))
        if self._winners.count(self._winners[-1]) == self._settings.debounce:
            self._current = self._winners[-1]

    def _effort(self) -> float:
        if self._current is None or self._current == self._rest:
            return 0.0
        span = self._levels.strong[self._current] - self._floor if self._levels else 0.0
        return min(max((self._amplitude - self._floor) / span, 0.0), 1.0) if span > 0 else 1.0
