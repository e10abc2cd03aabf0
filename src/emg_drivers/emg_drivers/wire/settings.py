"""The settings that every serial device has."""

from pathlib import Path

from pydantic import Field, field_validator, model_validator

from emg_datasets.read import check_recording
from emg_drivers.emulation.faults import parse_faults
from emg_drivers.wire.ports import check_port_name
from emg_runtime.rig_arguments import EMULATED
from emg_signal.settings import Settings


def baud_field(default: int) -> int:
    return Field(default, ge=300, le=4_000_000, description="Speed of the serial line")


def timeout_field(default_s: float) -> float:
    return Field(
        default_s, ge=0.5, le=600, description="Wait for the device before naming likely causes"
    )


class SerialSettings(Settings):
    port: str = Field("", description="A path, a pyserial URL, or emulated")
    baud: int = baud_field(115_200)
    connect_timeout_s: float = timeout_field(5.0)
    envelope: bool = Field(False, description="The sensor is wired to send an envelope")
    recording: str = Field("", description="File that the emulator plays; empty for simulated EMG")
    emulator_variant: str = Field("", description="Firmware to emulate; empty for the usual one")
    emulator_faults: str = Field("", description="Space-separated faults, such as loss=0.001")

    @field_validator("emulator_faults")
    @classmethod
    def _known_faults(cls, text: str) -> str:
        parse_faults(text.split())
        return text

    @model_validator(mode="after")
    def _has_a_port(self) -> "SerialSettings":
        if not self.port:
            raise ValueError(
                "port is not set; name one that `emg doctor` lists, or try port:=emulated"
            )
        check_port_name(self.port)
        for name in ("recording", "emulator_variant", "emulator_faults"):
            if getattr(self, name) and self.port != EMULATED:
                raise ValueError(f"{name} is for port:={EMULATED}, not for a real port")
        return self

    def check_files(self) -> None:
        if self.recording:
            check_recording(Path(self.recording))
