"""Stores each batch once.

Our firmware names a batch by its file and byte, so rows are known by their place, however a file is
cut into batches. A stock logger names nothing, so its batches are known by their content.
"""

import hashlib
import re
import time
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, func, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from emg_archive.database import Database
from emg_archive.samples import HEADER, Samples
from emg_archive.tables import CHUNK_SPAN_MS, chunks, devices, receipts, recordings
from emg_signal.arrays import Integers
from emg_signal.errors import InputError

PAUSE_MS = 60_000
"""A stock logger's batch that starts further than this from its last begins a new recording."""
_PLACED_KEY = re.compile(r"(.{1,128}\.(?:txt|csv)):([0-9]{1,15})", re.IGNORECASE)
_NAMESAKES = 16


def _check_text(text: str, what: str, limit: int) -> None:
    if len(text) > limit or not text.isprintable():
        raise InputError(f"{what} must have at most {limit} characters, all printable")


def store(database: Database, device: str, key: str, samples: Samples, once: bool = True) -> None:
    """Without `once`, a repeat that has no key is stored again: it may be a true second sample."""
    _check_text(device, "a device's name", 64)
    _check_text(key, "an Idempotency-Key", 200)
    with database.writing() as connection:
        if not len(samples):
            return
        device_id = _lock_device(connection, device)
        if placed := _PLACED_KEY.fullmatch(key):
            first = max(int(placed[2]), len(HEADER))
            _store_placed(connection, device_id, placed[1], samples, samples.places(first))
        elif not (once or key) or _is_new(connection, device_id, key, samples):
            _append(connection, device_id, samples)


def _insert_unless_there(connection: Connection, table: Any, **values: object) -> bool:
    dialect: Any = sqlite if connection.dialect.name == "sqlite" else postgresql
    statement = dialect.insert(table).values(values).on_conflict_do_nothing().returning(*table.c)
    return connection.execute(statement).first() is not None


def _lock_device(connection: Connection, name: str) -> int:
    """A retry can overtake its original, so the batches of one device take turns."""
    find = select(devices.c.id).where(devices.c.name == name).with_for_update()
    if (found := connection.scalar(find)) is None:
        _insert_unless_there(connection, devices, name=name)
        found = connection.execute(find).scalar_one()
    return int(found)


def _is_new(connection: Connection, device_id: int, key: str, samples: Samples) -> bool:
    digest = hashlib.sha256(b"\0".join([key.encode(), *samples.pack()])).digest()
    return _insert_unless_there(connection, receipts, device_id=device_id, digest=digest)


def _named(connection: Connection, device_id: int, name: str, limit: int) -> list[Row[Any]]:
    """The newest first."""
    matches = (recordings.c.device_id == device_id) & (recordings.c.name == name)
    query = select(recordings).where(matches).order_by(recordings.c.id.desc()).limit(limit)
    return list(connection.execute(query))


def _append(connection: Connection, device_id: int, samples: Samples) -> None:
    recording = next(iter(_named(connection, device_id, "", 1)), None)
    if recording and abs(int(samples.times_ms[0]) - recording.tail_ms) > PAUSE_MS:
        recording = None
    places = np.arange(len(samples) + 1) + (recording.samples if recording else 0)
    _add(connection, recording, device_id, "", samples, places[:-1], places[1:])


def _store_placed(
    connection: Connection, device_id: int, name: str, samples: Samples, places: Integers
) -> None:
    """Without NTP, two files can get one name. Other rows at the same place show that."""
    recording, known = None, np.zeros(len(samples), bool)
    for number, namesake in enumerate(_named(connection, device_id, name, _NAMESAKES)):
        found = _known_rows(connection, namesake.id, samples, places)
        if found is not None and (found.any() or not number):
            recording, known = namesake, found
        if known.any():
            break
    if not known.all():
        new = ~known
        _add(
            connection, recording, device_id, name, samples[new], places[:-1][new], places[1:][new]
        )


def _known_rows(
    connection: Connection, recording_id: int, samples: Samples, places: Integers
) -> "np.ndarray[Any, np.dtype[np.bool_]] | None":
    """Which rows the recording has already; None if it has others in their place."""
    first, end = int(places[0]), int(places[-1])
    its = chunks.c.recording_id == recording_id
    before = select(func.max(chunks.c.place)).where(its, chunks.c.place <= first).scalar_subquery()
    near = (chunks.c.place >= func.coalesce(before, 0)) & (chunks.c.place < end)
    known = np.zeros(len(samples), bool)
    for chunk in connection.execute(select(chunks).where(its, near, chunks.c.end_place > first)):
        stored = Samples.unpack(chunk.times_ms, chunk.raw_values)
        at = stored.places(chunk.place)
        theirs = (at[1:] > first) & (at[:-1] < end)
        ours = (places[1:] > chunk.place) & (places[:-1] < chunk.end_place)
        aligned = np.array_equal(at[:-1][theirs], places[:-1][ours])
        if not aligned or stored[theirs].pack() != samples[ours].pack():
            return None
        known |= ours
    return known


def _add(
    connection: Connection,
    recording: Row[Any] | None,
    device_id: int,
    name: str,
    samples: Samples,
    starts: Integers,
    ends: Integers,
) -> None:
    times_ms = samples.times_ms
    totals = {
        "samples": len(samples),
        "wrapped_samples": int((times_ms < 0).sum()),
        "min_ms": int(times_ms.min()),
        "max_ms": int(times_ms.max()),
        "tail_ms": int(times_ms[-1]),
        "received_unix_ms": time.time_ns() // 10**6,
    }
    if recording:
        totals["samples"] += recording.samples
        totals["wrapped_samples"] += recording.wrapped_samples
        totals["min_ms"] = min(totals["min_ms"], recording.min_ms)
        totals["max_ms"] = max(totals["max_ms"], recording.max_ms)
        recording_id = recording.id
        connection.execute(update(recordings).where(recordings.c.id == recording_id), totals)
    else:
        made = insert(recordings).returning(recordings.c.id)
        recording_id = connection.scalar(made, {"device_id": device_id, "name": name, **totals})
    breaks = (np.diff(times_ms // CHUNK_SPAN_MS) != 0) | (starts[1:] != ends[:-1])
    rows = []
    for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(samples)]):
        part = samples[start:stop]
        rows.append(
            {
                "recording_id": recording_id,
                "place": int(starts[start]),
                "end_place": int(ends[stop - 1]),
                "min_ms": int(part.times_ms.min()),
                "max_ms": int(part.times_ms.max()),
                **dict(zip(("times_ms", "raw_values"), part.pack(), strict=True)),
            }
        )
    connection.execute(insert(chunks), rows)
