"""A person's recordings and models, in their folder. No ROS."""

from datetime import datetime
from itertools import count
from pathlib import Path

from emg_datasets.bag.layout import METADATA
from emg_signal.errors import InputError
from emg_signal.people import folder_of, make_folder_of
from emg_signal.settings import read_yaml

BAG, MODEL = ".bag", ".emgmodel"
_MAX_LISTED = 50


def new_path(person: str, suffix: str) -> Path:
    folder, stamp = make_folder_of(person), f"{datetime.now():%Y%m%d-%H%M%S}"
    paths = (folder / f"{stamp}{f'-{number}' * bool(number)}{suffix}" for number in count())
    return next(path for path in paths if not path.exists())


def _all(person: str, suffix: str) -> list[Path]:
    return sorted(folder_of(person).glob(f"[!.]*{suffix}"), reverse=True)


def find(person: str, name: str, suffix: str) -> Path:
    """Only among those that are there, so that no name leads out of the folder."""
    for path in _all(person, suffix):
        if path.name == name:
            return path
    raise InputError(f"{person} has no {name[:100]}")


def _recording(path: Path) -> dict[str, object]:
    try:
        content = read_yaml(path / METADATA, "bag")
    except InputError:  # A recorder that was killed may have left none, and the bag still opens.
        content = None
    match content:
        case {
            "rosbag2_bagfile_information": {
                "duration": {"nanoseconds": int(duration_ns)},
                "custom_data": dict(custom),
            }
        }:
            notes = str(custom.get("notes", ""))
            return {"name": path.name, "duration_s": round(duration_ns / 1e9), "notes": notes}
    return {"name": path.name, "duration_s": None, "notes": ""}


def listing(person: str) -> dict[str, object]:
    """The newest first."""
    return {
        "folder": str(folder_of(person)),
        "recordings": [_recording(path) for path in _all(person, BAG)[:_MAX_LISTED]],
        "models": [path.name for path in _all(person, MODEL)[:_MAX_LISTED]],
    }
