"""Writes a Jazzy bag: one MCAP file with its schemas, and metadata of version 9."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

import yaml
from mcap.writer import CompressionType, Writer
from rosbags.typesys.store import Typestore

from emg_datasets.bag.layout import METADATA
from emg_datasets.bag.sealed_file import SealedFile
from emg_datasets.card import FORMAT_VERSION, KEY

VERSION_KEY = f"{KEY}_format_version"
_FOREVER = {"sec": 9223372036, "nsec": 854775807}


def _qos(latched: bool) -> list[dict[str, object]]:
    """So that `ros2 bag play` offers each topic as its listeners ask for it."""
    return [
        {
            "history": "keep_last",
            "depth": 100 if latched else 1000,
            "reliability": "reliable",
            "durability": "transient_local" if latched else "volatile",
            "deadline": dict(_FOREVER),
            "lifespan": dict(_FOREVER),
            "liveliness": "automatic",
            "liveliness_lease_duration": dict(_FOREVER),
            "avoid_ros_namespace_conventions": False,
        }
    ]


@dataclass
class _Topic:
    channel: int
    description: dict[str, object]
    count: int = 0


class BagWriter:
    """Every method but `abandon` may raise OSError. The bag then holds all up to the last flush."""

    def __init__(
        self, folder: Path, types: Typestore, custom: Mapping[str, str], name: str = ""
    ) -> None:
        """`name` is the folder's, if it is going to get another."""
        folder.mkdir()
        self._folder, self._types = folder, types
        self._custom = {VERSION_KEY: str(FORMAT_VERSION), **custom}
        self._file_name = f"{name or folder.name}_0.mcap"
        self._file = SealedFile(folder / self._file_name)
        self._mcap = Writer(cast(IO[bytes], self._file), compression=CompressionType.NONE)
        self._mcap.start(profile="ros2")
        self._mcap.add_metadata(KEY, self._custom)
        self._schemas: dict[str, int] = {}
        self._topics: dict[str, _Topic] = {}
        self._span_ns: tuple[int, int] | None = None
        try:
            self.flush()
            self.describe()
        except OSError:
            self.abandon()
            raise

    def write(
        self, topic: str, kind: str, time_ns: int, data: bytes, latched: bool = False
    ) -> None:
        """`data` is a message of that kind, as CDR."""
        entry = self._topics.get(topic) or self._add_topic(topic, kind, latched)
        self._mcap.add_message(entry.channel, time_ns, data, time_ns, entry.count % 2**32)
        entry.count += 1
        first_ns, last_ns = self._span_ns or (time_ns, time_ns)
        self._span_ns = (min(first_ns, time_ns), max(last_ns, time_ns))

    def flush(self) -> None:
        self._mcap.flush()

    def describe(self) -> None:
        """Brings metadata.yaml up to date."""
        scratch = self._folder / f".{METADATA}"
        try:
            text = yaml.safe_dump(
                {"rosbag2_bagfile_information": self._information()}, sort_keys=False
            )
            scratch.write_text(text, encoding="utf-8")
            scratch.replace(self._folder / METADATA)
        finally:
            scratch.unlink(missing_ok=True)

    def close(self) -> None:
        try:
            self.flush()
            self._mcap.add_metadata(
                "rosbag2", {"serialized_metadata": yaml.safe_dump(self._information())}
            )
            self._mcap.finish()
            self._file.finish()
            self.describe()
        finally:
            self._file.close()

    def abandon(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _add_topic(self, topic: str, kind: str, latched: bool) -> _Topic:
        if kind not in self._schemas:
            definition = self._types.generate_msgdef(kind, ros_version=2)[0]
            self._schemas[kind] = self._mcap.register_schema(kind, "ros2msg", definition.encode())
        digest = self._types.hash_rihs01(kind)
        extra = {"offered_qos_profiles": yaml.safe_dump(_qos(latched)), "topic_type_hash": digest}
        description: dict[str, object] = {
            "name": topic,
            "type": kind,
            "serialization_format": "cdr",
            "offered_qos_profiles": _qos(latched),
            "type_description_hash": digest,
        }
        channel = self._mcap.register_channel(topic, "cdr", self._schemas[kind], extra)
        self._topics[topic] = _Topic(channel, description)
        return self._topics[topic]

    def _information(self) -> dict[str, object]:
        first_ns, last_ns = self._span_ns or (0, 0)

        def extent() -> dict[str, object]:  # Made anew each time, or YAML would use an alias.
            return {
                "duration": {"nanoseconds": last_ns - first_ns},
                "starting_time": {"nanoseconds_since_epoch": first_ns},
                "message_count": sum(topic.count for topic in self._topics.values()),
            }

        return {
            "version": 9,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": topic.description, "message_count": topic.count}
                for topic in self._topics.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._file_name],
            "files": [{"path": self._file_name, **extent()}],
            "custom_data": self._custom,
            "ros_distro": "jazzy",
        }
