"""The `name:=value` arguments of the rigs."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator, model_validator

from emg_signal.errors import InputError
from emg_signal.settings import Settings
from emg_signal.stream import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ

_DEVICE_OF = {"channels": "sim", "rate": "sim", "recording": "replay"}


class StreamArguments(Settings):
    device: Literal["sim", "replay"] = Field("sim", description="The source of EMG")
    channels: int | None = Field(
        None, ge=1, le=MAX_CHANNELS, description="Number of channels (sim)"
    )
    rate: float | None = Field(
        None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ, description="Sampling rate in Hz (sim)"
    )
    recording: Path | None = Field(None, description="CSV or HDF5 file to play (replay)")
    duration: float | None = Field(None, ge=0, description="Stop after this many seconds of EMG")
    namespace: str = Field("/", description="Namespace of the rig's nodes and topics")
    params: Path | None = Field(None, description="ROS parameter file for the rig's nodes")

    @field_validator("namespace")
    @classmethod
    def _absolute(cls, namespace: str) -> str:
        absolute = "/" + namespace.strip("/")
        if len(absolute) > 100 or not re.fullmatch(r"/|(/[A-Za-z_]\w*)+", absolute, re.ASCII):
            raise ValueError("use up to 100 letters, digits, _ and /, each part led by a letter")
        return absolute

    @field_validator("*")
    @classmethod
    def _expand_home(cls, value: object) -> object:
        # The shell leaves the ~ of name:=~/file alone.
        home = isinstance(value, Path) and value.parts[:1] == ("~",)
        return Path(str(value)).expanduser() if home else value

    @model_validator(mode="after")
    def _fit_the_device(self) -> "StreamArguments":
        for name, device in _DEVICE_OF.items():
            if getattr(self, name) is not None and self.device != device:
                raise ValueError(f"{name}:= is for device:={device}, not {self.device}")
        return self


class ArmArguments(StreamArguments):
    model: Path | None = Field(None, description="Model from `emg train`; sim has one built in")


def split_assignments(words: Iterable[str]) -> dict[str, str]:
    """As in `ros2 launch`, the last value of a name counts."""
    values = {}
    for word in words:
        name, mark, value = word.partition(":=")
        if not (name and mark):
            raise InputError(f"{word} is not an argument; write it as name:=value")
        values[name] = value
    return values
