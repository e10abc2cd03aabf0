"""Proportional control of the elbow, and the calibration that it needs."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import numpy as np
import yaml
from pydantic import Field, model_validator

from emg_signal.errors import InputError
from emg_signal.files import replacing
from emg_signal.people import folder_of
from emg_signal.settings import Settings, read_yaml, validate
from emg_signal.stream import MAX_CHANNELS, Stream

FORMAT_VERSION = 1
_MIN_STRENGTH = 3.0
"""Of the strongest hold over rest."""
_MIN_STEP = 1.1
DEAD_BAND = 1.5
LEVEL_S, _VELOCITY_S = 0.15, 0.1


class BicepCalibration(Settings):
    format_version: Literal[1] = 1
    stream: Stream
    channel: int = Field(ge=0, lt=MAX_CHANNELS)
    rest_rms: float = Field(gt=0)
    top_rms: float = Field(gt=0)
    top_rad: float = Field(gt=0, le=math.pi)
    bend: float = Field(0.0, ge=-1, le=1)
    """With u from 0 at rest_rms to 1 at top_rms, the angle is top_rad (u + bend u (1 - u))."""

    @model_validator(mode="after")
    def _rises(self) -> "BicepCalibration":
        if self.top_rms <= self.rest_rms:
            raise ValueError("top_rms must be over rest_rms")
        return self

    def angle_rad(self, rms: float) -> float:
        if rms < DEAD_BAND * self.rest_rms:
            return 0.0
        share = min((rms - self.rest_rms) / (self.top_rms - self.rest_rms), 1.0)
        return self.top_rad * (share + self.bend * share * (1 - share))


def fit_curve(
    stream: Stream, channel: int, rest_rms: float, rms_at_rad: Mapping[float, float]
) -> BicepCalibration:
    """A line to a single hold, or a quadratic through several that never falls."""
    angles_rad, levels = np.transpose(sorted(rms_at_rad.items()))
    if not 0 < _MIN_STRENGTH * rest_rms <= levels[-1] < math.inf:
        raise InputError(
            f"the strongest hold is not {_MIN_STRENGTH:g} times as strong as rest; check the "
            "bicep's electrode, and hold a weight"
        )
    if (levels < _MIN_STEP * np.r_[rest_rms, levels[:-1]]).any():
        raise InputError(
            "the holds do not get stronger with the angle; hold a weight, or use --curve line"
        )
    shares = (levels - rest_rms) / (levels[-1] - rest_rms)
    arch = shares * (1 - shares)
    bend = arch @ (angles_rad / angles_rad[-1] - shares) / (arch @ arch) if arch.any() else 0.0
    return BicepCalibration(
        stream=stream,
        channel=channel,
        rest_rms=rest_rms,
        top_rms=levels[-1],
        top_rad=angles_rad[-1],
        bend=min(max(bend, -1.0), 1.0),
    )


def calibration_path(person: str) -> Path:
    return folder_of(person) / "bicep.yaml"


def save_calibration(calibration: BicepCalibration, path: Path) -> None:
    with replacing(path) as scratch:
        text = yaml.safe_dump(calibration.model_dump(mode="json"), sort_keys=False)
        scratch.write_text(text, encoding="utf-8")


def load_calibration(path: Path) -> BicepCalibration:
    if not path.exists():
        raise InputError(f"there is no bicep calibration {path}; make one with `emg calibrate`")
    content = read_yaml(path, "calibration")
    version = content.get("format_version") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"calibration {path} has format version {version}; update emg_stack")
    return validate(BicepCalibration, content, f"calibration {path}")


class ProportionalBicep:
    def __init__(self, calibration: BicepCalibration, hop_s: float) -> None:
        self.angle_rad = 0.0
        self.velocity_rad_s = 0.0
        self._calibration = calibration
        self._hop_s = hop_s
        self._level = calibration.rest_rms

    def push(self, rms: float, held: bool) -> None:
        """While it is held, the angle stays."""
        if held:
            self.velocity_rad_s = 0.0
            return
        # Capped, or one spike would keep the elbow up for long after it.
        capped = min(rms, 2 * self._calibration.top_rms)
        self._level += -math.expm1(-self._hop_s / LEVEL_S) * (capped - self._level)
        before_rad, self.angle_rad = self.angle_rad, self._calibration.angle_rad(self._level)
        speed_rad_s = (self.angle_rad - before_rad) / self._hop_s
        self.velocity_rad_s += -math.expm1(-self._hop_s / _VELOCITY_S) * (
            speed_rad_s - self.velocity_rad_s
        )
