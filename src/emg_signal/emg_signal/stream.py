"""What a source of samples is, whether device or file."""

import unicodedata
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from emg_signal.settings import Settings

MIN_RATE_HZ = 100.0
MAX_RATE_HZ = 20_000.0
MAX_CHANNELS = 64
MAX_NAME_LENGTH = 64
RATE_TOLERANCE = 0.02

REST = "rest"
BICEP_CHANNEL = "bicep"


def gesture_name(text: str) -> str:
    """The one spelling of a label: `Fist ` in a recording is `fist` in gestures.yaml."""
    name = " ".join(unicodedata.normalize("NFKC", text).split()).lower()
    if "\ufffd" in name:
        raise ValueError(f"{name!r} is not UTF-8; save the file as UTF-8")
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise ValueError(f"a name has 1 to {MAX_NAME_LENGTH} printable characters")
    return name


GestureName = Annotated[str, AfterValidator(gesture_name)]


class Stream(Settings):
    rate_hz: float = Field(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    channel_names: tuple[str, ...] = Field(min_length=1, max_length=MAX_CHANNELS)
    unit: Literal["V", "counts"]
    envelope: bool = False

    @property
    def channel_count(self) -> int:
        return len(self.channel_names)

    def same_signal(self, other: "Stream") -> bool:
        """Whether a channel of one can stand in for a channel of the other."""
        same_rate = abs(other.rate_hz / self.rate_hz - 1) <= RATE_TOLERANCE
        return same_rate and (self.unit, self.envelope) == (other.unit, other.envelope)

    def same_kind(self, other: "Stream") -> bool:
        """Whether the whole of one can stand in for the other."""
        return self.channel_count == other.channel_count and self.same_signal(other)

    def __str__(self) -> str:
        return in_words(self.channel_count, self.envelope, self.rate_hz, self.unit)


def in_words(channel_count: int, envelope: bool, rate_hz: float, unit: str) -> str:
    channels = f"{channel_count} channel{'s' * (channel_count != 1)}"
    kind = "envelope" if envelope else "raw EMG"
    return f"{channels} of {kind} at {rate_hz:g} Hz in {unit}"
