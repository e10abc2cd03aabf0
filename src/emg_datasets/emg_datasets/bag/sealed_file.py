"""Keeps an MCAP file valid at every moment while it grows."""

import os
from contextlib import suppress
from pathlib import Path

from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer
from mcap.writer import MCAP0_MAGIC


def _seal() -> bytes:
    """The end of a file that has no index."""
    builder = RecordBuilder()
    DataEnd(data_section_crc=0).write(builder)
    Footer(summary_start=0, summary_offset_start=0, summary_crc=0).write(builder)
    return bytes(builder.end() + MCAP0_MAGIC)


class SealedFile:
    """Each flush writes an end after the data, and the next one writes over that end.

    So any reader opens the file after a kill or a full disk, with all up to the last flush.
    """

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self._seal = _seal()
        self._waiting = bytearray()
        self._stored = 0

    def write(self, data: bytes) -> int:
        self._waiting += data
        return len(data)

    def tell(self) -> int:
        return self._stored + len(self._waiting)

    def flush(self) -> None:
        self._store(self._seal)

    def finish(self) -> None:
        """For when the writer has written the true end."""
        self._store(b"")
        os.fsync(self._descriptor)

    def close(self) -> None:
        os.close(self._descriptor)

    def _store(self, end: bytes) -> None:
        data, done = memoryview(bytes(self._waiting) + end), 0
        try:
            while done < len(data):
                done += os.pwrite(self._descriptor, data[done:], self._stored + done)
        except OSError:
            with suppress(OSError):  # The old end's room is still ours.
                os.pwrite(self._descriptor, self._seal, self._stored)
                os.ftruncate(self._descriptor, self._stored + len(self._seal))
            raise
        self._stored += len(self._waiting)
        self._waiting.clear()
