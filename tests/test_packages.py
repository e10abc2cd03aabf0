"""Fails when a package imports what neither rosdep nor the documented pip line would install."""

import ast
import re
import sys
from xml.etree import ElementTree

import pytest

from making import ROOT

# As in rosdep/python.yaml of ros/rosdistro. A ROS package is its own key.
ROSDEP_KEY_OF = {
    "alembic": "python3-alembic",
    "fastapi": "python3-fastapi",
    "h5py": "python3-h5py",
    "jinja2": "python3-jinja2",
    "matplotlib": "python3-matplotlib",
    "numpy": "python3-numpy",
    "onnxruntime": "python3-onnxruntime-pip",
    "pydantic": "python3-pydantic",
    "rich": "python3-rich",
    "rosbags": "python3-rosbags-pip",
    "scipy": "python3-scipy",
    "serial": "python3-serial",
    "sklearn": "python3-sklearn",
    "sqlalchemy": "python3-sqlalchemy",
    "typing_extensions": "python3-typing-extensions",
    "uvicorn": "python3-uvicorn",
    "yaml": "python3-yaml",
}
WITHOUT_A_KEY = {
    "fastapi_offline": "fastapi-offline",
    "fhir": "fhir.resources",
    "foxglove": "foxglove-sdk",
    **{name: name for name in ("mcap", "onnx", "pyedflib", "skl2onnx", "starlette")},
}
PACKAGES = sorted(path.parent.name for path in ROOT.glob("src/*/setup.py"))


def imports_of(package):
    found = set()
    for path in ROOT.glob(f"src/{package}/{package}/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found.add(node.module)
    return {name.partition(".")[0] for name in found} - sys.stdlib_module_names - {package}


def declared_by(folder):
    return {each.text for each in ElementTree.parse(folder / "package.xml").iter("exec_depend")}


@pytest.mark.parametrize("package", PACKAGES)
def test_every_import_is_declared(package):
    keys = {ROSDEP_KEY_OF.get(name, name) for name in imports_of(package) - WITHOUT_A_KEY.keys()}
    declared = declared_by(ROOT / "src" / package)
    assert keys - declared == set()
    assert [key for key in declared - keys if not key.startswith("emg_")] == []


def test_the_manual_names_what_must_come_from_pip():
    words = re.findall(r"[\w.-]+", (ROOT / "docs" / "install.md").read_text("utf-8"))
    assert [name for name in WITHOUT_A_KEY.values() if name not in words] == []


def test_the_wheel_and_the_root_package_have_every_package():
    in_wheel = re.findall(r'"src/(\w+)/\1"', (ROOT / "pyproject.toml").read_text())
    assert in_wheel == PACKAGES
    assert set(PACKAGES) <= declared_by(ROOT)
