"""What a driver says about its samples."""

import math
from dataclasses import dataclass
from typing import Literal

from emg_signal.stream import in_words


@dataclass(frozen=True)
class Description:
    """As EmgInfo. Unlike a Stream, it may be too slow to decode."""

    rate_hz: float
    channel_names: tuple[str, ...]
    unit: Literal["V", "counts"]
    envelope: bool = False
    range_min: float = math.nan
    range_max: float = math.nan
    prefiltering: str = ""

    def __str__(self) -> str:
        return in_words(len(self.channel_names), self.envelope, self.rate_hz, self.unit)


def numbered(count: int) -> tuple[str, ...]:
    return tuple(f"ch{n}" for n in range(count))
