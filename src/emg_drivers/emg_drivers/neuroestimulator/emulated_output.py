"""What an emulated NeuroEstimulator delivers: its trains, and the artefact that they leave."""

import math
from collections import deque
from dataclasses import dataclass

ARTEFACT_S = 0.5
_ARTEFACT_COUNTS = 4000.0
_MAX_TRAINS = 10_000


@dataclass
class Train:
    begins_s: float
    ends_s: float
    amplitude_v: float
    frequency_hz: float
    phase_width_us: float

    def pulses_s(self) -> list[float]:
        """When each pulse starts. Those after the present are yet to come, unless it is stopped."""
        count = math.ceil((self.ends_s - self.begins_s) * self.frequency_hz - 1e-9)
        return [self.begins_s + pulse / self.frequency_hz for pulse in range(count)]


class Output:
    def __init__(self) -> None:
        self.trains: deque[Train] = deque(maxlen=_MAX_TRAINS)

    @property
    def ends_s(self) -> float:
        return self.trains[-1].ends_s if self.trains else -math.inf

    def cut(self, now_s: float) -> None:
        if now_s < self.ends_s:
            self.trains[-1].ends_s = now_s

    def artefact_counts(self, now_s: float) -> float:
        """It swamps the input in a train, and fades after it."""
        return _ARTEFACT_COUNTS * min(max(1 - (now_s - self.ends_s) / ARTEFACT_S, 0.0), 1.0)
