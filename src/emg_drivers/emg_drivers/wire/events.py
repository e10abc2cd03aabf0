"""What protocols and dialogues report. A device's own kinds of event are in its protocol."""

import math
from dataclasses import dataclass

from emg_signal.arrays import Float64s


@dataclass(frozen=True, eq=False)
class Samples:
    values: Float64s
    """As (time, channel). A protocol gives the numbers on the wire; a dialogue scales them."""


@dataclass(frozen=True)
class Damage:
    """Bytes that were not understood, and the samples thought to have been lost at this place."""

    bad_bytes: int
    lost_samples: int = 0


@dataclass(frozen=True)
class Text:
    """A banner or a log line."""

    line: str


@dataclass(frozen=True)
class Interruption:
    """The samples have stopped. Only the time until the next ones tells how many are missing."""

    deliberate: bool = False


@dataclass(frozen=True)
class Notice:
    """Something brief that the user should hear of."""

    message: str


@dataclass(frozen=True)
class Battery:
    name: str
    volts: float
    share: float = math.nan
    low: bool = False
    charging: bool | None = None


@dataclass(frozen=True)
class Outcome:
    """The end of a job, such as a calibration."""

    success: bool
    message: str
    values: tuple[float, ...] = ()
