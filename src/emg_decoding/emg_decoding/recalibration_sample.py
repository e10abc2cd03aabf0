"""Prompts a person through the sample that a recalibration needs, and keeps it. No ROS."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emg_datasets.recording import UNLABELLED, Recording
from emg_signal.arrays import Float32s
from emg_signal.stream import REST, Stream

USUAL_S = {REST: 5.0, "cued": 3.0, "unlabelled": 30.0}
MIN_S, MAX_S = 1.5, 120.0
_BETWEEN_S = 2.0
_REACTION_S = 0.6


@dataclass(frozen=True)
class Prompt:
    label: str
    text: str
    duration_s: float


def prompts_for(mode: str, duration_s: float, classes: Sequence[str]) -> list[Prompt]:
    if mode == REST:
        return [Prompt(REST, "Relax your arm", duration_s)]
    if mode == "unlabelled":
        text = (
            f"Hold each for a few seconds, in any order and all about as long: {', '.join(classes)}"
        )
        return [Prompt("", text, duration_s)]
    return [
        prompt
        for name in classes
        if name != REST
        for prompt in (
            Prompt(REST, f"Relax; next comes {name}", _BETWEEN_S),
            Prompt(name, f"Hold {name}", duration_s),
        )
    ]


class Sample:
    """Time is counted in the samples that arrive, so a gap takes none from a gesture."""

    def __init__(self, prompts: Sequence[Prompt], stream: Stream) -> None:
        self._prompts, self._stream = prompts, stream
        self._ends = np.cumsum([round(each.duration_s * stream.rate_hz) for each in prompts])
        self._frames: list[tuple[int, Float32s]] = []
        self._rows = 0

    @property
    def done(self) -> bool:
        return bool(self._rows >= self._ends[-1])

    @property
    def position(self) -> int:
        return min(int(self._ends.searchsorted(self._rows, "right")), len(self._prompts) - 1)

    @property
    def prompt(self) -> Prompt:
        return self._prompts[self.position]

    @property
    def remaining_s(self) -> float:
        return max(float(self._ends[self.position] - self._rows), 0) / self._stream.rate_hz

    def add(self, first_sample: int, samples: Float32s) -> None:
        """Raises ValueError for a frame that does not continue the others."""
        end = self._frames[-1][0] + len(self._frames[-1][1]) if self._frames else 0
        if first_sample < end or samples.shape[1] != self._stream.channel_count:
            raise ValueError("the stream started again during the sample")
        self._frames.append((first_sample, samples))
        self._rows += len(samples)

    def recording(self) -> Recording:
        index = np.concatenate([first + np.arange(len(rows)) for first, rows in self._frames])
        names = tuple(dict.fromkeys(each.label for each in self._prompts if each.label))
        labels, reaction = (
            np.full(len(index), UNLABELLED),
            round(_REACTION_S * self._stream.rate_hz),
        )
        for prompt, start, end in zip(self._prompts, [0, *self._ends], self._ends, strict=False):
            labels[start + reaction : end] = (
                names.index(prompt.label) if prompt.label else UNLABELLED
            )
        samples = np.concatenate([rows for _, rows in self._frames])
        return Recording("sample", self._stream, samples, index - index[0], labels, names)
