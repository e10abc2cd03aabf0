"""Opens users' files, and writes output whole or not at all."""

import codecs
import io
import itertools
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from emg_signal.errors import InputError

_scratch_numbers = itertools.count()


def check_readable(path: Path, kind: str, max_bytes: int) -> None:
    """Refuses a path that is not a readable file of 1 to `max_bytes` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            raise InputError(f"{kind} {path} is {what}; name a file")
        path.open("rb").close()
    except FileNotFoundError:
        raise InputError(f"{kind} {path} does not exist; check the path") from None
    except OSError as error:
        raise InputError(f"{kind} {path} cannot be read: {error.strerror}") from None
    if status.st_size == 0:
        raise InputError(f"{kind} {path} is empty")
    if status.st_size > max_bytes:
        raise InputError(
            f"{kind} {path} has {status.st_size / 1e6:.0f} MB; the limit is {max_bytes / 1e6:g} MB"
        )


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Unmarked UTF-16 of mostly ASCII text has a zero in every second byte.
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return name
    return "utf-8-sig"


def open_text(path: Path, encoding: str | None = None) -> TextIO:
    """Opens text in any Unicode encoding or the one named, with any line ending.

    Other bytes read as U+FFFD. A legacy code page cannot be told from its bytes, so callers refuse
    that character where the text matters.
    """
    stream = path.open("rb")
    encoding = encoding or _encoding(stream.peek(256)[:256])
    return io.TextIOWrapper(stream, encoding=encoding, errors="replace")


def check_writable(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuses an output path before the work starts."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    if path.exists():
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path} is an input of this command; name another file to write")
        if not path.is_file():
            raise InputError(f"{path} is not a regular file; name a file to write")
        if not force:
            raise InputError(f"{path} exists; pass --force to replace it")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist; create it first")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that becomes `path` only if the block succeeds."""
    target = path.resolve()
    scratch = target.with_name(f".emg-{os.getpid()}-{next(_scratch_numbers)}.part")
    try:
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if scratch.exists():
            scratch.unlink()
