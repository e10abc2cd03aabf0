"""The tables, as the newest migration leaves them. They may share a database with others."""

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
)

VERSION_TABLE = "archive_version"
CHUNK_SPAN_MS = 10_000
"""No chunk crosses a multiple of this, so that a range of time is a short range of an index."""

metadata = MetaData()

devices = Table(
    "archive_devices",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", String(64), nullable=False, unique=True),
)

recordings = Table(
    "archive_recordings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("device_id", Integer, ForeignKey(devices.c.id), nullable=False),
    Column("name", String(128), nullable=False),  # Of its file; empty from a stock logger.
    Column("samples", BigInteger, nullable=False),
    Column("wrapped_samples", BigInteger, nullable=False),
    Column("min_ms", BigInteger, nullable=False),
    Column("max_ms", BigInteger, nullable=False),
    Column("tail_ms", BigInteger, nullable=False),  # Of the sample that came last.
    Column("received_unix_ms", BigInteger, nullable=False),
    Index("archive_recordings_by_name", "device_id", "name", "id"),
)

chunks = Table(
    "archive_chunks",
    metadata,
    Column("recording_id", Integer, ForeignKey(recordings.c.id), primary_key=True),
    Column("place", BigInteger, primary_key=True),  # Its byte in the file, or without one its row.
    Column("end_place", BigInteger, nullable=False),
    Column("min_ms", BigInteger, nullable=False),
    Column("max_ms", BigInteger, nullable=False),
    Column("times_ms", LargeBinary, nullable=False),
    Column("raw_values", LargeBinary, nullable=False),
    Index("archive_chunks_by_time", "recording_id", "min_ms"),
)

receipts = Table(
    "archive_receipts",
    metadata,
    Column("device_id", Integer, ForeignKey(devices.c.id), primary_key=True),
    Column("digest", LargeBinary, primary_key=True),
)
