"""The arm as joints.yaml and gestures.yaml describe it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import Field, model_validator

from emg_signal.errors import InputError
from emg_signal.settings import Settings, load_settings, suggest
from emg_signal.stream import GestureName


def _check_distinct(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{name} appears twice")
        seen.add(name)


class Joint(Settings):
    name: str = Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]{0,63}$")
    min_rad: float = Field(ge=-7, le=7)
    max_rad: float = Field(ge=-7, le=7)
    max_speed_rad_s: float = Field(gt=0, le=20)

    @model_validator(mode="after")
    def _has_travel(self) -> "Joint":
        if self.min_rad >= self.max_rad:
            raise ValueError(f"min_rad of {self.name} must be under its max_rad")
        return self

    @property
    def home_rad(self) -> float:
        return min(max(0.0, self.min_rad), self.max_rad)


class _JointsFile(Settings):
    format_version: Literal[1] = 1
    joints: tuple[Joint, ...] = Field(min_length=1)
    bicep_joint: str | None = None
    planner_joints: tuple[Joint, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> "_JointsFile":
        names = [joint.name for joint in self.joints]
        _check_distinct([*names, *(joint.name for joint in self.planner_joints)])
        if self.bicep_joint not in (None, *names):
            raise ValueError(
                f"bicep_joint is not a joint; {suggest(self.bicep_joint or '', names)}"
            )
        return self


class _Gesture(Settings):
    name: GestureName
    prompt: str
    angles_rad: dict[str, float]


class _GesturesFile(Settings):
    format_version: Literal[1] = 1
    gestures: tuple[_Gesture, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> "_GesturesFile":
        _check_distinct(gesture.name for gesture in self.gestures)
        return self


@dataclass(frozen=True)
class ArmDescription:
    joints: Mapping[str, Joint]
    bicep_joint: str | None
    poses: Mapping[str, Mapping[str, float]]
    """For each gesture, the angle of every joint but the bicep's. All lie within the limits."""
    planner_joints: Mapping[str, Joint] = field(default_factory=dict)
    """Those that EMG does not move."""

    @property
    def all_joints(self) -> dict[str, Joint]:
        return {**self.joints, **self.planner_joints}

    @property
    def groups(self) -> dict[str, list[str]]:
        hand = [name for name in self.joints if name != self.bicep_joint]
        return {"hand": hand, "arm": [name for name in self.all_joints if name not in hand]}


def load_prompts(gestures_path: Path) -> dict[str, str]:
    """How to ask a person for each gesture."""
    gestures = load_settings(_GesturesFile, gestures_path, "gesture file").gestures
    return {gesture.name: gesture.prompt for gesture in gestures}


def load_description(joints_path: Path, gestures_path: Path) -> ArmDescription:
    arm = load_settings(_JointsFile, joints_path, "joint file")
    gestures = load_settings(_GesturesFile, gestures_path, "gesture file").gestures
    hand = {joint.name: joint for joint in arm.joints if joint.name != arm.bicep_joint}
    for gesture in gestures:
        if fault := _pose_fault(gesture.angles_rad, hand):
            raise InputError(f"gesture file {gestures_path}: {gesture.name}: {fault}")
    return ArmDescription(
        joints={joint.name: joint for joint in arm.joints},
        bicep_joint=arm.bicep_joint,
        poses={gesture.name: gesture.angles_rad for gesture in gestures},
        planner_joints={joint.name: joint for joint in arm.planner_joints},
    )


def _pose_fault(angles_rad: Mapping[str, float], hand: Mapping[str, Joint]) -> str:
    for name, angle in angles_rad.items():
        if name not in hand:
            return f"{name} is not a joint of the hand; {suggest(name, hand)}"
        joint = hand[name]
        if not joint.min_rad <= angle <= joint.max_rad:
            return f"{name} is {angle:g}; keep it from {joint.min_rad:g} to {joint.max_rad:g} rad"
    missing = [name for name in hand if name not in angles_rad]
    return f"add an angle for {', '.join(missing)}" if missing else ""
