"""Numbers a device's samples, cuts them into frames, and stamps those."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emg_drivers.description import Description
from emg_drivers.pacing import FRAME_S
from emg_drivers.wire.events import Damage, Interruption, Notice, Samples
from emg_drivers.wire.sample_clock import SampleClock
from emg_signal.arrays import Float32s, to_float32

_IDLE_S = 0.3


@dataclass(frozen=True, eq=False)
class TimedFrame:
    first_sample: int
    time_s: float
    """Of the first sample, on the steady clock."""
    samples: Float32s


class Framer:
    """Frames end on a grid of sample indices, so a hop is sent on as soon as it is whole."""

    def __init__(self, frame_samples: int = 0, paced: bool = True) -> None:
        self.description: Description | None = None
        self.lost_samples = 0
        self.bad_bytes = 0
        self._paced = paced
        self._wanted_frame_samples = frame_samples
        self._frame_samples = 1
        self._clock = SampleClock(1.0)
        self._pending: Float32s = np.empty((0, 0), dtype=np.float32)
        self._end_sample = 0
        self._interruption: Interruption | None = None
        self._sampled_s = -math.inf

    @property
    def measured_rate_hz(self) -> float:
        return self._clock.rate_hz

    def push(self, events: Iterable[object], now_s: float) -> list[object]:
        """Takes the events of one read. Those that are not about samples pass through."""
        ready: list[object] = []
        for event in events:
            if isinstance(event, Samples):
                ready += self._add(to_float32(event.values), now_s)
            elif isinstance(event, Damage):
                self.bad_bytes += event.bad_bytes
                if self._end_sample and not self._interruption:
                    ready += self._skip(event.lost_samples, "bytes were lost or damaged")
            elif isinstance(event, Interruption):
                ready += self._cut(everything=True)
                self._interruption = self._interruption or event
            elif isinstance(event, Description):
                ready += self._describe(event)
            else:
                ready.append(event)
        return ready + self._cut(everything=now_s - self._sampled_s > _IDLE_S)

    def _describe(self, description: Description) -> list[object]:
        if description == self.description:
            return []
        ready = self._cut(everything=True)
        self.description = description
        rate_hz = description.rate_hz
        self._frame_samples = self._wanted_frame_samples or max(round(FRAME_S * rate_hz), 1)
        self._clock = SampleClock(rate_hz, self._paced)
        return [*ready, description]

    def _add(self, samples: Float32s, now_s: float) -> list[object]:
        ready: list[object] = []
        if self._interruption and self._end_sample:
            missing = self._clock.samples_overdue(self._end_sample + len(samples) - 1, now_s)
            cause = "" if self._interruption.deliberate else "the stream was interrupted"
            ready += self._skip(max(missing, 1), cause)
            self._clock.restart()
        self._interruption, self._sampled_s = None, now_s
        self._pending = np.concatenate([self._pending, samples]) if len(self._pending) else samples
        self._end_sample += len(samples)
        missing = self._clock.observe(self._end_sample - 1, now_s)
        return ready + self._skip(missing, "fewer arrived than the device must have measured")

    def _skip(self, count: int, cause: str) -> list[object]:
        """Leaves a gap. One without a cause was meant, and is no loss."""
        if not count:
            return []
        ready = self._cut(everything=True)
        self._end_sample += count
        if not cause:
            return ready
        self.lost_samples += count
        return [*ready, Notice(f"samples were lost: {cause}")]

    def _cut(self, everything: bool) -> list[object]:
        frames: list[object] = []
        while len(self._pending):
            first = self._end_sample - len(self._pending)
            length = self._frame_samples - first % self._frame_samples
            if length > len(self._pending) and not everything:
                break
            frames.append(TimedFrame(first, self._clock.stamp(first), self._pending[:length]))
            self._pending = self._pending[length:]
        return frames
