"""The virtual environment: locked packages, and the repairs that the ROS wheels need."""

import re
import sysconfig
from pathlib import Path

from workspace.host import Ros

_BUILDER_NUMPY = re.compile(r"/opt/python/[^;\"]*/numpy/_?core/include")
_BUILDER_PYTHON = re.compile(r"/opt/python/[^;\"]*/include/python[0-9.]+")


def requirements(lock: str, ros: Ros) -> list[str]:
    """The entries of the lock file that this source of ROS needs, each with its hashes."""
    entries = re.findall(r"^[a-z0-9].*(?:\n +--hash.*)*", lock, flags=re.MULTILINE)
    return [entry for entry in entries if ros is Ros.WHEELS or not entry.startswith("ros-")]


def site_packages(venv: Path) -> Path:
    return venv / "lib" / f"python{sysconfig.get_python_version()}" / "site-packages"


def repair_cmake_exports(venv: Path) -> None:
    """The wheels' CMake files name include folders on the machine that built them."""
    numpy_include = str(site_packages(venv) / "numpy" / "_core" / "include")
    for path in venv.glob("share/*/cmake/*.cmake"):
        text = path.read_text()
        repaired = _BUILDER_NUMPY.sub(lambda _: numpy_include, text)
        repaired = _BUILDER_PYTHON.sub(lambda _: sysconfig.get_path("include"), repaired)
        if repaired != text:
            path.unlink()  # Never write through a hard link into an installer's cache.
            path.write_text(repaired)


def search_paths(venv: Path, ros: Ros) -> dict[str, list[str]]:
    """The folders to put in front of each search path."""
    paths = {"PATH": [venv / "bin"]}
    if ros is Ros.WHEELS:
        paths |= {
            "AMENT_PREFIX_PATH": [venv],
            "CMAKE_PREFIX_PATH": [venv],
            "LD_LIBRARY_PATH": [venv / "lib", *sorted(site_packages(venv).glob("ros_*.libs"))],
        }
    return {name: [str(folder) for folder in folders] for name, folders in paths.items()}
