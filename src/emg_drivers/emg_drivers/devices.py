"""The serial devices, by the name that `device:=` takes. Needs no ROS."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emg_datasets.read import read_recording
from emg_drivers.bucky.dialogue import BuckyDialogue
from emg_drivers.bucky.emulator import BuckyFirmware
from emg_drivers.bucky.ours import OurArm
from emg_drivers.emulation.faults import Faults
from emg_drivers.emulation.firmware import Firmware
from emg_drivers.emulation.hosted import OURS, HostedFirmware
from emg_drivers.flexvolt.dialogue import FlexVoltDialogue
from emg_drivers.flexvolt.emulator import FlexVoltFirmware
from emg_drivers.logger.dialogue import LoggerDialogue
from emg_drivers.logger.emulator import LoggerFirmware
from emg_drivers.logger.ours import OurLogger
from emg_drivers.neuroestimulator.dialogue import NeuroDialogue
from emg_drivers.neuroestimulator.emulator import NeuroFirmware
from emg_drivers.neuroestimulator.ours import OurStimulator
from emg_drivers.wire.dialogue import Dialogue
from emg_signal.errors import InputError
from emg_signal.settings import suggest


@dataclass(frozen=True)
class Device:
    dialogue: type[Dialogue[Any]]
    firmware: type[Firmware]
    ours: type[HostedFirmware] | None = None

    def emulate(
        self,
        variant: str,
        faults: Faults,
        recording: str,
        report: Callable[[str], None],
        storage: Path | None = None,
    ) -> Firmware:
        played = read_recording(Path(recording)) if recording else None
        if self.ours and variant == OURS:
            return self.ours(variant, faults, played, report, storage)
        if storage:
            raise InputError(f"only the variant {OURS} has a storage")
        return self.firmware(variant, faults, played, report)


DEVICES = {
    "flexvolt": Device(FlexVoltDialogue, FlexVoltFirmware),
    "bucky": Device(BuckyDialogue, BuckyFirmware, OurArm),
    "neuroestimulator": Device(NeuroDialogue, NeuroFirmware, OurStimulator),
    "logger": Device(LoggerDialogue, LoggerFirmware, OurLogger),
}


def find_device(name: str) -> Device:
    if name not in DEVICES:
        raise InputError(f"there is no device {name}; {suggest(name, DEVICES)}")
    return DEVICES[name]
