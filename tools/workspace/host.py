"""What this machine offers: a source of ROS, and the tools that the build needs."""

import importlib.util
import platform
import re
import shutil
import sysconfig
from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import Path

OFFICIAL_INSTALL = "https://docs.ros.org/en/jazzy/Installation.html"

# The packages that provide each tool, by package manager.
_PACKAGES = {
    "a C++ compiler": {"apt": "g++", "dnf": "gcc-c++", "pacman": "gcc"},
    "make": {"apt": "make", "dnf": "make", "pacman": "make"},
    "cmake": {"apt": "cmake", "dnf": "cmake", "pacman": "cmake"},
    "the Python headers": {"apt": "python{}-dev", "dnf": "python{}-devel", "pacman": "python"},
    "Python's venv module": {"apt": "python{}-venv", "dnf": "python{}", "pacman": "python"},
}
_INSTALL = {"apt": "sudo apt install", "dnf": "sudo dnf install", "pacman": "sudo pacman -S"}


class SetupError(Exception):
    """The workspace cannot be prepared. The message names the cause and the remedy."""


class Ros(Enum):
    SOURCED = "sourced"
    WHEELS = "wheels"
    NONE = "none"


def wheels_exist() -> bool:
    libc, version = platform.libc_ver()
    return (
        (platform.system(), platform.machine(), libc) == ("Linux", "x86_64", "glibc")
    ) and tuple(int(part) for part in version.split(".")[:2]) >= (2, 28)


def choose_ros(environment: Mapping[str, str], have_wheels: bool) -> Ros:
    wish = environment.get("EMG_ROS", "")
    if wish not in ("", "none"):
        raise SetupError(f"EMG_ROS is '{wish}'. Set it to 'none' to go without ROS, or unset it.")
    if wish:
        return Ros.NONE
    # ROS container images set ROS_DISTRO whether or not the installation is sourced.
    distro = environment.get("ROS_DISTRO") if environment.get("AMENT_PREFIX_PATH") else None
    if distro == "jazzy":
        return Ros.SOURCED
    if distro:
        raise SetupError(
            f"ROS 2 {distro} is sourced, and emg_stack needs Jazzy. "
            "Use a shell with Jazzy sourced, or with no ROS sourced."
        )
    return Ros.WHEELS if have_wheels else Ros.NONE


def require_plain_path(root: Path) -> None:
    """rosidl cuts a path at its first non-ASCII letter, and colcon's scripts at a space."""
    if found := re.search(r"""[^!-~]|[:;#$&|<>()"'`\\]""", str(root)):
        raise SetupError(
            f"ROS's build tools cannot handle the {found[0]!r} in {root}. "
            "Move the checkout to a path of plain letters, digits, - and _."
        )


def missing_tools(ros: Ros) -> list[str]:
    present = {"Python's venv module": importlib.util.find_spec("ensurepip") is not None}
    if ros is not Ros.NONE:
        present |= {
            "a C++ compiler": any(map(shutil.which, ("c++", "g++", "clang++"))),
            "make": shutil.which("make") is not None,
            "cmake": shutil.which("cmake") is not None,
            "the Python headers": Path(sysconfig.get_path("include"), "Python.h").exists(),
        }
    return [tool for tool, found in present.items() if not found]


def packages(tools: Sequence[str], manager: str) -> list[str]:
    names = (_PACKAGES[tool][manager].format(sysconfig.get_python_version()) for tool in tools)
    return list(dict.fromkeys(names))


def install_command(tools: Sequence[str]) -> str:
    manager = next((name for name in _INSTALL if shutil.which(name)), "apt")
    return " ".join([_INSTALL[manager], *packages(tools, manager)])


def require_tools(ros: Ros) -> None:
    if missing := missing_tools(ros):
        raise SetupError(f"missing {', '.join(missing)}. Install with: {install_command(missing)}")
    if ros is Ros.SOURCED and importlib.util.find_spec("rclpy") is None:
        raise SetupError(
            "Jazzy is sourced, but this Python cannot find rclpy. "
            "Name the Python that ROS uses in EMG_PYTHON, such as /usr/bin/python3."
        )
