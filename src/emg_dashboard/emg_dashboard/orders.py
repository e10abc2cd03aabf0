"""What the page may ask for. Arming a stimulator is not among it. No ROS."""

from typing import Literal

from pydantic import Field

from emg_runtime.rig_arguments import About
from emg_signal.settings import Settings


class Collect(About):
    gestures: tuple[str, ...] = Field(min_length=1, max_length=256)
    repetitions: int = 5
    hold_s: float = 3.0
    rest_s: float = 3.0


class Train(Settings):
    pseudonym: str
    recordings: tuple[str, ...] = Field(min_length=1, max_length=50)


class Use(Settings):
    pseudonym: str
    model: str


class Recalibrate(Settings):
    mode: Literal["rest", "cued", "unlabelled"]
    duration_s: float = 0.0


class Steer(Settings):
    action: Literal["pause", "resume", "redo", "cancel"]


class Release(Settings):
    """Lets the arm move after a stop. A stimulator stays stopped."""


ORDERS: dict[str, type[Settings]] = {
    kind.__name__.lower(): kind for kind in (Collect, Train, Use, Recalibrate, Steer, Release)
}
