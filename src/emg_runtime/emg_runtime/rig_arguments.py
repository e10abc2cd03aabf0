"""The `name:=value` arguments of the rigs."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator, model_validator

from emg_signal.errors import InputError
from emg_signal.settings import Settings
from emg_signal.stream import MAX_CHANNELS, MAX_RATE_HZ

EMULATED = "emulated"

DeviceName = Literal["sim", "replay", "flexvolt", "bucky", "neuroestimulator", "logger"]

_DEVICES_OF = {
    "port": ("flexvolt", "bucky", "neuroestimulator", "logger"),
    "channels": ("sim", "flexvolt"),
    "rate": ("sim", "flexvolt", "logger"),
    "mode": ("bucky",),
}


class About(Settings):
    """What is stored with a recording."""

    pseudonym: str = Field("", max_length=64, description="Who is recorded; never a real name")
    placement: str = Field("", max_length=1000, description="Where the electrodes are")
    notes: str = Field("", max_length=10_000, description="Anything else about the recording")

    @field_validator("pseudonym", "placement", "notes")
    @classmethod
    def _is_text(cls, text: str) -> str:
        if not " ".join(text.split()).isprintable():
            raise ValueError("it has characters that cannot be printed")
        return text

    def told(self) -> dict[str, str]:
        return {name: text for name in About.model_fields if (text := getattr(self, name))}


class StreamArguments(Settings):
    device: DeviceName = Field("sim", description="The source of EMG")
    port: str | None = Field(None, description="The device's path, a pyserial URL, or emulated")
    channels: int | None = Field(
        None, ge=1, le=MAX_CHANNELS, description="Number of channels (sim, flexvolt)"
    )
    rate: float | None = Field(
        None, ge=1, le=MAX_RATE_HZ, description="Sampling rate in Hz (sim, flexvolt, logger)"
    )
    mode: str | None = Field(None, description="stream, laptop_predict or predict (bucky)")
    recording: Path | None = Field(
        None, description="Recording to play (replay, or an emulated port)"
    )
    duration: float | None = Field(None, ge=0, description="Stop after this many seconds of EMG")
    record: Path | None = Field(None, description="A new bag to record into")
    pseudonym: str | None = Field(None, description="Who is recorded; never a real name")
    placement: str | None = Field(None, description="Where the electrodes are")
    notes: str | None = Field(None, description="Anything else to store in the bag")
    namespace: str = Field("/", description="Namespace of the rig's nodes and topics")
    params: Path | None = Field(None, description="ROS parameter file for the rig's nodes")
    dashboard: int | None = Field(
        None, ge=0, le=65535, description="Serve the browser page on this port; 0 for a free one"
    )
    foxglove: int | None = Field(
        None, ge=0, le=65535, description="Serve the topics to Foxglove on this port"
    )
    listen: str | None = Field(None, description="Their address, in place of 127.0.0.1")
    side: Literal["both", "device", "decoding"] = Field(
        "both", description="The part of the rig that this computer runs"
    )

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
        for name, devices in _DEVICES_OF.items():
            if getattr(self, name) is not None and self.device not in devices:
                choices = " or ".join(devices)
                raise ValueError(f"{name}:= is for device:={choices}, not {self.device}")
        for name in About.model_fields:
            if getattr(self, name) is not None and not self.record:
                raise ValueError(f"{name}:= is stored in a bag; pass record:=BAG too")
        if self.listen and self.dashboard is None and self.foxglove is None:
            raise ValueError("listen:= is for dashboard:=PORT or foxglove:=PORT; pass one too")
        if self.dashboard and self.dashboard == self.foxglove:
            raise ValueError("dashboard:= and foxglove:= need a port each")
        if self.record and self.mode == "predict":
            raise ValueError("with mode:=predict there are no samples to record")
        if self.recording and self.device == "sim":
            raise ValueError(f"recording:= is for device:=replay or port:={EMULATED}, not sim")
        return self


class ArmArguments(StreamArguments):
    model: Path | None = Field(None, description="Model from `emg train`; sim has one built in")
    person: str | None = Field(None, description="Whose calibrations to use and to keep")
    hand: str | None = Field(None, description="Port of a Bucky hand that is not the sensor")

    @model_validator(mode="after")
    def _one_owner_a_port(self) -> "ArmArguments":
        if self.hand and self.hand == self.port != EMULATED:
            raise ValueError("hand:= is for a second port; device:=bucky moves its own hand")
        return self


class TeleopArguments(StreamArguments):
    model: Path | None = Field(None, description="Model from `emg train`; sim has one built in")
    person: str | None = Field(None, description="Whose calibrations to use and to keep")
    mapping: Path | None = Field(None, description="Gestures to commands; see config/teleop.yaml")


class FesArguments(StreamArguments):
    device: DeviceName = Field("neuroestimulator", description="The source of EMG")
    stimulator: str | None = Field(
        None, description="Port of a NeuroEstimulator that is not the sensor, or emulated"
    )
    prescription: Path | None = Field(None, description="The person's prescription; required")
    pulse_width_unit: str | None = Field(
        None, description="us or ms, as found on a dummy load; required for stock firmware"
    )
    model: Path | None = Field(None, description="For a gesture trigger; sim has one built in")
    person: str | None = Field(None, description="The pseudonym in the log; never a real name")
    log: Path | None = Field(None, description="The log; by default in the person's folder")
    duration: float | None = Field(None, ge=0, description="Stop after this many seconds")

    @model_validator(mode="before")
    @classmethod
    def _a_spare_port_is_the_stimulators(cls, values: dict[str, object]) -> dict[str, object]:
        portless = values.get("device") in ("sim", "replay")
        if not (portless and "port" in values) or "stimulator" in values:
            return values
        return {"stimulator" if name == "port" else name: v for name, v in values.items()}

    @model_validator(mode="after")
    def _has_a_stimulator(self) -> "FesArguments":
        if not self.prescription:
            raise ValueError("prescription:= is missing; see config/example_prescription.yaml")
        if not (self.stimulator or self.device == "neuroestimulator"):
            raise ValueError(f"device:={self.device} cannot stimulate; add stimulator:=PORT")
        if self.stimulator and self.stimulator == self.port != EMULATED:
            raise ValueError("stimulator:= is for a second port")
        if self.mode == "predict":
            raise ValueError("with mode:=predict there is no signal to watch")
        return self


def is_spread(given: Mapping[str, object]) -> bool:
    return given.get("side") in ("device", "decoding")


def split_assignments(words: Iterable[str]) -> dict[str, str]:
    """As in `ros2 launch`, the last value of a name counts."""
    values = {}
    for word in words:
        name, mark, value = word.partition(":=")
        if not (name and mark):
            raise InputError(f"{word} is not an argument; write it as name:=value")
        values[name] = value
    return values
