"""The Recording type that every command works on."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from emg_datasets.clock import Clock
from emg_signal.arrays import Float32s, Integers, runs
from emg_signal.errors import InputError
from emg_signal.stream import Stream, gesture_name

UNLABELLED = -1
MAX_VALUES = 250_000_000
"""Samples times channels: 1 GB in memory."""
MAX_LABELS = 256
_BLOCK_ROWS = 500_000


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    stream: Stream
    samples: Float32s
    """As (row, channel), in `stream.unit`. NaN is no reading."""
    index: Integers
    """The sample index of each row. It starts at 0, and skips where samples are missing."""
    labels: Integers
    """Per row, a position in `label_names`, or UNLABELLED."""
    label_names: tuple[str, ...] = ()
    start_s: float = 0.0
    """The time of sample 0 on the recording's own clock."""
    notes: tuple[str, ...] = ()
    """What the user should know about the file's condition."""
    value_range: tuple[float, float] = (math.nan, math.nan)
    """The lowest and highest value that the device can report; NaN if not known."""
    metadata: Mapping[str, str] = field(default_factory=dict)
    """Such as device, simulated, pseudonym, placement and notes."""
    clock: Clock | None = None
    """None if the file has no measured times."""

    def stretches(self) -> list[tuple[int, int]]:
        """The first row and the end of each run of rows that has no gap."""
        edges = [0]
        for start in range(0, len(self.index), _BLOCK_ROWS):  # A whole copy would be large.
            steps = np.diff(self.index[start : start + _BLOCK_ROWS + 1])
            edges += (start + 1 + np.flatnonzero(steps != 1)).tolist()
        return list(pairwise([*edges, len(self.index)])) if len(self.index) else []

    def frames(self, max_samples: int = 10_000) -> Iterator[tuple[int, Float32s]]:
        """The index of each frame's first sample, and its samples. No frame spans a gap."""
        for start, stop in self.stretches():
            for row in range(start, stop, max_samples):
                yield int(self.index[row]), self.samples[row : min(row + max_samples, stop)]

    def labels_at(self, samples: Integers) -> list[str]:
        """The label of each sample index; empty where there is none."""
        names = (*self.label_names, "")
        return [names[code] for code in self.labels[self.index.searchsorted(samples)]]

    def cues(self) -> list[tuple[int, str]]:
        """The first sample and the label of each stretch of one label."""
        starts = self.index[[start for start, _ in runs(self.labels)]]
        return list(zip(starts.tolist(), self.labels_at(starts), strict=True))

    @property
    def digest(self) -> str:
        """Of the samples alone."""
        return hashlib.sha256(np.ascontiguousarray(self.samples).data).hexdigest()[:16]

    def same_samples(self, other: "Recording") -> bool:
        return np.array_equal(self.samples, other.samples, equal_nan=True)


def check_size(rows: int, channels: int, source: str) -> None:
    if rows * channels > MAX_VALUES:
        raise InputError(
            f"{source} has more than {MAX_VALUES:,} values (samples x channels); split it"
        )


class LabelCoder:
    """Numbers labels as a reader meets them. Spellings of one name get one number."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}
        self.names: list[str] = []

    def code(self, text: str) -> int:
        """Raises ValueError for text that cannot be a label."""
        if text not in self._codes:
            self._codes[text] = self._new_code(text)
        return self._codes[text]

    def _new_code(self, text: str) -> int:
        if not text.strip():
            return UNLABELLED
        name = gesture_name(text)
        if name not in self.names:
            if len(self.names) == MAX_LABELS:
                raise ValueError(f"there are more than {MAX_LABELS} different labels")
            self.names.append(name)
        return self.names.index(name)
