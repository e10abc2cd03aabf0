"""Recipes: how to build a model, as data in config/recipes."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from emg_signal.decision import DecisionSettings
from emg_signal.errors import InputError
from emg_signal.features import FeatureSettings
from emg_signal.filter_settings import FilterSettings
from emg_signal.settings import Settings, load_settings, shipped, suggest


class LdaSettings(Settings):
    kind: Literal["lda"]
    shrinkage: float = Field(gt=0, le=1)


class Recipe(Settings):
    format_version: Literal[1] = 1
    name: str
    window_s: float = Field(ge=0.01, le=2)
    hop_s: float = Field(ge=0.005, le=2)
    filter: FilterSettings = FilterSettings()
    features: FeatureSettings
    classifier: LdaSettings
    decision: DecisionSettings = DecisionSettings()


def load_recipe(name: str) -> Recipe:
    """A shipped recipe by its name, or the user's own by the path of its YAML file."""
    if name.lower().endswith((".yaml", ".yml")):
        return load_settings(Recipe, Path(name), "recipe")
    paths = {path.stem: path for path in sorted(shipped("recipes").glob("*.yaml"))}
    if name not in paths:
        raise InputError(f"there is no recipe {name}; {suggest(name, paths)}")
    return load_settings(Recipe, paths[name], "recipe")
