"""Walks through a plan on the clock of the samples. No ROS."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from emg_recording.plan import Step


@dataclass(frozen=True)
class Mark:
    """From `sample` on. One with an earlier sample than those before it takes them back."""

    topic: Literal["cue", "block"]
    sample: int
    label: str


class Session:
    """Every method returns the marks to publish. With no samples, no time passes."""

    def __init__(self, plan: Sequence[Step], rate_hz: float) -> None:
        self.plan = plan
        self.position = 0
        self.paused = False
        self._rate_hz = rate_hz
        self._sample = 0
        self._block = ""
        self._began: dict[int, int] = {}
        """The first sample of each step that counts."""

    @property
    def done(self) -> bool:
        return self.position == len(self.plan)

    @property
    def step(self) -> Step:
        return self.plan[min(self.position, len(self.plan) - 1)]

    @property
    def remaining_s(self) -> float:
        elapsed = self._sample - self._began.get(self.position, self._sample)
        return max(self.step.duration_s - elapsed / self._rate_hz, 0.0)

    @property
    def trials(self) -> tuple[int, int]:
        """Those that are done, and all."""
        holds = [step.kind == "hold" for step in self.plan]
        return sum(holds[: self.position]), sum(holds)

    def advance(self, sample: int) -> list[Mark]:
        """`sample` is the one that is being measured now."""
        self._sample = max(sample, self._sample)
        if self.done or self.paused:
            return []
        if self.position in self._began:
            if self.step.kind == "wait" or self.remaining_s:
                return []
            self.position += 1
        return self._begin()

    def pause(self) -> list[Mark]:
        """A gesture that is cut short is taken back, and comes again."""
        if self.done or self.paused or self.step.kind == "wait":
            return []
        marks = self._take_back(self.position) if self.step.kind == "hold" else []
        self.paused = True
        return marks or [Mark("cue", self._sample, "")]

    def resume(self) -> list[Mark]:
        """Also ends a wait."""
        if self.done or not (self.paused or self.step.kind == "wait"):
            return []
        self.position += self.step.kind == "wait"
        self.paused = False
        return self._begin()

    def redo(self) -> list[Mark]:
        """Takes back the present gesture or else the last, if the electrodes are still as then."""
        if self.done or self.step.kind == "wait":
            return []
        for position in reversed(range(self.position + 1)):
            if self.plan[position].kind == "wait":
                break
            if self.plan[position].kind == "hold" and position in self._began:
                marks = self._take_back(position)
                return marks if self.paused else marks + self._begin()
        return []

    def _take_back(self, position: int) -> list[Mark]:
        mark = Mark("cue", self._began[position], "")
        self.position = position - 1
        self._began = {at: sample for at, sample in self._began.items() if at < self.position}
        return [mark]

    def _begin(self) -> list[Mark]:
        self._began[self.position] = self._sample
        label, block = ("", "") if self.done else (self.step.label, self.step.block)
        marks = [Mark("block", self._sample, block)] * (block != self._block)
        self._block = block
        return [*marks, Mark("cue", self._sample, label)]
