"""All that a recording is besides its arrays, as the files that we write store it."""

import json
import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from emg_datasets.clock import Clock
from emg_datasets.recording import MAX_LABELS, UNLABELLED, Recording
from emg_signal.arrays import to_float32
from emg_signal.errors import InputError
from emg_signal.settings import Settings, validate
from emg_signal.stream import GestureName, Stream

FORMAT_VERSION = 1
KEY = "emg_stack"
MAX_CARD_BYTES = 1_000_000


def check_version(version: object, source: str) -> None:
    if str(version).isdecimal() and int(str(version)[:9]) > FORMAT_VERSION:
        raise InputError(
            f"{source} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; update emg_stack"
        )


class Card(Settings):
    format_version: Literal[1] = 1
    stream: Stream
    label_names: tuple[GestureName, ...] = Field((), max_length=MAX_LABELS)
    start_s: float = 0.0
    value_range: tuple[float, float] | None = None
    metadata: dict[str, str] = Field(default_factory=dict)
    clock: Clock | None = None

    @classmethod
    def of(cls, recording: Recording) -> "Card":
        known = all(map(math.isfinite, recording.value_range))
        return cls(
            stream=recording.stream,
            label_names=recording.label_names,
            start_s=recording.start_s,
            value_range=recording.value_range if known else None,
            metadata=dict(recording.metadata),
            clock=recording.clock,
        )

    @classmethod
    def parse(cls, text: str | bytes, source: str) -> "Card":
        try:
            content = json.loads(text)
        except (ValueError, TypeError, RecursionError):
            raise InputError(
                f"{source}: its description is not valid JSON; export it again"
            ) from None
        if isinstance(content, dict):
            check_version(content.get("format_version"), source)
        return validate(cls, content, source)

    def recording(
        self,
        name: str,
        samples: NDArray[np.number],
        index: NDArray[np.number],
        labels: NDArray[np.number],
    ) -> Recording:
        """Checks that the arrays, which anyone may have edited, fit each other and this card."""
        rows = len(samples) if samples.ndim else 0
        fault = ""
        if not rows or samples.shape != (rows, self.stream.channel_count):
            fault = f"samples must be rows of {self.stream.channel_count} channels"
        elif samples.dtype.kind not in "fiu" or {index.dtype.kind, labels.dtype.kind} != {"i"}:
            fault = "samples must be numbers, and index and labels whole numbers"
        elif not index.shape == labels.shape == (rows,):
            fault = "index and labels must have a value for each row of samples"
        elif index[0] != 0 or index[-1] >= 2**48 or (index[1:] <= index[:-1]).any():
            fault = "index must start at 0 and rise"
        elif not UNLABELLED <= labels.min() <= labels.max() < len(self.label_names):
            fault = "labels must be positions in label_names, or -1"
        if fault:
            raise InputError(f"recording {name}: {fault}")
        return Recording(
            name=name,
            stream=self.stream,
            samples=np.asarray(samples if samples.dtype == np.float32 else to_float32(samples)),
            index=index.astype(np.int64, copy=False),
            labels=labels.astype(np.int64, copy=False),
            label_names=self.label_names,
            start_s=self.start_s,
            value_range=self.value_range or (math.nan, math.nan),
            metadata=self.metadata,
            clock=self.clock,
        )
