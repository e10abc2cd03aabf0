"""The model file: a ZIP of a card, an ONNX graph and some training rows. See docs/files.md."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from pydantic import Field, JsonValue, field_validator, model_validator

from emg_signal.decision import DecisionSettings
from emg_signal.errors import InputError
from emg_signal.files import check_readable, replacing
from emg_signal.front_end import FrontEnd
from emg_signal.levels import Levels
from emg_signal.settings import Settings, validate
from emg_signal.stream import GestureName

FORMAT_VERSION = 2
MAX_BYTES = 50_000_000
_CARD = "model.json"
_GRAPH = "classifier.onnx"
_MEMORY = "memory.f32"


class Scores(Settings):
    """Of `instant`, on windows that were held out of training."""

    method: str
    balanced_accuracy: float = Field(ge=0, le=1)
    recall: dict[str, float]


class ModelCard(Settings):
    recipe: str
    classes: tuple[GestureName, ...] = Field(min_length=2)
    front_end: FrontEnd
    decision: DecisionSettings
    scores: Scores | None
    levels: Levels | None = None
    made_by: dict[str, JsonValue] | None = None
    """The whole recipe, to fit it again."""
    trained_on: tuple[str, ...] = ()
    """A digest of each recording's samples."""
    recalibrated: str = ""
    """The mode of the last recalibration."""

    @model_validator(mode="after")
    def _a_level_a_class(self) -> "ModelCard":
        if self.levels and len(self.levels.typical) != len(self.classes):
            raise ValueError("levels must have a value for each class")
        return self

    @field_validator("classes")
    @classmethod
    def _distinct(cls, classes: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(classes)) < len(classes):
            raise ValueError("a class is named twice")
        return classes


@dataclass(frozen=True)
class Model:
    card: ModelCard
    graph: bytes
    """ONNX: float32 `features` as (window, feature) to `probabilities` as (window, class)."""
    memory: bytes = b""
    """Some training rows, for recalibration: float32, each a class's position and its features."""


def save_model(model: Model, path: Path) -> None:
    card = {"format_version": FORMAT_VERSION, **model.card.model_dump(mode="json")}
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal models are equal files.
        archive.writestr(zipfile.ZipInfo(_CARD), json.dumps(card, indent=2))
        archive.writestr(zipfile.ZipInfo(_GRAPH), model.graph)
        archive.writestr(zipfile.ZipInfo(_MEMORY), model.memory)


def load_model(path: Path) -> Model:
    check_readable(path, "model", MAX_BYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"model {path} unpacks to more than {MAX_BYTES / 1e6:g} MB")
            card = json.loads(archive.read(_CARD))
            version = card.pop("format_version")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"model {path} has format version {version:g}, and this emg_stack reads up to "
                    f"{FORMAT_VERSION}; update emg_stack"
                )
            graph = archive.read(_GRAPH)
            memory = archive.read(_MEMORY) if _MEMORY in archive.namelist() else b""
    except (
        *(zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError),
        *(KeyError, ValueError, TypeError, AttributeError),
    ):
        raise InputError(
            f"model {path} is damaged or is not a model; make one with `emg train`"
        ) from None
    return Model(validate(ModelCard, card, f"model {path}"), graph, memory)
