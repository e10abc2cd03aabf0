"""The faults that an emulator can be told to have."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from emg_signal.errors import InputError
from emg_signal.settings import Settings, validate


class Faults(Settings):
    boot_s: float | None = Field(None, ge=0, le=600, description="Deaf after each opening")
    streaming: bool = Field(False, description="Still streams from an earlier run")
    burst_s: float = Field(0.0, ge=0, le=10, description="Output is held back this long")
    clock_percent: float = Field(0.0, ge=-50, le=50, description="Error of the sampling clock")
    loss: float = Field(0.0, ge=0, le=1, description="Chance that a byte to the host is lost")
    flip: float = Field(0.0, ge=0, le=1, description="Chance that one has a bit flipped")
    wrong_baud: bool = Field(False, description="Both directions are garbled")
    mute: bool = Field(False, description="Neither hears nor speaks")
    deaf_after_s: float | None = Field(None, ge=0, description="Reads no more commands")
    unplug_after_s: float | None = Field(None, ge=0.1, description="From each opening")
    unplugged_s: float = Field(1.0, ge=0, le=600, description="Until the port returns")
    new_format: bool = Field(False, description="Samples come in a form that no driver knows")
    electrode: Literal["flat", "railed", "hum"] | None = Field(None, description="One has lifted")
    electrode_channel: int = Field(0, ge=0, le=7, description="Which one")
    electrode_after_s: float = Field(0.0, ge=0, description="When, in seconds of EMG")
    envelope: bool = Field(False, description="The raw samples are really an envelope")
    uneven: bool = Field(False, description="The rate halves and doubles every two seconds")
    button_after_s: float | None = Field(None, ge=0, description="From a session's start")
    battery_low_after_s: float | None = Field(None, ge=0, description="From a session's start")


def parse_faults(words: Iterable[str]) -> Faults:
    """From `name=value` words; a name alone switches it on. Raises ValueError."""
    values = {name: value if mark else True for name, mark, value in map(_split, words)}
    for name, value in values.items():
        field = Faults.model_fields.get(name)
        if value is True and field and field.annotation is not bool:
            raise ValueError(f"the fault {name} needs a value, as {name}=VALUE")
    try:
        return validate(Faults, values, "fault")
    except InputError as error:
        raise ValueError(str(error)) from None


def _split(word: str) -> tuple[str, str, str]:
    return word.partition("=")
