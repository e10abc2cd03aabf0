"""Collects samples on disk, so that a long recording is in memory once and not twice."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from emg_datasets.recording import check_size
from emg_signal.arrays import Float32s
from emg_signal.errors import InputError

_IN_MEMORY_BYTES = 8_000_000


class Spool:
    def __init__(self, channel_count: int, source: str) -> None:
        self.rows = 0
        self._channel_count = channel_count
        self._source = source
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115

    def add(self, values: Float32s) -> None:
        self.rows += values.size // self._channel_count
        check_size(self.rows, self._channel_count, self._source)
        with self._explained():
            self._file.write(values.tobytes())

    def take(self) -> Float32s:
        """All the rows. The spool is then closed."""
        samples = np.empty((self.rows, self._channel_count), dtype=np.float32)
        flat = samples.reshape(-1)
        with self._explained(), self._file:
            self._file.seek(0)
            for at in range(0, len(flat), _IN_MEMORY_BYTES // 4):
                block = np.frombuffer(self._file.read(_IN_MEMORY_BYTES), dtype=np.float32)
                flat[at : at + len(block)] = block
        return samples

    def close(self) -> None:
        self._file.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"{self._source} needs room in {tempfile.gettempdir()}: {error.strerror}; free "
                "some, or set TMPDIR"
            ) from None
