"""Recordings as HDF5 and NumPy files: three arrays and a card."""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from emg_datasets.card import KEY, MAX_CARD_BYTES, Card
from emg_datasets.recording import MAX_VALUES, Recording, check_size
from emg_signal.errors import InputError

_ARRAYS = ("samples", "index", "labels")


def _for_other_programs(recording: Recording) -> dict[str, object]:
    """Repeats part of the card, so that reading the file takes no JSON."""
    stream = recording.stream
    return {
        "rate_hz": stream.rate_hz,
        "unit": stream.unit,
        "channel_names": list(stream.channel_names),
        "label_names": list(recording.label_names),
        KEY: Card.of(recording).model_dump_json(),
    }


def write_npz(recording: Recording, path: Path) -> None:
    arrays = {name: getattr(recording, name) for name in _ARRAYS}
    with path.open("wb") as file:
        np.savez(file, **arrays, **_for_other_programs(recording))  # type: ignore[arg-type]


def read_npz(path: Path) -> Recording:
    source = f"recording {path}"
    try:
        with np.load(path, allow_pickle=False) as file:
            if KEY not in file:
                raise InputError(
                    f"{source} is a workbook, model or other ZIP file that `emg export` did not "
                    "write; save it as CSV"
                )
            sizes = {each.filename: each.file_size for each in file.zip.infolist()}
            if sizes[f"{KEY}.npy"] > 4 * MAX_CARD_BYTES or max(sizes.values()) > 8 * MAX_VALUES:
                check_size(MAX_VALUES + 1, 1, source)
            card = Card.parse(str(file[KEY]), source)
            return card.recording(str(path), *(file[name] for name in _ARRAYS))
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, KeyError, ValueError, MemoryError):
        raise InputError(
            f"{source} is a workbook, or a damaged NumPy file; save it as CSV, or copy it again"
        ) from None


def write_hdf5(recording: Recording, path: Path) -> None:
    import h5py  # Slow to load.

    # Through a Python file, so that a full disk is an OSError and not a crash at exit.
    with path.open("w+b") as stream, h5py.File(stream, "w") as file:
        for name in _ARRAYS:
            file[name] = getattr(recording, name)
        file.attrs.update(_for_other_programs(recording))


def read_hdf5(path: Path) -> Recording:
    """Ours, or else the Bucky arm's."""
    import h5py

    from emg_datasets.bucky_hdf5 import read_bucky_hdf5

    source = f"recording {path}"
    try:
        with h5py.File(path, "r", locking=False) as file:
            if KEY in file.attrs:
                card = Card.parse(file.attrs[KEY], source)
                for name in _ARRAYS:
                    check_size(file[name].size, 1, source)
                return card.recording(str(path), *(np.asarray(file[name]) for name in _ARRAYS))
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"{source} is a damaged HDF5 file ({error}); copy it again") from None
    return read_bucky_hdf5(path)
