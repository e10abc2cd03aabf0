"""Reads the recordings that a command names."""

import sys
from collections.abc import Iterable
from pathlib import Path

from emg_datasets.read import read_recording
from emg_datasets.recording import Recording
from emg_signal.errors import one_line


def read_all(paths: Iterable[Path]) -> list[Recording]:
    return [read_recording(path) for path in paths]


def print_notes(recordings: Iterable[Recording]) -> None:
    """Call this once the work has succeeded, so that a failure stays one line."""
    for recording in recordings:
        for note in recording.notes:
            print(one_line(f"note: {Path(recording.name).name}: {note}"), file=sys.stderr)
