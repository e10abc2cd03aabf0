"""The steps of a guided recording."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from emg_signal.errors import InputError
from emg_signal.settings import Settings, suggest
from emg_signal.stream import REST, gesture_name

STANDARD, REST_BLOCK = "standard", "rest_block"
REST_BLOCK_S = 30.0
_MOVES = {
    "up": "Move the electrodes 1 to 2 cm up the arm from their standard place",
    "down": "Move the electrodes 1 to 2 cm down the arm from their standard place",
    "rotated": "Put the electrodes at their standard height, turned a little around the arm",
}
_RESTING = "Rest as you would in daily life. Small movements are welcome, but make no gesture"


class PlanSettings(Settings):
    gesture_names: str = Field("", description="Comma-separated gestures to cue; empty for all")
    repetitions: int = Field(5, ge=1, le=100, description="Of each gesture, in each placement")
    hold_s: float = Field(3.0, ge=0.5, le=120, description="Length of a gesture")
    rest_s: float = Field(3.0, ge=0.5, le=120, description="Rest and countdown before each")
    rewear: bool = Field(False, description="Repeat with the electrodes up, down and rotated")
    rest_block: bool = Field(False, description="Add 30 s of rest, to count false activations")
    seed: int = Field(-1, ge=-1, le=2**31, description="Of the order; -1 for one by chance")


@dataclass(frozen=True)
class Step:
    kind: Literal["wait", "rest", "hold"]
    """A wait lasts until the person says so."""
    block: str
    label: str
    prompt: str
    duration_s: float = 0.0
    upcoming: str = ""
    """The gesture that a rest counts down to."""


def _chosen(names: str, prompts: Mapping[str, str]) -> list[str]:
    try:
        wanted = [gesture_name(name) for name in names.split(",") if name.strip()] or list(prompts)
    except ValueError as error:
        raise InputError(f"a gesture to cue cannot be used: {error}") from None
    for name in wanted:
        if name not in (*prompts, REST):
            raise InputError(f"the gesture file has no {name}; {suggest(name, prompts)}")
    if gestures := [name for name in dict.fromkeys(wanted) if name != REST]:
        return gestures
    raise InputError(f"there is no gesture to cue but {REST}; name another")


def make_plan(settings: PlanSettings, prompts: Mapping[str, str]) -> list[Step]:
    """Each round has every gesture once, in a new order."""
    gestures = _chosen(settings.gesture_names, prompts)
    chance = random.Random(None if settings.seed < 0 else settings.seed)
    relax = prompts.get(REST, "Relax")
    steps = []
    for block in (STANDARD, *(_MOVES if settings.rewear else ())):
        if block != STANDARD:
            steps.append(Step("wait", "", "", _MOVES[block]))
        for _ in range(settings.repetitions):
            for name in chance.sample(gestures, len(gestures)):
                steps.append(Step("rest", block, REST, relax, settings.rest_s, upcoming=name))
                steps.append(Step("hold", block, name, prompts[name], settings.hold_s))
        steps.append(Step("rest", block, REST, relax, settings.rest_s))
        if block == STANDARD and settings.rest_block:
            steps.append(Step("rest", REST_BLOCK, REST, _RESTING, REST_BLOCK_S))
    return steps
