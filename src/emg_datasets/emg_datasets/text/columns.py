"""Decides what each column of a table is, or names the option that would settle it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from emg_datasets.options import SECONDS_PER, VOLTS_PER, ReadOptions, unit_named
from emg_datasets.text.cells import column_name, is_numeral, number
from emg_datasets.text.table import Table
from emg_signal.errors import InputError
from emg_signal.settings import suggest
from emg_signal.stream import BICEP_CHANNEL, MAX_CHANNELS

_TIME = re.compile(r"(t|x|time|timestamp|time_stamp|elapsed)(_[a-z]+)?|seconds|millis|micros|ms")
_LABEL = re.compile(r"(label|class|gesture|stimulus|restimulus|target)s?(_id|_name)?")
_EMG = re.compile(r"(^|_)(s?emg|ch|chan|channel|electrode)(\d|_|$)")
_COUNTER = re.compile(r"|index|idx|n|row|sample|samples|sample_(index|number)|unnamed_0")
_SURE_ROWS = 20


@dataclass(frozen=True)
class Columns:
    kind: Literal["plain", "logger", "flexvolt", "other"]
    channels: Sequence[int]
    channel_names: Sequence[str]
    units: Sequence[str]
    """Per channel."""
    time: int | None
    time_unit: str | None
    label: int | None


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions, source: str) -> None:
        self._table, self._options, self._source = table, options, source
        self._names = list(table.names)

    def find(self, wanted: str, option: str) -> int:
        names, name = self._names, column_name(wanted)
        if wanted.isdecimal() and int(wanted[:9]) < len(names):
            return int(wanted)
        if names.count(name) == 1:
            return names.index(name)
        if name in names:
            raise InputError(f"{self._source} has two columns named {name}; rename one")
        hint = suggest(name, names) if self._table.has_header else f"it has 0 to {len(names) - 1}"
        raise InputError(f"{self._source} has no column {wanted} for {option}; {hint}")

    def _cells(self, column: int) -> list[str]:
        return [row[column] for row in self._table.rows if column < len(row)]

    def values(self, column: int) -> list[float | None]:
        return [number(cell) for cell in self._cells(column) if cell.strip()]

    def is_numeric(self, column: int) -> bool:
        filled = [cell for cell in self._cells(column) if cell.strip()]
        return 2 * sum(map(is_numeral, filled)) > len(filled)

    def rises(self, column: int) -> bool:
        values = [value for value in self.values(column) if value is not None]
        steady = all(a <= b for a, b in pairwise(values))
        return steady and len(set(values)) > max(len(values) / 4, 3)

    def unit_of(self, column: int, known: dict[str, float]) -> str | None:
        stated = self._table.units[column] if column < len(self._table.units) else None
        unit = stated or unit_named(self._names[column].rpartition("_")[2])
        return unit if unit in known else None

    def one_of(self, pattern: re.Pattern[str], best: str, option: str) -> int | None:
        found = [at for at, name in enumerate(self._names) if pattern.fullmatch(name)]
        if best in self._names:
            return self.find(best, option)
        if len(found) > 1:
            names = " and ".join(self._names[at] for at in found)
            raise InputError(f"{self._source} has both {names}; choose one with {option}")
        return found[0] if found else None

    def time(self) -> int | None:
        if self._options.time_column is not None:
            return self.find(self._options.time_column, "--time-column")
        if self._options.rate:
            return None
        column = self.one_of(_TIME, "time_s", "--time-column")
        return column if column is None or self._table.plain or self.is_numeric(column) else None

    def label(self) -> int | None:
        if self._options.label_column is not None:
            return self.find(self._options.label_column, "--label-column")
        if self._table.plain:
            return self.find("label", "") if "label" in self._names else None
        if self._table.has_header:
            return self.one_of(_LABEL, "label", "--label-column")
        words = [at for at in range(len(self._names)) if self._has_words(at)]
        if len(words) > 1:
            raise InputError(
                f"{self._source} has text in columns {words[0]} and {words[1]}; choose one with "
                "--label-column"
            )
        return words[0] if words else None

    def _has_words(self, column: int) -> bool:
        """Unlike dates, labels repeat."""
        cells = self._cells(column)
        repeats = len(cells) < _SURE_ROWS or 2 * len(set(cells)) < len(cells)
        return repeats and not self.is_numeric(column) and bool(self.values(column))

    def channels(self, taken: set[int | None], labelled: bool) -> list[int]:
        names = self._names
        if wanted := self._options.channel_columns:
            return [self.find(each, "--channel-columns") for each in wanted]
        if self._table.plain:
            count = sum(bool(re.fullmatch(r"ch\d+", name)) for name in names)
            twice = [name for name in names if name[:2] == "ch" and names.count(name) > 1]
            for name in (*twice, *(f"ch{n}" for n in range(count))):
                if name not in names:
                    raise InputError(
                        f"{self._source} has no column {name}; number the channels from ch0, or "
                        "pass --channel-columns"
                    )
                self.find(name, "")
            return [names.index(f"ch{n}") for n in range(count)]
        free = [at for at in range(len(names)) if at not in taken and self.is_numeric(at)]
        if self._table.has_header:
            others = (_TIME, _LABEL, _COUNTER)
            free = [at for at in free if not any(each.fullmatch(names[at]) for each in others)]
            emg = [at for at in free if _EMG.search(names[at])]
            return [at for at in free if not emg or at in emg or names[at] == BICEP_CHANNEL]
        self._refuse_doubt(free, labelled)
        return free

    def _refuse_doubt(self, free: list[int], labelled: bool) -> None:
        start = f"{self._source} has no header, and its column"
        if len(free) > 1 and self.rises(free[0]):
            raise InputError(
                f"{start} {free[0]} looks like a time or a counter; pass --time-column "
                f"{free[0]}, or name the channels with --channel-columns"
            )
        values = self.values(free[-1]) if len(free) > 1 and not labelled else []
        changes = sum(a != b for a, b in pairwise(values))
        if len(values) >= _SURE_ROWS and changes <= len(values) // _SURE_ROWS:
            raise InputError(
                f"{start} {free[-1]} looks like labels; pass --label-column {free[-1]}, or name "
                "the channels with --channel-columns"
            )


def _logger_columns(table: Table, file_name: str) -> tuple[int, int] | None:
    """Those of time and value, if the MyoWare logger wrote the table."""
    names = [name.replace("_", "") for name in table.names]
    if "timestamp" in names and "rawvalue" in names:
        return names.index("timestamp"), names.index("rawvalue")
    if table.has_header or len(names) != 2:
        return None
    # The file may have been renamed. Nothing else starts its rows with so large a whole number.
    stamped = sum(bool(re.fullmatch(r"\s*\d{9,20}([.,]0*)?\s*", row[0])) for row in table.rows)
    named = file_name.lower().startswith("emg_log_")
    return (0, 1) if named or 2 * stamped > len(table.rows) else None


def choose_columns(table: Table, options: ReadOptions, file_name: str, source: str) -> Columns:
    names = table.names
    chooser, logged = _Chooser(table, options, source), _logger_columns(table, file_name)
    if logged and not (options.channel_columns or options.time_column):
        time, unit = None if options.rate else logged[0], options.unit or "counts"
        return Columns("logger", [logged[1]], ["ch0"], [unit], time, "ms", chooser.label())
    time, label = chooser.time(), chooser.label()
    raw = [at for at, name in enumerate(names) if "raw" in name]
    flexvolt = bool(raw) and len(raw) == sum("process" in name for name in names)
    if flexvolt and not options.channel_columns:
        channels = raw
    else:
        labelled = label is not None or "{label}" in (options.pattern or "")
        channels = chooser.channels({time, label}, labelled)
    if not 0 < len(channels) <= MAX_CHANNELS or len({time, label, *channels} - {None}) != len(
        channels
    ) + sum(each is not None for each in (time, label)):
        raise InputError(
            f"{source} needs 1 to {MAX_CHANNELS} channels, and no column twice; it has "
            f"{len(channels)}, so name them with --channel-columns"
        )
    stated = [None if table.plain else chooser.unit_of(at, VOLTS_PER) for at in channels]
    units = [options.unit or unit or ("uV" if flexvolt else "counts") for unit in stated]
    if 0 < units.count("counts") < len(units):
        raise InputError(
            f"{source} names a unit for only some channels; pass --unit, or --channel-columns"
        )
    own_names = [
        names[at].rpartition("_")[0] or names[at] if unit else names[at]
        for at, unit in zip(channels, stated, strict=True)
    ]
    named = table.has_header and not flexvolt and len({*own_names} - {""}) == len(channels)
    time_unit = None if time is None else chooser.unit_of(time, SECONDS_PER)
    return Columns(
        kind="plain" if table.plain else "flexvolt" if flexvolt else "other",
        channels=channels,
        channel_names=own_names if named else [f"ch{n}" for n in range(len(channels))],
        units=units,
        time=time,
        time_unit=options.time_unit or time_unit or ("ms" if flexvolt else None),
        label=label,
    )
