"""The joints' limits and the gestures' poses, as the arm stores them."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from emg_signal.errors import InputError
from emg_training.firmware.layout import HAND, MAX_GESTURES, NAME_BYTES, NONE, SERVOS


class _Joint(Protocol):
    @property
    def min_rad(self) -> float: ...
    @property
    def max_rad(self) -> float: ...
    @property
    def max_speed_rad_s(self) -> float: ...


class Arm(Protocol):
    """As emg_actuation describes one. It may have `planner_joints` too."""

    @property
    def joints(self) -> Mapping[str, _Joint]: ...
    @property
    def bicep_joint(self) -> str | None: ...
    @property
    def poses(self) -> Mapping[str, Mapping[str, float]]: ...


def _escaped(name: str) -> bytes:
    """For use inside a JSON string."""
    units = np.frombuffer(name.encode("utf-16-le"), "<u2").tolist()
    text = "".join(chr(u) if 32 <= u < 127 and u not in b'"\\' else f"\\u{u:04x}" for u in units)
    if len(text) >= NAME_BYTES:
        raise InputError(f"the name {name} is too long for the arm; use a shorter one, in ASCII")
    return text.encode()


def hand_table(arm: Arm) -> NDArray[Any]:
    """A servo that is no joint of the arm gets no speed, and is never driven."""
    if len(arm.poses) > MAX_GESTURES:
        raise InputError(f"there are {len(arm.poses)} gestures, and the arm holds {MAX_GESTURES}")
    table, outputs = np.zeros((), HAND), list(SERVOS)
    for name, joint in {**arm.joints, **getattr(arm, "planner_joints", {})}.items():
        if name not in SERVOS:
            raise InputError(f"the arm has no joint {name}; it has {', '.join(SERVOS)}")
        _, travel_deg, top_rad_s = SERVOS[name]
        travel_rad = math.radians(travel_deg)
        if joint.min_rad < 0 or joint.max_rad > travel_rad or joint.max_speed_rad_s > top_rad_s:
            raise InputError(
                f"the firmware keeps {name} within 0 to {math.floor(1e3 * travel_rad) / 1e3} rad "
                f"and {top_rad_s:g} rad/s; narrow its limits in the joint file"
            )
        at = outputs.index(name)
        table["min_rad"][at], table["max_rad"][at] = joint.min_rad, joint.max_rad
        table["speed_rad_s"][at] = joint.max_speed_rad_s
    table["gesture_count"] = len(arm.poses)
    table["bicep_joint"] = outputs.index(arm.bicep_joint) if arm.bicep_joint else NONE
    for row, (name, pose) in enumerate(arm.poses.items()):
        table["names"][row] = _escaped(name)
        table["poses"][row] = [
            pose.get(j, low) for j, low in zip(outputs, table["min_rad"], strict=True)
        ]
    return table
