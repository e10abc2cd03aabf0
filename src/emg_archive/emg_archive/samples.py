"""Rows as a logger writes them, and its clock."""

from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np
from numpy.typing import NDArray

from emg_datasets.text.logger_times import EPOCH_UNIX_S
from emg_signal.arrays import Integers
from emg_signal.errors import InputError

HEADER = "timestamp,rawValue\r\n"
MAX_VALUE = 4095
_POWERS_OF_TEN = np.array([10**n for n in range(1, 20)], np.uint64)
_YEAR_10000_MS = (253_402_300_800 - EPOCH_UNIX_S) * 1000


@dataclass(frozen=True, eq=False)
class Samples:
    times_ms: Integers
    """Signed: a timestamp that has wrapped is the time before the epoch that it stands for."""
    values: NDArray[np.uint16]

    @classmethod
    def unpack(cls, times: bytes, values: bytes) -> "Samples":
        return cls(np.frombuffer(times, "<i8"), np.frombuffer(values, "<u2"))

    def pack(self) -> tuple[bytes, bytes]:
        return self.times_ms.astype("<i8").tobytes(), self.values.astype("<u2").tobytes()

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: "slice | Integers | NDArray[np.bool_]") -> "Samples":
        return Samples(self.times_ms[rows], self.values[rows])

    @property
    def timestamps(self) -> NDArray[np.uint64]:
        """As the logger sent them."""
        return self.times_ms.astype(np.uint64)

    def places(self, first: int) -> Integers:
        """The byte at which each row starts in a logger's file, and then the end of the last."""
        columns = (self.timestamps, self.values.astype(np.uint64))
        lengths = sum(_POWERS_OF_TEN.searchsorted(each, "right") + 1 for each in columns) + 3
        return np.cumsum(np.r_[first, lengths], dtype=np.int64)

    def csv(self, with_utc: bool) -> str:
        rows = zip(self.timestamps.tolist(), self.values.tolist(), strict=True)
        if not with_utc:
            return "".join(f"{stamp},{value}\r\n" for stamp, value in rows)
        return "".join(
            f"{stamp},{value},{utc or ''},{int(stamp >= 2**63)}\r\n"
            for (stamp, value), utc in zip(rows, utc_of(self.times_ms), strict=True)
        )


def utc_of(times_ms: Integers) -> list[str | None]:
    """None where the clock was not set."""
    known = (times_ms >= 0) & (times_ms < _YEAR_10000_MS)
    moments = (times_ms * known + 1000 * EPOCH_UNIX_S).astype("datetime64[ms]")
    texts = np.datetime_as_string(moments, timezone="UTC").tolist()
    return [text if ok else None for text, ok in zip(texts, known.tolist(), strict=True)]


def time_ms_of(text: str) -> int:
    """From a logger's timestamp, or an ISO 8601 time, which is UTC unless it says otherwise."""
    if text.isascii() and text.isdigit() and len(text) <= 20 and int(text) < 2**64:
        return int(text) - 2**64 * (int(text) >= 2**63)
    try:
        moment = datetime.fromisoformat(text.replace("Z", "+00:00"))
        unix_s = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            f"{text[:64]!r} is neither a logger's timestamp nor a time such as 2026-01-31T12:00:00Z"
        ) from None
    return round(1000 * unix_s) - 1000 * EPOCH_UNIX_S
