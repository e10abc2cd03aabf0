"""The messages that lead to stimulation, and what the device's answers to them mean. No I/O."""

import math
from collections.abc import Mapping

from emg_drivers.neuroestimulator.protocol import Command, Message
from emg_drivers.neuroestimulator.readings import number
from emg_fes.prescription import Firmware, Prescription

EXTENSION = 1
_US_PER_UNIT = {"us": 1, "ms": 1000}
_NEVER_TRIGGERS_PERCENT = 100
_AMPLITUDE_TOLERANCE_V = 0.5


class Order(Command):
    """Only a session sends these, and only under a permit."""

    START_SESSION = (2, "x")
    RESUME_SESSION = (5, "x")
    SINGLE_STIMULUS = (6, "x")
    SET_PARAMETERS = (7, "w")
    KEEP_ALIVE = (15, "x")


def announcement(message: Message) -> Firmware | None:
    """An extension of another version counts for nothing."""
    body = message.body
    known = (body.get("fw"), body.get("ext"), body.get("pw_unit")) == ("emg_stack", EXTENSION, "us")
    return Firmware("us") if known else None


def parameters(wish: Prescription, firmware: Firmware, pulse_width_unit: str) -> dict[str, float]:
    """The body of code 7. The stock firmware takes a missing field for 0."""
    own_trigger = wish.trigger == "device"
    body = {
        "a": wish.amplitude_v,
        "f": wish.frequency_hz,
        "pw": wish.phase_width_us / _US_PER_UNIT[firmware.announced_unit or pulse_width_unit],
        "df": wish.threshold_percent if own_trigger else _NEVER_TRIGGERS_PERCENT,
        "pd": wish.train_s,
    }
    if firmware.extended:
        body |= {"rp": wish.ramp_s, "rs": wish.rest_s, "tg": int(own_trigger)}
    return {key: value if value % 1 else int(value) for key, value in body.items()}


def difference(sent: Mapping[str, float], read_back: object) -> str:
    """Names the first parameter that the device does not hold as it was sent."""
    for key, value in sent.items():
        held = number(read_back, key)
        slack = _AMPLITUDE_TOLERANCE_V if key == "a" else 0.0
        if not math.isclose(held, value, rel_tol=1e-3, abs_tol=slack):
            return f"the stimulator holds {key} = {held:g}, but was sent {value:g}"
    return ""
