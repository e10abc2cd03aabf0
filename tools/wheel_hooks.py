"""Hatchling's hooks: the wheel's dependencies, and its messages, which colcon has to build.

Where there are no ROS wheels, it is a wheel without ROS.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.core import load_toml
from hatchling.metadata.plugin.interface import MetadataHookInterface

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tools"))

from workspace import host, python_environment  # noqa: E402

_DATA = (
    "lib/*.so",
    "share/ament_index/*/*/emg_msgs",
    *(f"share/emg_msgs/{kind}/*.{kind}" for kind in ("msg", "srv", "action")),
)


def _has_ros() -> bool:
    return host.wheels_exist() and os.environ.get("EMG_ROS") != "none"


def _group(name: str) -> list[str]:
    return list(load_toml(str(ROOT / "pyproject.toml"))["dependency-groups"][name])


def _ros_wheels() -> list[str]:
    lines = (ROOT / "tools" / "ros-wheels.txt").read_text().splitlines()
    return [line for line in lines if line.startswith("ros-") and _has_ros()]


class Dependencies(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = _group("runtime") + _ros_wheels()


class Messages(BuildHookInterface[Any]):
    def dependencies(self) -> list[str]:
        # The ROS wheels bring lark under its old name.
        tools = [each for each in _group("build") if each != "lark"]
        return [*tools, *_ros_wheels()] if _has_ros() else []

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not _has_ros():
            return
        self._folder = TemporaryDirectory()
        install = Path(self._folder.name, "install")
        try:
            host.require_plain_path(ROOT)
            host.require_tools(host.Ros.WHEELS)
        except host.SetupError as error:
            raise SystemExit(f"error: {error}") from None
        _build(install)
        (module,) = install.glob("lib/python*/*/emg_msgs")
        data = [path for pattern in _DATA for path in install.glob(pattern)]
        build_data["force_include"][str(module)] = "emg_msgs"
        build_data["shared_data"] |= {str(path): str(path.relative_to(install)) for path in data}
        build_data.update(pure_python=False, infer_tag=True)


def _build(install: Path) -> None:
    import ament_package

    # Under pip's isolation, the ROS wheels lie in a prefix of their own.
    prefix = Path(ament_package.__file__).parents[4]
    python_environment.repair_cmake_exports(prefix)
    paths = python_environment.search_paths(prefix, host.Ros.WHEELS)
    environment = os.environ | {name: os.pathsep.join(folders) for name, folders in paths.items()}
    environment["PATH"] += os.pathsep + os.environ["PATH"]
    environment["PYTHONPATH"] = os.pathsep.join(
        [str(python_environment.site_packages(prefix)), *filter(None, [os.getenv("PYTHONPATH")])]
    )
    command: list[object] = [
        *(sys.executable, "-m", "colcon", "--log-base", os.devnull, "build", "--merge-install"),
        *("--paths", ROOT / "src" / "emg_msgs", "--cmake-args", "-DBUILD_TESTING=OFF"),
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    subprocess.run(list(map(str, command)), cwd=install.parent, env=environment, check=True)
