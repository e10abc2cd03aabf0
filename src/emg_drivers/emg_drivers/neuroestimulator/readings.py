"""What the bodies of the NeuroEstimulator's messages say, in SI units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from emg_drivers.neuroestimulator import protocol
from emg_drivers.neuroestimulator.protocol import Message
from emg_drivers.wire.events import Battery

STANDARD_GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Motion:
    acceleration_m_s2: tuple[float, ...]
    angular_velocity_rad_s: tuple[float, ...]


@dataclass(frozen=True)
class Pitch:
    angle_rad: float


@dataclass(frozen=True)
class SessionStatus:
    """As StimulatorStatus."""

    state: str
    complete_trains: int
    interrupted_trains: int
    last_trigger_s: float
    session_s: float
    amplitude_v: float
    frequency_hz: float
    pulse_width: float
    threshold_percent: float
    train_s: float


def number(body: object, key: str) -> float:
    value = body.get(key) if isinstance(body, dict) else None
    usable = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**32
    return float(value) if usable and value is not None else math.nan


def _count(body: object, key: str) -> int:
    value = number(body, key)
    return int(value) if 0 <= value < 2**31 else -1


def _motion(body: Mapping[str, object]) -> list[object]:
    acceleration = tuple(number(body, f"a{axis}") * STANDARD_GRAVITY_M_S2 for axis in "xyz")
    velocity = tuple(math.radians(number(body, f"g{axis}")) for axis in "xyz")
    if all(map(math.isfinite, acceleration + velocity)):
        return [Motion(acceleration, velocity)]
    degrees = number(body, "a")
    return [Pitch(math.radians(degrees))] if math.isfinite(degrees) else []


def batteries(body: Mapping[str, object]) -> list[Battery]:
    charger = body.get("charger_connected")
    found = [
        Battery(
            name,
            number(body, f"battery_{key}_voltage"),
            number(body, f"battery_{key}_percent") / 100,
            low=body.get(f"low_battery_{key}") is True,
            charging=charger if isinstance(charger, bool) else None,
        )
        for key, name in (("main", "battery"), ("stim", "stimulator/battery"))
    ]
    return [b for b in found if b.low or math.isfinite(b.volts) or math.isfinite(b.share)]


def _status(body: Mapping[str, object]) -> list[object]:
    parameters, status = body.get("parameters"), body.get("status")
    if not isinstance(status, dict):
        return []
    state = "".join(filter(str.isprintable, str(status.get("state", ""))[:64]))
    session = SessionStatus(
        state,
        _count(status, "csa"),
        _count(status, "isa"),
        number(status, "tlt") / 1000,
        number(status, "sd") / 1000,
        *(number(parameters, key) for key in ("a", "f", "pw", "df", "pd")),
    )
    levels = {f"battery_{key}_percent": status.get(f"battery_{key}") for key in ("main", "stim")}
    return [session, *batteries(levels)]


def readings(message: Message) -> list[object]:
    if message.code == protocol.BATTERY:
        return [*batteries(message.body)]
    reader = {protocol.IMU: _motion, protocol.STATUS: _status}
    return reader[message.code](message.body) if message.code in reader else []
