"""Reads a ROS parameter file for a rig.

ROS ignores a misspelt node or parameter, and with it perhaps a speed limit. Here both are errors.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from emg_signal.errors import InputError
from emg_signal.settings import read_yaml, suggest

_KEY = "ros__parameters"
_MAX_DEPTH = 8
_MAX_SECTIONS = 1000


@dataclass(frozen=True)
class Section:
    pattern: str
    """A node's full name, perhaps with `*` for one part or `**` for any number."""
    values: Mapping[str, object]

    def matches(self, namespace: str, name: str) -> bool:
        parts = self.pattern.split("/")[1:]
        if parts == [name]:  # A bare name follows the rig into its namespace.
            return True
        wild = {"*": "/[^/]+", "**": "(/[^/]+)*"}
        expression = "".join(wild.get(part, re.escape(f"/{part}")) for part in parts)
        return re.fullmatch(expression, f"{namespace.rstrip('/')}/{name}") is not None


def read_sections(path: Path, known: Mapping[str, Collection[str]]) -> list[Section]:
    """`known` has the parameter names of every node."""
    source = f"parameter file {path}"
    sections = []
    for section in _walk(read_yaml(path, "parameter file"), (), source):
        node = section.pattern.rpartition("/")[2]
        if node not in (*known, "*", "**"):
            raise InputError(f"{source}: there is no node {node}; {suggest(node, known)}")
        names = known.get(node) or sorted({name for each in known.values() for name in each})
        for name in section.values:
            if name not in names:
                hint = suggest(str(name), names)
                raise InputError(f"{source}: {node} has no parameter {name}; {hint}")
        sections.append(section)
        if len(sections) > _MAX_SECTIONS:
            raise InputError(f"{source} has more than {_MAX_SECTIONS} sections")
    return sections


def _walk(content: object, parts: tuple[str, ...], source: str) -> Iterator[Section]:
    if not (isinstance(content, dict) and content) or len(parts) > _MAX_DEPTH:
        where = f" at {'/'.join(parts)}" if parts else ""
        raise InputError(f"{source}{where}: expected a node's name, then {_KEY}, then values")
    for key, inner in content.items():
        if key == _KEY and parts and isinstance(inner, dict | None):
            yield Section("/" + "/".join(parts), inner or {})
        else:
            yield from _walk(inner, (*parts, *str(key).strip("/").split("/")), source)
