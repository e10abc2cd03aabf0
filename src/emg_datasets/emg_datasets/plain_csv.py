"""Reads the plain form, `time_s,ch0,ch1,...,label`, however a spreadsheet saved it."""

import csv
import math
import re
import unicodedata
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from emg_datasets.recording import UNLABELLED, LabelCoder, Recording, check_size
from emg_datasets.timing import find_timing
from emg_signal.errors import InputError
from emg_signal.files import open_text
from emg_signal.settings import validate
from emg_signal.stream import Stream

HEADER = "time_s,ch0,ch1,...,label"
MAX_LINE_LENGTH = 65_536
MAX_TITLE_LINES = 100
_SEPARATORS = ",;\t| "
_NO_READING = {"", "na", "n/a", "#n/a", "null"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_SECONDS = re.compile(r"\W*(s|sec|seconds)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class _Columns:
    separator: str
    names: Sequence[str]
    time: int
    channels: Sequence[int]
    label: int | None


def _lines(stream: TextIO, source: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), start=1):
        if len(line) == MAX_LINE_LENGTH:
            raise InputError(f"{source} line {number} is too long for a CSV file of samples")
        yield number, line


def _split(line: str, separator: str) -> list[str]:
    # DOS editors end a file with Ctrl-Z, and a power cut can leave zeros.
    line = line.rstrip("\n\x1a\x00")
    if '"' in line:
        line = line.replace("\x00", "\ufffd")  # Before Python 3.11, csv raises on a zero byte.
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(None if separator == " " else separator)


def _find_columns(lines: Iterator[tuple[int, str]], source: str) -> _Columns:
    for _, line in islice(lines, MAX_TITLE_LINES):
        for separator in _SEPARATORS:
            cells = _split(line.replace("\x00", ""), separator)
            names = [re.sub(r"[\W_]+", "_", cell.lower()).strip("_") for cell in cells]
            names = [re.sub(r"^ch_?0*(?=\d)", "ch", name) for name in names]
            if "time_s" in names and any(re.fullmatch(r"ch\d+", name) for name in names):
                return _name_columns(separator, names, source)
    raise InputError(
        f"{source} is neither Bucky HDF5 nor CSV with the header {HEADER}; add that header"
    )


def _name_columns(separator: str, names: list[str], source: str) -> _Columns:
    count = sum(bool(re.fullmatch(r"ch\d+", name)) for name in names)
    channels = [f"ch{number}" for number in range(count)]
    for name in ("time_s", "label", *channels):
        if names.count(name) > 1:
            raise InputError(f"{source} has two columns named {name}; rename one")
    for name in channels:
        if name not in names:
            raise InputError(f"{source} has no column {name}; number the channels from ch0")
    return _Columns(
        separator=separator,
        names=names,
        time=names.index("time_s"),
        channels=[names.index(name) for name in channels],
        label=names.index("label") if "label" in names else None,
    )


class _Rows:
    """Collects data rows. A row that cannot be read raises ValueError and adds nothing."""

    def __init__(self, columns: _Columns) -> None:
        self._columns = columns
        self._numeric = [columns.time, *columns.channels]
        self._decimal_mark = ""
        self.coder = LabelCoder()
        self.times_s = array("d")
        self.values = array("f")
        self.labels = array("q")

    def is_data(self, cells: list[str]) -> bool:
        """False for an empty row, a comment, and a row of units under the header."""
        if not "".join(cells).strip():
            return False
        full = len(cells) > max(self._numeric)
        if cells[0].startswith("#"):
            return full and (0 not in self._numeric or bool(_SPREADSHEET_ERROR.fullmatch(cells[0])))
        return bool(self.times_s) or not (full and _SECONDS.fullmatch(cells[self._columns.time]))

    def add(self, cells: list[str]) -> None:
        columns = self._columns
        if len(cells) <= max(self._numeric) or "".join(cells[len(columns.names) :]).strip():
            raise ValueError(f"it has {len(cells)} values and the header has {len(columns.names)}")
        time_s, *values = self._numbers([cells[column] for column in self._numeric])
        if not math.isfinite(time_s):
            raise ValueError("time_s has no value")
        if self.times_s and time_s < self.times_s[-1]:
            raise ValueError(f"time_s falls from {self.times_s[-1]} to {time_s}")
        has_label = columns.label is not None and columns.label < len(cells)
        self.labels.append(self.coder.code(cells[columns.label or 0]) if has_label else UNLABELLED)
        self.times_s.append(time_s)
        self.values.extend(values)

    def _numbers(self, cells: list[str]) -> list[float]:
        # With both marks in one file, 1,234 could be a thousand or one.
        joined = "".join(cells)
        for mark in ".,":
            if mark in joined:
                if self._decimal_mark not in ("", mark):
                    raise ValueError("numbers have both , and . in them (thousands separators?)")
                self._decimal_mark = mark
        try:
            return [float(cell) for cell in cells]
        except ValueError:
            return [self._number(*pair) for pair in zip(cells, self._numeric, strict=True)]

    def _number(self, cell: str, column: int) -> float:
        text = unicodedata.normalize("NFKC", cell).strip()
        if text.lower() in _NO_READING:
            return math.nan
        try:
            return float(text.replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            name = self._columns.names[column]
            raise ValueError(f"{name} is {text[:40]!r}, not a number") from None


def read_plain_csv(path: Path) -> Recording:
    source = f"recording {path}"
    notes = []
    with open_text(path) as text:
        lines = _lines(text, source)
        columns = _find_columns(lines, source)
        rows = _Rows(columns)
        for number, line in lines:
            cells = _split(line, columns.separator)
            if not rows.is_data(cells):
                continue
            try:
                rows.add(cells)
            except ValueError as error:
                if line.endswith("\n"):
                    remedy = "" if "; " in str(error) else "; correct it"
                    raise InputError(f"{source} line {number}: {error}{remedy}") from None
                notes.append(f"the last line ({number}) is cut off and was left out")
            check_size(len(rows.times_s), len(columns.channels), source)
    if len(rows.times_s) < 2:
        raise InputError(f"{source} has fewer than two rows of samples")
    read = {columns.time, columns.label, *columns.channels}
    if unread := [name for at, name in enumerate(columns.names) if name and at not in read]:
        notes.append(f"not read: the column(s) {', '.join(unread)}")
    timing = find_timing(np.frombuffer(rows.times_s), source)
    names = [columns.names[column] for column in columns.channels]
    stream = {"rate_hz": timing.rate_hz, "channel_names": names, "unit": "counts"}
    return Recording(
        name=str(path),
        stream=validate(Stream, stream, source),
        samples=np.frombuffer(rows.values, dtype=np.float32).reshape(-1, len(names)),
        index=timing.index,
        labels=np.frombuffer(rows.labels, dtype=np.int64),
        label_names=tuple(rows.coder.names),
        start_s=rows.times_s[0],
        notes=(*notes, *timing.notes),
    )
