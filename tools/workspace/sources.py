"""Tells which packages changed in a way that needs a build."""

import hashlib
from pathlib import Path

from workspace.host import Ros

ROOT_PACKAGE = "emg_bringup"


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(
            part.startswith((".", "__pycache__")) or part.endswith(".egg-info")
            for part in path.relative_to(folder).parts
        )
    )


def package_digests(root: Path, ros: Ros) -> dict[str, str]:
    """A digest of each package's build inputs.

    Python modules, launch files and configuration are installed as links, so edits to them take
    effect without a build. Without ROS only the Python packages can be built.
    """
    digests = {}
    meta = (root / "colcon.meta").read_bytes()
    for manifest in sorted(root.glob("src/*/package.xml")):
        folder = manifest.parent
        if ros is Ros.NONE and not (folder / "setup.py").exists():
            continue
        inputs = [path for path in _files(folder) if folder / folder.name not in path.parents]
        digests[folder.name] = digest(meta, [(str(path), path.read_bytes()) for path in inputs])
    if ros is not Ros.NONE:
        digests[ROOT_PACKAGE] = digest(
            meta,
            [(root / name).read_bytes() for name in ("package.xml", "CMakeLists.txt")],
            [str(path) for name in ("launch", "config") for path in _files(root / name)],
        )
    return digests
