"""The messages of a bag, whichever way it is stored, and as far as it can be read."""

import struct
from collections.abc import Iterator
from pathlib import Path

import yaml
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader, breakup_chunk
from rosbags.rosbag2 import Reader

from emg_datasets import progress
from emg_datasets.bag.layout import METADATA, storage_files
from emg_datasets.card import KEY
from emg_datasets.folder import natural_order
from emg_signal.errors import InputError
from emg_signal.settings import read_yaml

Entry = tuple[str, str, bytes]
"""Topic, type and CDR."""

_MAX_RECORD_BYTES = 100_000_000
_REPORT_MESSAGES = 2000


class Storage:
    """`topics`, `custom` and `notes` are complete once `entries` is exhausted."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.topics: dict[str, str] = {}
        self.custom: dict[str, str] = {}
        self.notes: list[str] = []

    def entries(self) -> Iterator[Entry]:
        path = self._path
        information = self._information() if path.is_dir() else {}
        files = sorted(storage_files(path), key=natural_order) if path.is_dir() else [path]
        listed = information.get("relative_file_paths")
        for name in listed if isinstance(listed, list) else ():
            if not (path / Path(str(name)).name).exists():
                self.notes.append(f"its file {name} is missing")
        if str(information.get("compression_mode") or "none").lower() != "none":
            yield from self._through_rosbags(path)
            files = []
        for file in files:
            try:
                with file.open("rb") as stream:
                    is_mcap = stream.read(5) == b"\x89MCAP"
            except OSError as error:
                raise InputError(f"{file} cannot be read: {error.strerror}") from None
            yield from self._from_mcap(file) if is_mcap else self._through_rosbags(file)
        # This one can be edited, so it wins over the copy inside the MCAP file.
        if isinstance(custom := information.get("custom_data"), dict):
            self.custom |= {str(key): str(value) for key, value in custom.items()}

    def _information(self) -> dict[str, object]:
        if not (self._path / METADATA).exists():
            self.notes.append(f"it has no {METADATA}, as when a recorder is killed")
            return {}
        try:
            content = read_yaml(self._path / METADATA, "bag metadata")
        except (InputError, yaml.YAMLError):
            content = None
        found = content.get("rosbag2_bagfile_information") if isinstance(content, dict) else None
        if not isinstance(found, dict):
            self.notes.append(f"its {METADATA} is damaged, and was not used")
        return found if isinstance(found, dict) else {}

    def _through_rosbags(self, path: Path) -> Iterator[Entry]:
        count = 0
        try:
            with Reader(path) as reader:
                self.topics |= {each.topic: each.msgtype for each in reader.connections}
                ours = [each for each in reader.connections if each.msgtype.startswith("emg_msgs/")]
                total = sum(each.msgcount for each in ours)
                for count, (connection, _, data) in enumerate(
                    reader.messages(ours) if ours else ()
                ):
                    if not count % _REPORT_MESSAGES:
                        progress.report(f"Reading {path.name}", count / max(total, 1))
                    yield connection.topic, connection.msgtype, bytes(data)
        except Exception as error:  # SQLite's, zstd's and its own have no base class in common.
            if not count:
                raise InputError(f"{path} cannot be read as a bag: {error}") from None
            self.notes.append(f"{path.name} is damaged after {count} messages; those are read")

    def _records(self, path: Path) -> Iterator[records.McapRecord]:
        """From front to back, so that a file without its index reads too."""
        size, damaged = path.stat().st_size, []
        with path.open("rb") as stream:
            reader = StreamReader(stream, emit_chunks=True, record_size_limit=_MAX_RECORD_BYTES)
            try:
                for record in reader.records:
                    if not isinstance(record, records.Chunk):
                        yield record
                        continue
                    progress.report(f"Reading {path.name}", stream.tell() / size)
                    if unpacked := _unpacked(record):
                        yield from unpacked
                    else:
                        damaged.append(stream.tell())
            except (McapError, struct.error, ValueError, OverflowError, MemoryError):
                self.notes.append(
                    f"{path.name} is cut off or damaged near byte {stream.tell()} of {size}; all "
                    "before that is read"
                )
        if damaged:
            self.notes.append(
                f"{len(damaged)} damaged chunk(s) of {path.name} were left out, the first ending "
                f"at byte {damaged[0]}"
            )

    def _from_mcap(self, path: Path) -> Iterator[Entry]:
        kinds: dict[int, str] = {}
        channels: dict[int, tuple[str, str]] = {}
        early: set[int] = set()
        for record in self._records(path):
            if isinstance(record, records.Message):
                if record.channel_id in channels:
                    yield *channels[record.channel_id], record.data
                else:
                    early.add(record.channel_id)
            elif isinstance(record, records.Schema):
                kinds[record.id] = record.name
            elif isinstance(record, records.Channel):
                channels[record.id] = (record.topic, kinds.get(record.schema_id, "no type"))
                self.topics.update([channels[record.id]])
            elif isinstance(record, records.Metadata) and record.name == KEY:
                self.custom |= record.metadata
        if early:
            self.notes.append(
                f"{len(early)} topic(s) of {path.name} lost their names in the damage"
            )


def _unpacked(chunk: records.Chunk) -> list[records.McapRecord]:
    """Empty if it is damaged."""
    if chunk.uncompressed_size > _MAX_RECORD_BYTES:
        return []
    try:
        return list(breakup_chunk(chunk, validate_crc=True))
    except Exception:  # Each decompressor has errors of its own.
        return []
