"""Validated, immutable settings, and the YAML files that hold them."""

import difflib
import os
import re
import reprlib
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from emg_signal.errors import InputError
from emg_signal.files import check_readable, open_text

MAX_YAML_BYTES = 1_000_000


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def check_files(self) -> None:
        """Refuses the files that these settings name, for a caller that will not open them."""


SettingsT = TypeVar("SettingsT", bound=Settings)


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    names = list(known)
    close = difflib.get_close_matches(word, names, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"


def validate(kind: type[SettingsT], values: object, source: str) -> SettingsT:
    """Builds settings, or names the first wrong value in `source`."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    where = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        hint = suggest(where, kind.model_fields) if len(fault["loc"]) == 1 else "check its spelling"
        problem = f"{where} is unknown; {hint}"
    elif fault["type"] == "missing":
        problem = f"{where} is missing"
    elif fault["type"] == "value_error":
        problem = f"{where}: " * bool(where) + str(fault["ctx"]["error"])
    else:
        rule = re.sub(r"^\w+ should", "should", fault["msg"]).split(" or instance of")[0]
        problem = f"{where or 'the content'} {rule}, not {reprlib.repr(fault['input'])}"
    raise InputError(f"{source}: {problem}")


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which PyYAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value} appears twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _number(loader: _Loader, node: yaml.ScalarNode) -> float | str:
    """YAML 1.1 would read 0300 as 192, and 1:30 as 90."""
    if ":" in node.value:
        return str(node.value)
    if node.tag.endswith("float"):
        return loader.construct_yaml_float(node)
    return int(node.value) if node.value.lstrip("+-").isdigit() else loader.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _number)
_Loader.add_constructor("tag:yaml.org,2002:float", _number)


def read_yaml(path: Path, kind: str) -> object:
    check_readable(path, kind, MAX_YAML_BYTES)
    with open_text(path) as stream:
        text = stream.read()
    try:
        content: object = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f" line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{kind} {path}{line} is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{kind} {path} is not a YAML file") from None
    for number, line in enumerate(text.splitlines(), start=1):
        if "\ufffd" in line.partition("#")[0]:
            raise InputError(f"{kind} {path} line {number} is not UTF-8; save the file as UTF-8")
    return content


def load_settings(kind: type[SettingsT], path: Path, description: str) -> SettingsT:
    return validate(kind, read_yaml(path, description), f"{description} {path}")


def shipped(name: str) -> Path:
    """The path of `name` in the stack's config folder, installed or in the source tree."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(prefix, "share", "emg_bringup", "config") for prefix in prefixes]
    # The root of the source tree, or the prefix into which pip has put the wheel.
    for root in Path(__file__).resolve().parents[3:6]:
        folders += [root / "config", root / "share" / "emg_bringup" / "config"]
    for folder in folders:
        if (folder / "gestures.yaml").exists():
            return folder / name
    raise InputError("the config folder of emg_bringup is not found; build and source it")
