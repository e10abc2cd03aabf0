"""The append-only log: a line of JSON for each event, from controller and watchdog alike."""

import json
import os
from codecs import BOM_UTF8
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone
from pathlib import Path

from emg_signal.errors import InputError
from emg_signal.people import NOBODY, folder_of

FORMAT_VERSION = 1
KEY = "fes_log"
_START = f'{{"{KEY}":'.encode()


def log_of(person: str) -> Path:
    return folder_of(person or NOBODY) / "fes.jsonl"


def check_appendable(path: Path) -> None:
    """A slip in the path must not add lines to some other file."""
    try:
        if not path.exists():
            return
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(100).removeprefix(BOM_UTF8).lstrip()
            if _START.startswith(start[: len(_START)]):
                return
    except OSError as error:
        raise InputError(f"log {path} cannot be read: {error.strerror}") from None
    raise InputError(f"{path} exists, and is no FES log; name another")


class Log:
    """An entry survives a kill once `append` returns, and a power cut a moment later."""

    def __init__(self, path: Path, source: str) -> None:
        check_appendable(path)
        self._source = source
        try:
            self._file = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o600)
        except OSError as error:
            raise InputError(f"log {path} cannot be written: {error.strerror}") from None
        self._syncer = ThreadPoolExecutor(1, "log sync")  # A sync can take longer than a permit.

    def append(self, entry: Mapping[str, object]) -> None:
        """Raises OSError."""
        time = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        whole = {KEY: FORMAT_VERSION, "time": time, "source": self._source, **entry}
        line = json.dumps(whole, allow_nan=False, separators=(",", ":")).encode() + b"\n"
        size = os.fstat(self._file).st_size
        if size and os.pread(self._file, 1, size - 1) != b"\n":  # A full disk tore the last line.
            line = b"\n" + line
        while line:
            line = line[os.write(self._file, line) :]
        self._syncer.submit(os.fsync, self._file)

    def close(self) -> None:
        self._syncer.shutdown()
        os.close(self._file)
