"""Reads the recordings that a command names."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from emg_datasets.options import ReadOptions, flag
from emg_datasets.read import read_recording
from emg_datasets.recording import Recording
from emg_signal.errors import InputError, one_line
from emg_signal.settings import validate


def read_options(arguments: Namespace, **fixed: object) -> ReadOptions:
    given = {name: getattr(arguments, name, None) for name in ReadOptions.model_fields}
    given = {name: value for name, value in given.items() if value is not None}
    for name, value in given.items():
        try:
            validate(ReadOptions, {name: value}, "")
        except InputError as error:
            raise InputError(flag(name) + str(error).removeprefix(f": {name}")) from None
    return validate(ReadOptions, given | fixed, "options")


def read_all(paths: Iterable[Path], options: ReadOptions | None = None) -> list[Recording]:
    return [read_recording(path, options) for path in paths]


def print_note(text: str) -> None:
    print(one_line(f"note: {text}"), file=sys.stderr)


def print_notes(recordings: Iterable[Recording]) -> None:
    """Call this once the work has succeeded, so that a failure stays one line."""
    for recording in recordings:
        for note in recording.notes:
            print_note(f"{Path(recording.name).name}: {note}")
