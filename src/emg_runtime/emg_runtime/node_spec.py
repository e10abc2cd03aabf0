"""One node of a rig, as launch files and `emg up` both start it."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from emg_runtime.executable import Executable

if TYPE_CHECKING:
    from emg_runtime.node import StackNode

PACKAGE_OF = {
    "sim": "emg_drivers",
    "replay": "emg_drivers",
    "flexvolt": "emg_drivers",
    "bucky": "emg_drivers",
    "hand": "emg_drivers",
    "neuroestimulator": "emg_drivers",
    "stimulator": "emg_drivers",
    "logger": "emg_drivers",
    "filter": "emg_decoding",
    "features": "emg_decoding",
    "classifier": "emg_decoding",
    "bicep": "emg_decoding",
    "actuation": "emg_actuation",
    "teleop": "emg_actuation",
    "fes_controller": "emg_fes",
    "fes_watchdog": "emg_fes",
    "recorder": "emg_recording",
    "cue": "emg_recording",
    "dashboard": "emg_dashboard",
    "foxglove": "emg_dashboard",
}
"""Every node of the stack. Its executable has the same name."""


def executable_of(name: str) -> Executable:
    executables = importlib.import_module(f"{PACKAGE_OF[name]}.executables")
    executable: Executable = getattr(executables, f"{name}_node")
    return executable


def node_class(name: str) -> "type[StackNode[Any]]":
    return executable_of(name).node_class()


def frame_prefix(namespace: str) -> str:
    return f"{namespace}/".lstrip("/")


@dataclass(frozen=True)
class NodeSpec:
    name: str
    namespace: str
    parameters: Mapping[str, object]

    @property
    def package(self) -> str:
        return PACKAGE_OF[self.name]

    def node_class(self) -> "type[StackNode[Any]]":
        return node_class(self.name)
