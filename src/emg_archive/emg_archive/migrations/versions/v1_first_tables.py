"""Format version 1."""

from alembic import op
from sqlalchemy import BigInteger, Column, ForeignKey, Integer, LargeBinary, String

revision, down_revision = "1", None


def upgrade() -> None:
    op.create_table(
        "archive_devices",
        Column("id", Integer, primary_key=True),
        Column("name", String(64), nullable=False, unique=True),
    )
    totals = ("samples", "wrapped_samples", "min_ms", "max_ms", "tail_ms", "received_unix_ms")
    op.create_table(
        "archive_recordings",
        Column("id", Integer, primary_key=True),
        Column("device_id", Integer, ForeignKey("archive_devices.id"), nullable=False),
        Column("name", String(128), nullable=False),
        *(Column(name, BigInteger, nullable=False) for name in totals),
    )
    op.create_index("archive_recordings_by_name", "archive_recordings", ["device_id", "name", "id"])
    op.create_table(
        "archive_chunks",
        Column("recording_id", Integer, ForeignKey("archive_recordings.id"), primary_key=True),
        Column("place", BigInteger, primary_key=True),
        *(Column(name, BigInteger, nullable=False) for name in ("end_place", "min_ms", "max_ms")),
        *(Column(name, LargeBinary, nullable=False) for name in ("times_ms", "raw_values")),
    )
    op.create_index("archive_chunks_by_time", "archive_chunks", ["recording_id", "min_ms"])
    op.create_table(
        "archive_receipts",
        Column("device_id", Integer, ForeignKey("archive_devices.id"), primary_key=True),
        Column("digest", LargeBinary, primary_key=True),
    )
