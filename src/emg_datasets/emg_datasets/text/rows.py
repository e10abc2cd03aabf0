"""Reads the rows of a table, and keeps count of those that are damaged."""

import math
import re
from array import array
from collections.abc import Sequence

import numpy as np

from emg_datasets.options import VOLTS_PER, unit_named
from emg_datasets.recording import UNLABELLED, LabelCoder
from emg_datasets.spool import Spool
from emg_datasets.text.cells import has_thousands_marks, number
from emg_datasets.text.columns import Columns
from emg_signal.arrays import to_float32
from emg_signal.errors import InputError

MAX_DAMAGED_SHARE = 0.05
_HOPELESS_ROWS = 1000
_LOCATED_ROWS = 10
_BLOCK_VALUES = 100_000
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_WHOLE_NUMBER = re.compile(r"\s*(-?\d+)[.,]0*\s*")


class _DamagedError(Exception):
    """The row cannot be read, but the rest of the file may be sound."""


class Rows:
    def __init__(self, names: Sequence[str], columns: Columns, source: str) -> None:
        self._names, self._columns, self._source = names, columns, source
        self._numeric = [*([] if columns.time is None else [columns.time]), *columns.channels]
        self._needed = max(self._numeric) + 1
        self._volts = np.array([VOLTS_PER.get(unit, 1.0) for unit in columns.units])
        self._decimal_mark = ""
        self._values = array("d")
        self._codes: dict[str, int] = {}
        self._damaged_lines: list[int] = []
        self._damaged = 0
        self._first_damage = ""
        self.spool = Spool(len(columns.channels), source)
        self.coder = LabelCoder()
        self.labels = array("h")
        self.time_origin = 0
        """Taken off whole-number times first: a float cannot hold nanoseconds since 1970."""
        self.times = array("d")
        self.notes: list[str] = []

    def add(self, line_number: int, cells: list[str], whole: bool) -> None:
        """`whole` says that the line has its ending."""
        if not self._is_data(cells):
            return
        try:
            if not whole and self._columns.kind == "logger":  # Its last number may be cut short.
                raise _DamagedError
            self._add(cells)
        except (_DamagedError, ValueError) as error:
            if not whole:
                self.notes.append(f"the last line ({line_number}) is cut off and was left out")
            elif isinstance(error, _DamagedError):
                self._count_damage(line_number, str(error))
            else:
                remedy = "" if "; " in str(error) else "; correct it"
                remedy += ", or pass --encoding" * ("UTF-8" in str(error))
                raise InputError(f"{self._source} line {line_number}: {error}{remedy}") from None
        if len(self._values) >= _BLOCK_VALUES:
            self._store()

    def finish(self) -> None:
        self._store()
        if self._damaged:
            self._check_damage()
            lines = ", ".join(map(str, self._damaged_lines))
            more = ", ..." * (self._damaged > len(self._damaged_lines))
            self.notes.append(
                f"{self._damaged} damaged row(s) count as missing: line {lines}{more} "
                f"(the first: {self._first_damage})"
            )
        if len(self.labels) < 2:
            raise InputError(f"{self._source} has fewer than two rows of samples")

    def _is_data(self, cells: list[str]) -> bool:
        """False for an empty row, a comment, and a row of units under the header."""
        if not (cells and (cells[0].strip() or "".join(cells).strip())):
            return False
        full = len(cells) >= self._needed
        if cells[0].startswith("#"):
            return full and (0 not in self._numeric or bool(_SPREADSHEET_ERROR.fullmatch(cells[0])))
        return bool(self.labels) or not (full and unit_named(cells[self._numeric[0]]))

    def _add(self, cells: list[str]) -> None:
        columns, width = self._columns, len(self._names)
        if len(cells) < self._needed or (len(cells) > width and "".join(cells[width:]).strip()):
            raise _DamagedError(f"it has {len(cells)} values and the table has {width} columns")
        values = self._numbers([cells[column] for column in self._numeric])
        time = None if columns.time is None else self._time(cells[columns.time], values.pop(0))
        labelled = columns.label is not None and columns.label < len(cells)
        self.labels.append(self._code(cells[columns.label or 0]) if labelled else UNLABELLED)
        if time is not None:
            self.times.append(time)
        self._values.extend(values)

    def _code(self, cell: str) -> int:
        if cell not in self._codes:
            # Programs that save only floats write class 2 as 2.0.
            whole = self._columns.kind != "plain" and _WHOLE_NUMBER.fullmatch(cell)
            self._codes[cell] = self.coder.code(whole[1] if whole else cell)
        return self._codes[cell]

    def _time(self, cell: str, value: float) -> float:
        name = self._names[self._numeric[0]]
        if not math.isfinite(value):
            raise _DamagedError(f"{name} has no value")
        if value >= 2**63 and cell.strip().isdecimal():  # An unsigned difference that wrapped.
            value = int(cell) - 2**64
        elif value > 2**53 and cell.strip().isdecimal():
            if not self.times:
                self.time_origin = int(cell)
            value = int(cell) - self.time_origin
        else:
            value -= self.time_origin
        # These two take their times from a clock that gets set while they record.
        may_fall = self._columns.kind in ("logger", "flexvolt")
        if self.times and value < self.times[-1] and not may_fall:
            raise ValueError(f"{name} falls from {self.times[-1]} to {value}")
        return value

    def _numbers(self, cells: list[str]) -> list[float]:
        try:
            values = list(map(float, cells))
        except ValueError:
            values = [self._number(*pair) for pair in zip(cells, self._numeric, strict=True)]
        # With both marks in one file, 1,234 could be a thousand or one.
        joined = "".join(cells)
        for mark in ".,":
            if mark != self._decimal_mark and mark in joined:
                if self._decimal_mark:
                    raise ValueError("numbers have both , and . in them (thousands separators?)")
                self._decimal_mark = mark
        return values

    def _number(self, cell: str, column: int) -> float:
        value = number(cell)
        if has_thousands_marks(cell):
            raise ValueError(f"{cell.strip()!r} has thousands separators; save it without them")
        if value is None:
            raise _DamagedError(f"{self._names[column]} is {cell.strip()[:40]!r}, not a number")
        return value

    def _count_damage(self, line_number: int, cause: str) -> None:
        self._damaged += 1
        self._first_damage = self._first_damage or cause
        if len(self._damaged_lines) < _LOCATED_ROWS:
            self._damaged_lines.append(line_number)
        if self._columns.time is None:  # With no times to show the loss, the row keeps its place.
            self.labels.append(self.labels[-1] if self.labels else UNLABELLED)
            self._values.extend([math.nan] * len(self._columns.channels))
        if self._damaged > max(_HOPELESS_ROWS, len(self.labels) / 2):
            self._check_damage()

    def _check_damage(self) -> None:
        total = len(self.labels) + self._damaged * (self._columns.time is not None)
        if self._damaged > MAX_DAMAGED_SHARE * total:
            raise InputError(
                f"{self._source} line {self._damaged_lines[0]}: {self._first_damage}; "
                f"{self._damaged} of {total} rows are damaged, which is over "
                f"{MAX_DAMAGED_SHARE:.0%}, so correct them"
            )

    def _store(self) -> None:
        self.spool.add(
            to_float32(np.array(self._values).reshape(-1, len(self._volts)) * self._volts)
        )
        self._values = array("d")
