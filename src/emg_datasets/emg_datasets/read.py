"""Opens a recording of any supported format, told by its content."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from emg_datasets.array_files import read_hdf5, read_npz
from emg_datasets.bag.layout import is_bag
from emg_datasets.folder import read_folder
from emg_datasets.options import ReadOptions, flag
from emg_datasets.recording import UNLABELLED, LabelCoder, Recording
from emg_datasets.resampling import change_rate
from emg_datasets.text.reader import read_text
from emg_signal.errors import InputError
from emg_signal.files import check_readable

MAX_BYTES = 2_000_000_000

_FORMAT_OF = {
    b"\x89HDF\r\n\x1a\n": "hdf5",
    b"PK\x03\x04": "npz",
    b"\x89MCAP": "bag",
    b"SQLite format 3": "bag",
    b"\xffBIOSEMI": "edf",
}
_EDF_HEADER_BYTES = 256
_FOR_ALL = {"label_names", "resample", "keep_uneven", "pattern"}
_OPTIONS_OF = {"bag": {"topic", "block", "unit"}, "edf": {"channel_columns", "unit"}}
_BLOCK_ROWS = 100_000


def check_recording(path: Path) -> None:
    """Refuses a path that cannot be a recording, without reading it."""
    if not (path.is_dir() and is_bag(path)):
        check_readable(path, "recording", MAX_BYTES)


def _format_of(path: Path) -> str:
    if path.is_dir() and is_bag(path):
        return "bag"
    check_readable(path, "recording", MAX_BYTES)
    with path.open("rb") as stream:
        head = stream.read(_EDF_HEADER_BYTES)
    if head.startswith(b"#ROSBAG V"):
        raise InputError(f"recording {path} is a ROS 1 bag; convert it with rosbags-convert")
    if head.startswith(b"0       ") and b"\n" not in head:
        return "edf"
    return next((name for start, name in _FORMAT_OF.items() if head.startswith(start)), "text")


def _read_one(options: ReadOptions, path: Path) -> Recording:
    kind = _format_of(path)
    if kind == "text":
        recording = read_text(path, options)
    elif kind == "bag":
        from emg_datasets.bag.reader import read_bag  # Its libraries are slow to load.

        recording = read_bag(path, options)
    elif kind == "edf":
        from emg_datasets.edf.reader import read_edf

        recording = read_edf(path, options)
    else:
        recording = read_hdf5(path) if kind == "hdf5" else read_npz(path)
    given = options.model_dump(exclude_none=True).keys() - _FOR_ALL
    unused = given & {"topic", "block"} if kind == "text" else given - _OPTIONS_OF.get(kind, set())
    notes = [f"{flag(name)} does not apply to this kind of file" for name in sorted(unused)]
    if options.resample:
        if recording.clock and recording.clock.uneven and kind != "text":
            raise InputError(
                f"recording {path} no longer has the uneven times of its rows; resample the file "
                "that it was made from"
            )
        recording = change_rate(recording, options.resample)
    return replace(recording, notes=(*recording.notes, *notes))


def _renamed(recording: Recording, names: dict[str, str]) -> Recording:
    coder = LabelCoder()
    codes = np.array(
        [*(coder.code(names.get(old, old)) for old in recording.label_names), UNLABELLED]
    )
    for start in range(0, len(recording.labels), _BLOCK_ROWS):
        block = recording.labels[start : start + _BLOCK_ROWS]
        block[:] = codes[block]
    kept = [old for old in recording.label_names if old not in names]
    notes = [f"--label-names has no name for {', '.join(kept)}"] if kept else []
    return replace(recording, label_names=tuple(coder.names), notes=(*recording.notes, *notes))


def _missing_values(recording: Recording) -> list[str]:
    count, first = 0, 0
    for start in reversed(range(0, len(recording.index), _BLOCK_ROWS)):
        bad = ~np.isfinite(recording.samples[start : start + _BLOCK_ROWS]).all(axis=1)
        if bad.any():
            count, first = count + int(bad.sum()), recording.index[start + bad.argmax()]
    return [f"{count} samples lack a finite value, the first at sample {first}"] if count else []


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    options = options or ReadOptions()
    if path.is_dir() and not is_bag(path):
        recording = read_folder(path, options.pattern, partial(_read_one, options))
    else:
        recording = _read_one(options, path)
    if options.label_names:
        recording = _renamed(recording, options.label_names)
    notes = _missing_values(recording)
    if origin := recording.metadata.get("resampled_from"):
        notes.append(f"it is resampled to {recording.stream.rate_hz:g} Hz from {origin}")
    return replace(recording, notes=(*recording.notes, *notes))
