"""Opens a recording of any supported format, told by its content."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emg_datasets.plain_csv import read_plain_csv
from emg_datasets.recording import Recording
from emg_signal.errors import InputError
from emg_signal.files import check_readable

MAX_BYTES = 2_000_000_000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ZIP_SIGNATURE = b"PK\x03\x04"


def read_recording(path: Path) -> Recording:
    check_readable(path, "recording", MAX_BYTES)
    with path.open("rb") as stream:
        head = stream.read(len(_HDF5_SIGNATURE))
    if head == _HDF5_SIGNATURE:
        from emg_datasets.bucky_hdf5 import read_bucky_hdf5  # h5py is slow to load.

        recording = read_bucky_hdf5(path)
    elif head.startswith(_ZIP_SIGNATURE):
        raise InputError(
            f"recording {path} is a workbook, model or other ZIP file; name a CSV or HDF5 file"
        )
    else:
        recording = read_plain_csv(path)
    bad_rows = ~np.isfinite(recording.samples).all(axis=1)
    if not bad_rows.any():
        return recording
    first = recording.index[bad_rows.argmax()]
    note = f"{bad_rows.sum()} samples lack a finite value, the first at sample {first}"
    return replace(recording, notes=(*recording.notes, note))
