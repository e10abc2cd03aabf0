"""A bag as a folder of files."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from emg_signal.errors import InputError

METADATA = "metadata.yaml"
STORAGE_SUFFIXES = (".mcap", ".db3", ".zstd")
_MAX_NAME_BYTES = 200


def _entries(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise InputError(f"the folder {folder} cannot be read: {error.strerror}") from None


def storage_files(folder: Path) -> list[Path]:
    return [p for p in _entries(folder) if p.suffix in STORAGE_SUFFIXES and p.name[0] != "."]


def is_bag(folder: Path) -> bool:
    """A recorder that was killed may have left no metadata."""
    return bool(storage_files(folder))


def check_bag_writable(path: Path, force: bool | None, inputs: Iterable[Path] = ()) -> None:
    """Refuses a path before the work starts. `force` is None where there is no such option."""
    if len(os.fsencode(path.name)) > _MAX_NAME_BYTES or not path.name.isprintable():
        raise InputError(f"a bag's name has up to {_MAX_NAME_BYTES} printable characters")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist; create it first")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"the folder {path.parent} is not writable; name another")
    if not os.path.lexists(path):
        return
    if any(source.resolve().is_relative_to(path.resolve()) for source in inputs):
        raise InputError(f"{path} is an input of this command; name another bag to write")
    if force is None:
        raise InputError(f"{path} exists; name a new bag")
    if not path.is_dir() or {*_entries(path)} - {*storage_files(path), path / METADATA}:
        raise InputError(f"{path} exists, and is not just a bag; name another")
    if not force:
        raise InputError(f"{path} exists; pass --force to replace it")


def replace_bag(new: Path, path: Path) -> None:
    old = path.with_name(f".emg-{os.getpid()}.old")
    if path.exists():
        path.rename(old)
    new.rename(path)
    shutil.rmtree(old, ignore_errors=True)


@contextmanager
def replacing_bag(path: Path) -> Iterator[Path]:
    """Yields the path for a new folder, which becomes `path` only if the block succeeds."""
    target = path.resolve()
    scratch = target.with_name(f".emg-{os.getpid()}.part")
    try:
        yield scratch
        replace_bag(scratch, target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
