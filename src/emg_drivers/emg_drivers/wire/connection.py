"""A device at work: its link, its emulator if it has one, and how it is doing. Needs no ROS."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from emg_drivers.devices import Device
from emg_drivers.emulation.faults import parse_faults
from emg_drivers.emulation.terminal import Terminal
from emg_drivers.wire.dialogue import Dialogue
from emg_drivers.wire.framer import Framer
from emg_drivers.wire.link import Link
from emg_drivers.wire.settings import SerialSettings
from emg_runtime.rig_arguments import EMULATED


class Connection:
    def __init__(
        self,
        device: Device,
        settings: SerialSettings,
        deliver: Callable[[list[object]], None],
        report: Callable[[str], None],
        frame_samples: int = 0,
        dialogue: Dialogue[Any] | None = None,
    ) -> None:
        """`deliver` gets the link's events, and `report` the emulator's, each on its own thread."""
        self.dialogue = dialogue or device.dialogue(settings)
        self.framer = Framer(frame_samples, self.dialogue.PACED)
        self.terminal: Terminal | None = None
        if settings.port == EMULATED:
            faults = parse_faults(settings.emulator_faults.split())
            firmware = device.emulate(settings.emulator_variant, faults, settings.recording, report)
            report(firmware.muscle.source)
            self.terminal = Terminal(firmware)
        port = self.terminal.port if self.terminal else settings.port
        self.link = Link(port, self.dialogue, self.framer, deliver)

    def close(self) -> None:
        self.link.stop()
        if self.terminal:
            self.terminal.close()

    def rate_warning(self) -> str:
        description, measured_hz = self.framer.description, self.framer.measured_rate_hz
        error = measured_hz / description.rate_hz - 1 if description else math.nan
        if not abs(error) > self.dialogue.RATE_TOLERANCE:
            return ""
        return (
            f"the true rate is {'above' if error > 0 else 'under'} the declared one by more than "
            f"{self.dialogue.RATE_TOLERANCE:.0%}: stamps follow it, but filters are out of tune"
        )

    def figures(self) -> Mapping[str, object]:
        framer = self.framer
        return {
            "rate_hz": framer.description.rate_hz if framer.description else math.nan,
            "measured_rate_hz": round(framer.measured_rate_hz, 2),
            "lost_samples": framer.lost_samples,
            "bad_bytes": framer.bad_bytes,
            "connections": self.link.connections,
            **self.dialogue.figures.copy(),
        }
