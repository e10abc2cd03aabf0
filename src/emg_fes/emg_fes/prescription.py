"""What one person is to be given, and the envelope that it must lie in. Nothing is clamped."""

import hashlib
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator

from emg_signal.settings import Settings, load_settings
from emg_signal.stream import MAX_CHANNELS, REST, gesture_name

LOAD_OHM = 500.0
MAX_DENSITY_A_CM2 = 0.002
MAX_FOR_A_PERSON = {"frequency_hz": 50, "phase_width_us": 500, "train_s": 10}
"""With 15 V at most, 500 us also keep a phase within 15 uC."""

_STOCK_VOLTS = (2.0, 9.2)
_STOCK_TRAIN_S = 2
_STOCK_THRESHOLD_PERCENT = 20
_UNINTERRUPTIBLE_S = 1


class Prescription(Settings):
    """The bounds of the fields are the device's published range, which only a bench load gets."""

    format_version: Literal[1] = 1
    amplitude_v: float = Field(gt=0)
    max_amplitude_v: float = Field(le=15)
    frequency_hz: float = Field(ge=1, le=100)
    phase_width_us: int = Field(ge=50, le=100_000)
    train_s: float = Field(ge=0.1, le=60)
    rest_s: float = Field(le=1800)
    ramp_s: float = Field(ge=0, le=2)
    session_min: float = Field(gt=0, le=30)
    electrode_area_cm2: float = Field(gt=0, le=1000)
    trigger: str
    threshold_percent: int = Field(ge=1, le=100)
    channel: int = Field(0, ge=0, lt=MAX_CHANNELS)
    allow_uninterruptible: StrictBool = False
    bench_load: StrictBool = False

    @field_validator("*", mode="before")
    @classmethod
    def _yes_is_no_number(cls, value: object, info: ValidationInfo) -> object:
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and kind is not bool:
            raise ValueError(f"should not be {str(value).lower()}")
        return value

    @field_validator("trigger")
    @classmethod
    def _known_trigger(cls, trigger: str) -> str:
        found = re.fullmatch(
            r"device|envelope|manual|gesture:(.+)", trigger, re.IGNORECASE | re.ASCII
        )
        if not found:
            raise ValueError(f"should be device, envelope, manual or gesture:NAME, not {trigger!r}")
        if not found[1]:
            return trigger.lower()
        if gesture_name(found[1]) == REST:
            raise ValueError(f"{REST} cannot trigger stimulation; name a gesture")
        return f"gesture:{gesture_name(found[1])}"

    @model_validator(mode="after")
    def _is_in_the_envelope(self) -> "Prescription":
        if self.amplitude_v > self.max_amplitude_v:
            raise ValueError(f"{self._is('amplitude_v')}, over max_amplitude_v")
        if self.rest_s < self.train_s:
            raise ValueError(f"{self._is('rest_s')}; it must be at least train_s")
        if self.ramp_s > self.train_s:
            raise ValueError(f"{self._is('ramp_s')}; it must be at most train_s")
        if self.duty >= 1:
            raise ValueError(f"{self._is('phase_width_us')}; two phases do not fit in a period")
        if self.bench_load:
            return self
        for name, limit in MAX_FOR_A_PERSON.items():
            if getattr(self, name) > limit:
                raise ValueError(f"{self._is(name)}; the limit for a person is {limit}")
        least_cm2 = self.amplitude_v / LOAD_OHM * math.sqrt(self.duty) / MAX_DENSITY_A_CM2
        if self.electrode_area_cm2 < least_cm2:
            raise ValueError(
                f"{self._is('electrode_area_cm2')}; to stay under 2 mA RMS per cm2, these pulses "
                f"need {math.ceil(10 * least_cm2) / 10:g}"
            )
        return self

    @property
    def duty(self) -> float:
        """The share of a train in which current flows."""
        return 2 * self.phase_width_us * self.frequency_hz / 1e6

    @property
    def session_s(self) -> float:
        return 60 * self.session_min

    @property
    def gesture(self) -> str:
        return self.trigger.partition(":")[2]

    @property
    def needs_emg(self) -> bool:
        """Whether the host finds the trigger in a stream."""
        return self.trigger not in ("device", "manual")

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]

    def charge_c(self, stimulated_s: float) -> float:
        """Of one polarity, into the nominal load, and as if there were no ramp."""
        return self.amplitude_v / LOAD_OHM * self.duty / 2 * stimulated_s

    def _is(self, name: str) -> str:
        return f"{name} is {getattr(self, name):g}"


def load_prescription(path: Path) -> Prescription:
    return load_settings(Prescription, path, "prescription")


@dataclass(frozen=True)
class Firmware:
    """A device that announces nothing is held to all that the stock firmware needs."""

    announced_unit: str = ""

    @property
    def extended(self) -> bool:
        return bool(self.announced_unit)

    @property
    def name(self) -> str:
        return "extended" if self.extended else "stock"


def device_refusal(wish: Prescription, firmware: Firmware, pulse_width_unit: str) -> str:
    """Why this device must not be given the prescription; empty if it may."""
    if firmware.extended:
        if pulse_width_unit not in ("", firmware.announced_unit):
            return (
                f"pulse_width_unit is {pulse_width_unit}, but the device announces "
                f"{firmware.announced_unit}; leave it unset"
            )
        return ""
    if not pulse_width_unit:
        return (
            "pulse_width_unit is not set, and the device is off or does not announce it; find it "
            "on a dummy load as docs/safety.md shows, then pass pulse_width_unit:=us or ms"
        )
    problem = _stock_problem(wish)
    return problem and f"on the stock firmware {problem}"


def _stock_problem(wish: Prescription) -> str:
    low_v, high_v = _STOCK_VOLTS
    if not low_v <= wish.amplitude_v <= high_v:
        return f"amplitude_v must be from {low_v:g} to {high_v:g}"
    if wish.train_s % 1:
        return "train_s must be whole seconds"
    if wish.train_s > _STOCK_TRAIN_S and not wish.bench_load:
        return f"train_s must be at most {_STOCK_TRAIN_S}, since link loss does not end a train"
    if wish.ramp_s:
        return "ramp_s must be 0"
    if wish.trigger == "device":
        if wish.threshold_percent > _STOCK_THRESHOLD_PERCENT:
            return f"threshold_percent must be at most {_STOCK_THRESHOLD_PERCENT}"
    elif not wish.allow_uninterruptible:
        return (
            f"trigger {wish.trigger} needs code 6, whose train no command can stop; use trigger: "
            "device, or accept that with allow_uninterruptible: true"
        )
    elif wish.train_s != _UNINTERRUPTIBLE_S:
        return f"train_s must be {_UNINTERRUPTIBLE_S} with allow_uninterruptible"
    return ""
