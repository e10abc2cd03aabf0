"""Maps gestures and effort to commands for someone else's arm. No ROS, and no clock."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from emg_signal.settings import Settings, load_settings
from emg_signal.stream import REST, GestureName

STEP_S = 0.2
"""A trajectory reaches only this far ahead, so the arm stops by itself if this node dies."""


def _ros_name(name: str) -> str:
    if len(name) > 200 or not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise ValueError(f"{name[:64]!r} is not a ROS name; use letters, digits, _ and /")
    return name


_Name = Annotated[str, AfterValidator(_ros_name)]
_Linear = Annotated[float, Field(ge=-2, le=2)]
_Angular = Annotated[float, Field(ge=-7, le=7)]


class _Velocity(Settings):
    linear_m_s: tuple[_Linear, _Linear, _Linear] = (0.0, 0.0, 0.0)
    angular_rad_s: tuple[_Angular, _Angular, _Angular] = (0.0, 0.0, 0.0)


class _Twist(Settings):
    topic: _Name
    frame: str
    gestures: dict[GestureName, _Velocity] = Field(min_length=1)


class _Gripper(Settings):
    topic: _Name | None = None
    action: _Name | None = None
    max_effort_n: float = Field(0.0, ge=0, le=1000)
    gestures: dict[GestureName, float] = Field(min_length=1)

    @model_validator(mode="after")
    def _has_one_way(self) -> "_Gripper":
        if (self.topic is None) == (self.action is None):
            raise ValueError("name either a topic or an action")
        return self


class _Trajectory(Settings):
    topic: _Name
    joint_states: _Name = "joint_states"
    joints: tuple[str, ...] = Field(min_length=1, max_length=64)
    max_speed_rad_s: float = Field(gt=0, le=7)
    gestures: dict[GestureName, tuple[float, ...]] = Field(min_length=1)

    @model_validator(mode="after")
    def _fits(self) -> "_Trajectory":
        if len(set(self.joints)) < len(self.joints):
            raise ValueError("a joint is named twice")
        for name, pose in self.gestures.items():
            if len(pose) != len(self.joints):
                raise ValueError(f"{name} has {len(pose)} angles for {len(self.joints)} joints")
        return self


class TeleopMapping(Settings):
    format_version: Literal[1] = 1
    twist: _Twist | None = None
    gripper: _Gripper | None = None
    trajectory: _Trajectory | None = None

    @model_validator(mode="after")
    def _moves_something(self) -> "TeleopMapping":
        parts = [part for part in (self.twist, self.gripper, self.trajectory) if part]
        if not parts:
            raise ValueError("it needs a twist, a gripper or a trajectory")
        if any(REST in part.gestures for part in parts):
            raise ValueError(f"{REST} must move nothing; take it out")
        return self


def load_mapping(path: Path) -> TeleopMapping:
    return load_settings(TeleopMapping, path, "teleoperation file")


class TeleopSettings(Settings):
    max_age_s: float = Field(
        0.25, ge=0.02, le=2, description="A decision on older samples is not followed"
    )
    timeout_s: float = Field(0.2, ge=0.05, le=1, description="How long a decision stays in force")


class Teleop:
    def __init__(self, mapping: TeleopMapping, settings: TeleopSettings) -> None:
        self.halt_reason = ""
        self._mapping, self._settings = mapping, settings
        self._gesture, self._hold, self._decided_s = "", "no gesture yet", 0.0
        self._effort = ("", 0.0, 0.0)
        self._angles: dict[str, tuple[float, float]] = {}
        self._is_stepping = False

    def on_gesture(self, gesture: str, hold_reason: str, age_s: float, now_s: float) -> None:
        late = not abs(age_s) <= self._settings.max_age_s
        self._gesture, self._decided_s = gesture, now_s
        self._hold = hold_reason or "the gesture is too old" * late

    def on_effort(self, gesture: str, effort: float, now_s: float) -> None:
        self._effort = (gesture, min(effort, 1.0) if effort > 0 else 0.0, now_s)

    def on_joints(self, angles_rad: Mapping[str, float], now_s: float) -> None:
        wanted = self._mapping.trajectory.joints if self._mapping.trajectory else ()
        self._angles |= {name: (angles_rad[name], now_s) for name in wanted if name in angles_rad}

    def hold_reason(self, now_s: float) -> str:
        silent = now_s - self._decided_s > self._settings.timeout_s
        return self.halt_reason or self._hold or "the gesture topic is silent" * silent

    def twist(self, now_s: float) -> list[float]:
        """Linear, then angular. Zero unless a fresh gesture says otherwise."""
        assert self._mapping.twist
        gesture, effort = self._wish(now_s)
        full = self._mapping.twist.gestures.get(gesture, _Velocity())
        return [effort * each for each in (*full.linear_m_s, *full.angular_rad_s)]

    def gripper(self, now_s: float) -> float | None:
        """None to leave it as it is, since zero would close it."""
        assert self._mapping.gripper
        return self._mapping.gripper.gestures.get(self._wish(now_s)[0])

    def joints(self, now_s: float) -> list[float] | None:
        """Where the other arm is now, or None if that is not known."""
        assert self._mapping.trajectory
        known = [self._angles.get(name) for name in self._mapping.trajectory.joints]
        fresh = [each[0] for each in known if each and now_s - each[1] < 0.5 and abs(each[0]) < 1e3]
        return fresh if len(fresh) == len(known) else None

    def step(self, now_s: float) -> list[float] | None:
        """Where to be in STEP_S, straight towards the pose. A move ends with an empty step."""
        plan, here = self._mapping.trajectory, self.joints(now_s)
        assert plan
        gesture, effort = self._wish(now_s)
        was_stepping, self._is_stepping = self._is_stepping, gesture in plan.gestures
        if here is None or not self._is_stepping:
            return here if was_stepping else None
        ways = [goal - at for goal, at in zip(plan.gestures[gesture], here, strict=True)]
        share = min(effort * plan.max_speed_rad_s * STEP_S / max(*map(abs, ways), 1e-9), 1.0)
        return [at + share * way for at, way in zip(here, ways, strict=True)]

    def _wish(self, now_s: float) -> tuple[str, float]:
        if self.hold_reason(now_s):
            return "", 0.0
        gesture, effort, heard_s = self._effort
        fits = gesture == self._gesture and now_s - heard_s <= self._settings.timeout_s
        return self._gesture, effort * fits
