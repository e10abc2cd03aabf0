"""Recipes: how to build a model, as data in config/recipes."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from emg_signal.decision import DecisionSettings
from emg_signal.errors import InputError
from emg_signal.features import FeatureSettings
from emg_signal.filter_settings import FilterSettings
from emg_signal.settings import Settings, load_settings, shipped, suggest, validate
from emg_signal.stream import GestureName

OPTIONS = {
    "align": "training",
    "shift": "training",
    "trim": "training",
    "augment": "training",
    "normalise": "training",
    "mpf": "features",
    "reinhard": "features",
    "relative_amplitude": "features",
}
"""The switches of a recipe, each with its section."""

Layers = Annotated[
    tuple[Annotated[int, Field(ge=1, le=1024)], ...], Field(min_length=1, max_length=4)
]


class LdaSettings(Settings):
    kind: Literal["lda"]
    shrinkage: float = Field(gt=0, le=1)


class BlendSettings(Settings):
    kind: Literal["blend"]
    shrinkage: float = Field(gt=0, le=1)
    lda_weight: float = Field(ge=0, le=10)
    hidden: Layers
    steps: int = Field(ge=1, le=100_000)
    noise: float = Field(ge=0, le=5)
    channel_gain: float = Field(ge=0, le=2)
    common_gain: float = Field(ge=0, le=2)


class CascadeSettings(Settings):
    kind: Literal["cascade"]
    shrinkage: float = Field(gt=0, le=1)
    meta_shrinkage: float = Field(gt=0, le=1)
    hidden: Layers
    steps: int = Field(ge=1, le=100_000)


class TrainingSettings(Settings):
    align: bool = False
    shift: bool = False
    trim: bool = False
    augment: bool = False
    normalise: bool = False
    labels: tuple[GestureName, ...] = ()


class Recipe(Settings):
    format_version: Literal[1] = 1
    name: str
    window_s: float = Field(ge=0.01, le=2)
    hop_s: float = Field(ge=0.005, le=2)
    filter: FilterSettings = FilterSettings()
    features: FeatureSettings
    classifier: LdaSettings | BlendSettings | CascadeSettings = Field(discriminator="kind")
    decision: DecisionSettings = DecisionSettings()
    training: TrainingSettings = TrainingSettings()
    seed: int = Field(0, ge=0, le=2**31)

    def changed(
        self, options: Iterable[str] = (), labels: Iterable[str] = (), **values: object
    ) -> "Recipe":
        """With those of OPTIONS switched on, only those labels, and other top-level values."""
        content: dict[str, Any] = self.model_dump(exclude_unset=True) | values
        for name in options:
            if name not in OPTIONS:
                raise InputError(f"there is no option {name}; {suggest(name, OPTIONS)}")
            content.setdefault(OPTIONS[name], {})[name] = True
        if wanted := tuple(labels):
            content.setdefault("training", {})["labels"] = wanted
        return validate(Recipe, content, f"recipe {self.name}")


def load_recipe(name: str) -> Recipe:
    """A shipped recipe by its name, or the user's own by the path of its YAML file."""
    if name.lower().endswith((".yaml", ".yml")):
        return load_settings(Recipe, Path(name), "recipe")
    paths = {path.stem: path for path in sorted(shipped("recipes").glob("*.yaml"))}
    if name not in paths:
        raise InputError(f"there is no recipe {name}; {suggest(name, paths)}")
    return load_settings(Recipe, paths[name], "recipe")
