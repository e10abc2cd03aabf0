"""What controller, watchdog and driver tell each other. The Fes messages have the same fields."""

import math
from dataclasses import dataclass, field

OFF, RESTING, READY, TRAIN = "off", "resting", "ready", "train"

BEAT_S = 0.025
"""Each of the three speaks this often."""


@dataclass(frozen=True)
class Beat:
    run_id: str = ""
    sequence: int = 0
    clock_s: float = 0.0
    heard_run_ids: tuple[str, ...] = ()
    heard_clocks_s: tuple[float, ...] = ()
    prescription: str = ""


@dataclass(frozen=True)
class Device:
    firmware: str = ""
    obstacle: str = ""
    session_id: str = ""
    phase: str = OFF
    fault: str = ""
    complete_trains: int = 0
    interrupted_trains: int = 0
    stimulated_s: float = 0.0
    main_battery_v: float = math.nan
    stim_battery_v: float = math.nan
    battery_low: bool = False


@dataclass(frozen=True)
class Request:
    beat: Beat = field(default_factory=Beat)
    session_id: str = ""
    wanted: bool = False
    trains: int = 0
    cleared_session_id: str = ""

    @property
    def order(self) -> tuple[object, ...]:
        """What must not wait for the next beat."""
        return (self.session_id, self.wanted, self.trains)


@dataclass(frozen=True)
class Permit:
    beat: Beat = field(default_factory=Beat)
    session_id: str = ""
    granted: bool = False
    trains: int = 0
    fault: str = ""
    obstacle: str = ""
    device: Device = field(default_factory=Device)


@dataclass(frozen=True)
class Report:
    beat: Beat = field(default_factory=Beat)
    device: Device = field(default_factory=Device)
    port: str = ""
    baud: int = 0
