"""Devices, recordings and ranges of samples, as the service returns them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Row, Select, func, select

from emg_archive.database import Database
from emg_archive.samples import HEADER, Samples, utc_of
from emg_archive.tables import CHUNK_SPAN_MS, chunks, devices, recordings
from emg_datasets.text.logger_times import EPOCH_UNIX_S
from emg_signal.arrays import Integers
from emg_signal.errors import InputError

MAX_ID = 2**31 - 1
_CHUNKS_AT_ONCE = 64


class NotFoundError(InputError):
    pass


class Moment(BaseModel):
    timestamp: int = Field(description="As the logger sent it: ms since 2025-06-22T00:00:00Z")
    utc: str | None = Field(description="None if the logger's clock was not set")


class Sample(Moment):
    raw_value: int = Field(alias="rawValue")
    wrapped: bool = Field(description="The logger had no NTP, so only differences of time count")


class Page(BaseModel):
    samples: list[Sample]
    next: str | None = Field(description="Pass it as `cursor`, with the same range, for more")


class Device(BaseModel):
    id: int
    name: str
    recordings: int
    samples: int


class Summary(BaseModel):
    id: int
    device: str
    name: str = Field(description="Of its file on the card; empty from a stock logger")
    samples: int
    wrapped_samples: int
    first: Moment
    last: Moment
    received_utc: str | None = Field(description="When its newest batch came")


@dataclass(frozen=True)
class Range:
    """Of signed times: `start_ms` is in it, and `end_ms` is not."""

    start_ms: int | None = None
    end_ms: int | None = None


def list_devices(database: Database, after: int, limit: int) -> list[Device]:
    totals = func.count().label("recordings"), func.sum(recordings.c.samples).label("samples")
    query = select(devices, *totals).join(recordings).where(devices.c.id > after)
    with database.reading() as connection:
        rows = connection.execute(query.group_by(*devices.c).order_by(devices.c.id).limit(limit))
        return [Device(**row) for row in rows.mappings()]


def _summary(row: Row[Any]) -> Summary:
    received_ms = row.received_unix_ms - 1000 * EPOCH_UNIX_S
    first, last, received = utc_of(np.array([row.min_ms, row.max_ms, received_ms]))
    return Summary(
        **{
            key: getattr(row, key) for key in ("id", "device", "name", "samples", "wrapped_samples")
        },
        first=Moment(timestamp=row.min_ms % 2**64, utc=first),
        last=Moment(timestamp=row.max_ms % 2**64, utc=last),
        received_utc=received,
    )


def list_recordings(database: Database, after: int, limit: int, device: str = "") -> list[Summary]:
    if not device.isprintable():
        return []
    query = select(recordings, devices.c.name.label("device")).join(devices)
    query = query.where(recordings.c.id > after, *[devices.c.name == device] * bool(device))
    with database.reading() as connection:
        return list(map(_summary, connection.execute(query.order_by(recordings.c.id).limit(limit))))


def find_recording(database: Database, number: int) -> Summary:
    found = list_recordings(database, number - 1, 1) if 0 < number <= MAX_ID else []
    if not found or found[0].id != number:
        raise NotFoundError(f"there is no recording {number}; `emg archive list` shows them")
    return found[0]


def _chunks_in(number: int, span: Range, place: int) -> Select[Any]:
    its = chunks.c.recording_id == number
    if span == Range():
        query = select(chunks).where(its, chunks.c.place >= place)
        return query.order_by(chunks.c.place).limit(_CHUNKS_AT_ONCE)
    # The + 0 keeps the planner on the index of times. By place, it would walk the whole recording.
    places = select(chunks.c.place).where(its, chunks.c.place + 0 >= place)
    if span.start_ms is not None:
        floor_ms = max(span.start_ms - span.start_ms % CHUNK_SPAN_MS, -(2**63))
        places = places.where(chunks.c.min_ms >= floor_ms, chunks.c.max_ms >= span.start_ms)
    if span.end_ms is not None:
        places = places.where(chunks.c.min_ms < span.end_ms)
    first = places.order_by(chunks.c.place + 0).limit(_CHUNKS_AT_ONCE).correlate(None)
    return select(chunks).where(its, chunks.c.place.in_(first))


def _parts(
    database: Database, number: int, span: Range, place: int = 0, row: int = 0
) -> Iterator[tuple[int, Integers, Samples]]:
    """In the logger's order: each chunk's place, the numbers of its rows in range, and those rows.

    No transaction stays open in between, so a slow reader holds nothing up.
    """
    while True:
        with database.reading() as connection:
            found = connection.execute(_chunks_in(number, span, place)).all()
        for chunk in sorted(found, key=lambda chunk: chunk.place):
            samples = Samples.unpack(chunk.times_ms, chunk.raw_values)
            wanted = np.arange(len(samples)) >= row * (chunk.place == place)
            if span.start_ms is not None:
                wanted &= samples.times_ms >= span.start_ms
            if span.end_ms is not None:
                wanted &= samples.times_ms < span.end_ms
            yield chunk.place, np.flatnonzero(wanted), samples[wanted]
        if len(found) < _CHUNKS_AT_ONCE:
            return
        place, row = max(chunk.place for chunk in found) + 1, 0


def read_page(
    database: Database, number: int, span: Range, cursor: str, limit: int
) -> dict[str, object]:
    """A Page, as plain values: a model for each sample would cost more than the query."""
    find_recording(database, number)
    rows: list[dict[str, object]] = []
    for place, numbers, samples in _parts(database, number, span, *map(int, cursor.split("."))):
        taken = samples[: limit - len(rows)]
        columns = (taken.timestamps.tolist(), utc_of(taken.times_ms), taken.values.tolist())
        rows += (
            {"timestamp": stamp, "utc": utc, "rawValue": value, "wrapped": stamp >= 2**63}
            for stamp, utc, value in zip(*columns, strict=True)
        )
        if len(taken) < len(samples):
            return {"samples": rows, "next": f"{place}.{numbers[len(taken)]}"}
    return {"samples": rows, "next": None}


def read_csv(database: Database, number: int, span: Range, with_utc: bool) -> Iterator[str]:
    yield HEADER.replace("\r", ",utc,wrapped\r") if with_utc else HEADER
    for _, _, samples in _parts(database, number, span):
        yield samples.csv(with_utc)
