"""Where each person's calibrations are kept."""

import os
import re
from pathlib import Path

from emg_signal.errors import InputError

NOBODY = "unnamed"


def data_folder() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "emg_stack")


def folder_of(person: str) -> Path:
    if not re.fullmatch(r"\w[\w.-]{0,63}", person):
        raise InputError(f"{person!r} cannot name a person; use up to 64 letters, digits, - and _")
    return data_folder() / "people" / person.lower()


def make_folder_of(person: str) -> Path:
    folder = folder_of(person)
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}; set XDG_DATA_HOME") from None
    return folder
