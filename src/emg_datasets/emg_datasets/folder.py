"""Joins a folder of files, such as one per gesture and repetition, into one recording."""

import math
import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emg_datasets import progress
from emg_datasets.recording import UNLABELLED, LabelCoder, Recording
from emg_datasets.spool import Spool
from emg_signal.arrays import Integers
from emg_signal.errors import InputError

MAX_FILES = 100_000
JOINED_FILES = "joined_files"
"""In the metadata. One fewer than this of the gaps are seams between files, not losses."""
_MAX_WILDCARDS = 6
_MAX_NOTES = 10


def natural_order(path: Path | str) -> list[tuple[int, str]]:
    """day2 comes before day10."""
    parts = re.split(r"(\d+)", str(path))
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in parts]


def _expression(pattern: str) -> re.Pattern[str]:
    parts = re.split(r"(\{\w*\}|\*+)", pattern.replace("\\", "/"))
    if parts.count("{label}") > 1 or len(parts) // 2 > _MAX_WILDCARDS:
        raise InputError(
            f"--pattern may have {{label}} once, and {_MAX_WILDCARDS} wildcards in all"
        )
    wild = {"{label}": "(?P<label>[^/]+?)", "{rep}": r"\d+"}
    pieces = [
        wild.get(part, "[^/]*?") if at % 2 else re.escape(part) for at, part in enumerate(parts)
    ]
    return re.compile("(?:^|/)" + "".join(pieces) + "$", re.IGNORECASE)


def _files_under(folder: Path) -> list[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"the folder {error.filename} cannot be read: {error.strerror}")

    found: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        # What macOS, Git and notebooks leave behind can match a pattern too.
        folders[:] = [name for name in folders if name[0] != "." and name != "__MACOSX"]
        here = Path(parent).relative_to(folder)
        found += [(here / name).as_posix() for name in names if name[0] != "."]
        if len(found) > MAX_FILES:
            raise InputError(
                f"the folder {folder} has over {MAX_FILES:,} files; name one inside it"
            )
    return sorted(found, key=natural_order)


def read_folder(folder: Path, pattern: str | None, read: Callable[[Path], Recording]) -> Recording:
    names = _files_under(folder)
    expression = _expression(pattern or "")
    matches = [(name, found) for name in names if pattern and (found := expression.search(name))]
    if not matches:
        problem = f"has no file like {pattern}" if pattern else "is a folder, and not a bag"
        example = f"it has files such as {names[len(names) // 2]}" if names else "it is empty"
        raise InputError(
            f"recording {folder} {problem}; {example}. Name a file, or pass a --pattern such as "
            "'R_{rep}_C_{label}.csv'"
        )
    with progress.listening(None):
        first = read(folder / matches[0][0])
    joiner = _Joiner(first, f"recording {folder}")
    with closing(joiner.spool):
        for done, (name, found) in enumerate(matches):
            with progress.listening(None):
                part = read(folder / name) if done else first
            joiner.add(part, name, found.groupdict().get("label"))
            progress.report(f"Reading {folder.name}", done / len(matches))
        recording = joiner.joined(str(folder))
    note = (
        f"{len(matches)} of {len(names)} files match; they are joined with a gap between each two"
    )
    return replace(recording, notes=(note, *recording.notes))


class _Joiner:
    def __init__(self, first: Recording, source: str) -> None:
        self._first = first
        self.spool = Spool(first.stream.channel_count, source)
        self._coder = LabelCoder()
        self._index: list[Integers] = []
        self._labels: list[NDArray[np.int16]] = []
        self._notes: Counter[str] = Counter()
        self._noted_in: dict[str, str] = {}
        self._worst_clock = first.clock

    def add(self, part: Recording, name: str, label: str | None) -> None:
        first = self._first
        if not first.stream.same_kind(part.stream):
            raise InputError(
                f"{part.name} has {part.stream}, but {first.name} has {first.stream}; narrow "
                "--pattern to files of one kind"
            )
        try:
            codes = np.array(
                [*map(self._coder.code, [label] if label else part.label_names), UNLABELLED]
            )
        except ValueError as error:
            raise InputError(f"the label of {part.name} cannot be used: {error}") from None
        self._labels.append(
            codes[np.zeros_like(part.labels) if label else part.labels].astype(np.int16)
        )
        # On a whole second, so that the grid of windows starts with each file.
        second = round(first.stream.rate_hz)
        start = math.ceil((self._index[-1][-1] + 2) / second) * second if self._index else 0
        self._index.append(part.index + start)
        self.spool.add(part.samples)
        for note in part.notes:
            self._notes[note] += 1
            self._noted_in.setdefault(note, name)
        clocks = filter(None, (self._worst_clock, part.clock))
        self._worst_clock = max(clocks, key=lambda c: (c.uneven, c.unplaced_loss), default=None)

    def joined(self, name: str) -> Recording:
        notes = [
            f"{self._noted_in[note]}{f' and {count - 1} more' * (count > 1)}: {note}"
            for note, count in self._notes.items()
        ]
        if len(notes) > _MAX_NOTES:
            notes[_MAX_NOTES:] = [
                f"and {len(notes) - _MAX_NOTES} more notes; read a file alone for its own"
            ]
        metadata = {**self._first.metadata, JOINED_FILES: str(len(self._index))}
        index, self._index = np.concatenate(self._index), []
        return replace(
            self._first,
            name=name,
            samples=self.spool.take(),
            index=index,
            labels=np.concatenate(self._labels, dtype=np.int64),
            label_names=tuple(self._coder.names),
            notes=tuple(notes),
            metadata=metadata,
            clock=self._worst_clock,
        )
