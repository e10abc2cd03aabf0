"""Writes a recording whole or not at all, in the format that the path's suffix names."""

from collections.abc import Iterable
from pathlib import Path

from emg_datasets.array_files import write_hdf5, write_npz
from emg_datasets.bag.layout import check_bag_writable, replacing_bag
from emg_datasets.card import Card
from emg_datasets.recording import Recording
from emg_datasets.text.export import sidecar_of, write_csv
from emg_signal.errors import InputError
from emg_signal.files import check_writable, replacing

SUFFIXES = (".csv", ".h5", ".hdf5", ".npz", ".edf", ".bdf")


def check_exportable(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{path} names no format; end it in {', '.join(SUFFIXES)}, or make a bag with "
            "`emg import`"
        )
    check_writable(path, force, inputs)
    if path.suffix.lower() == ".csv":
        check_writable(sidecar_of(path), force)


def export_recording(recording: Recording, path: Path) -> list[str]:
    """Returns notes on what the format could not keep."""
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix in (".edf", ".bdf"):
            from emg_datasets.edf.export import write_edf  # Its library is slow to load.

            return write_edf(recording, scratch, bits=24 if suffix == ".bdf" else 16)
        if suffix == ".npz":
            write_npz(recording, scratch)
        elif suffix != ".csv":
            write_hdf5(recording, scratch)
        else:
            write_csv(recording, scratch)
            with replacing(sidecar_of(path)) as card:
                card.write_text(Card.of(recording).model_dump_json(indent=1), encoding="utf-8")
    return []


def save_bag(recording: Recording, path: Path, force: bool = False) -> None:
    from emg_datasets.bag.export import write_bag

    check_bag_writable(path, force)
    with replacing_bag(path) as scratch:
        write_bag(recording, scratch, path.resolve().name)
