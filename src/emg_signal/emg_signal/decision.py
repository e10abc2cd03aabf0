"""From the class probabilities of single windows to the gesture that the arm is told."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from emg_signal.arrays import Float32s, Float64s
from emg_signal.settings import Settings
from emg_signal.settling import Settling
from emg_signal.stream import REST


class DecisionSettings(Settings):
    smoothing: float = Field(0.5, ge=0, lt=1, description="Weight of the past in the average")
    switch_confidence: float = Field(
        0.7, ge=0, lt=1, description="Smoothed probability at which another gesture takes over"
    )


@dataclass(frozen=True)
class Decision:
    sample: int
    instant: str
    gesture: str
    confidence: float
    hold_reason: str
    probabilities: tuple[float, ...]


class Decider:
    """One exponential average. The gesture stays until another class is confident."""

    def __init__(
        self, classes: Sequence[str], settings: DecisionSettings, settling: Settling
    ) -> None:
        self._classes = classes
        self._settings = settings
        self._settling = settling
        self._smoothed: Float64s = np.zeros(len(classes))
        self._current = classes.index(REST) if REST in classes else None

    def push(self, sample: int, probabilities: Float32s) -> Decision:
        finite = bool(np.isfinite(probabilities).all())
        hold_reason = self._settling.hold_reason(sample, finite)
        if not finite:
            probabilities = np.zeros_like(probabilities)
        past = self._settings.smoothing if self._settling.unbroken_hops > 1 else 0.0
        self._smoothed = past * self._smoothed + (1 - past) * probabilities.astype(np.float64)
        best = int(self._smoothed.argmax())
        if not hold_reason and self._smoothed[best] >= self._settings.switch_confidence:
            self._current = best
        current = self._current
        return Decision(
            sample=sample,
            instant=self._classes[int(probabilities.argmax())] if finite else "",
            gesture="" if current is None else self._classes[current],
            # Rounded as on the wire, so that live and offline figures are equal.
            confidence=0.0 if current is None else float(np.float32(self._smoothed[current])),
            hold_reason=hold_reason or ("no gesture is confident yet" if current is None else ""),
            probabilities=tuple(probabilities.tolist()),
        )
