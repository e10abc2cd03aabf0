"""How a recalibration ends."""

from dataclasses import dataclass

from emg_signal.errors import InputError
from emg_signal.model import Model


class UnfitSampleError(InputError):
    """The sample cannot be used, so the old model stays."""


@dataclass(frozen=True)
class Outcome:
    model: Model
    changed: bool
    message: str
