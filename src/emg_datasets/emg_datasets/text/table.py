"""Finds the table in the first lines of a file: its separator, its header and its first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from emg_datasets.options import unit_named
from emg_datasets.text.cells import column_name, is_numeral, split
from emg_signal.errors import InputError

HEADER = "time_s,ch0,ch1,...,label"
MAX_TITLE_LINES = 100
HEAD_LINES = MAX_TITLE_LINES + 200
_SEPARATORS = "\t;|, "
"""The comma comes late, since it may be a decimal mark."""
_SURE_ROWS = 5


@dataclass(frozen=True)
class Table:
    separator: str
    names: Sequence[str]
    """Without a header, the columns' numbers."""
    has_header: bool
    first_line: int
    """Where the rows may begin, as a position in the head."""
    units: Sequence[str | None] = ()
    rows: Sequence[Sequence[str]] = ()
    """The first few."""
    plain: bool = False


def find_table(head: Sequence[str], separator: str | None, source: str) -> Table:
    head = [line.replace("\x00", "") for line in head]
    separators = separator or _SEPARATORS
    for at, line in enumerate(head[:MAX_TITLE_LINES]):
        if "time" not in column_name(line):
            continue
        for each in separators:
            names = list(map(column_name, split(line, each)))
            if "time_s" in names and any(re.fullmatch(r"ch\d+", name) for name in names):
                rows = [split(line, each) for line in head[at + 1 :]]
                return Table(each, names, True, at + 1, rows=rows, plain=True)
    tables = [table for each in separators if (table := _try(head, each))]
    if not separator and any(_may_be_one_decimal_column(table, head) for table in tables):
        raise InputError(
            f"{source} may be two columns, or one with decimal commas; pass --separator comma for "
            "the first, or --separator tab for the second"
        )
    # Lines that hold no separator are a table of one column under any of them.
    for table in tables:
        if len(table.names) > 1 and not _is_one_decimal_column(table):
            return table
    if tables:
        return tables[0]
    raise InputError(
        f"{source} is neither Bucky HDF5 nor CSV of samples, nor a bag, EDF or BDF; for text, "
        f"check that it has rows of numbers under a header such as {HEADER}"
    )


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _is_row(cells: Sequence[str]) -> bool:
    """Mostly numbers. The others may be a label, a date or a remark."""
    filled = [cell for cell in cells if cell.strip()]
    numbers = sum(map(is_numeral, filled))
    return numbers > 0 and 2 * numbers >= len(filled) and not cells[0].startswith("#")


def _is_header(cells: Sequence[str]) -> bool:
    """Words, or words and the numbers of the channels, as in `time,1,2,3` and in `,0,1,2`."""
    figures = [
        cell.strip() for cell in cells if re.match(r"\W*\d", cell) and not cell[-1].isalpha()
    ]
    counting = any(figures == [str(n + first) for n in range(len(figures))] for first in (0, 1))
    return not figures or (counting and len(figures) > (2 if len(figures) == len(cells) else 1))


def _fits(cells: Sequence[str], width: int) -> bool:
    """A row's last cell may be a label that others lack."""
    return abs(len(cells) - width) <= (width > 1)


def _try(head: Sequence[str], separator: str) -> Table | None:
    lines = [(at, _trimmed(split(line, separator))) for at, line in enumerate(head)]
    lines = [(at, cells) for at, cells in lines if cells]
    widths = Counter(len(cells) for _, cells in lines if _is_row(cells))
    if not widths:
        return None
    width = widths.most_common(1)[0][0]
    sound = [_fits(cells, width) and _is_row(cells) for _, cells in lines]
    rows = [cells for (_, cells), is_sound in zip(lines, sound, strict=True) if is_sound]
    words = Counter(sum(not is_numeral(cell) for cell in row) for row in rows).most_common(1)[0][0]
    # A title can be a word and a number, but then it has more words than the rows do.
    starts = (
        place
        for place, (at, cells) in enumerate(lines)
        if sound[place]
        and at <= MAX_TITLE_LINES
        and sum(not is_numeral(cell) for cell in cells) <= words
        and 2 * sum(sound[place : place + _SURE_ROWS]) > len(sound[place : place + _SURE_ROWS])
    )
    if (place := next(starts, None)) is None:
        return None
    # Headings that are numbers look like a row, but the next row does not go on counting.
    place += _is_header(lines[place][1]) and lines[place][1] not in rows[1:] and len(rows) > 2
    return _headed(
        separator, lines[:place], [cells for _, cells in lines[place:] if cells in rows], width
    )


def _headed(
    separator: str, above: list[tuple[int, list[str]]], rows: list[list[str]], width: int
) -> Table:
    """Looks upwards from the first sound row, past damaged ones, for the header."""
    first_line = above[-1][0] + 1 if above else 0
    while above and len(above[-1][1]) == width and not _is_header(above[-1][1]):
        first_line = above.pop()[0]
    lines = [cells[1:] if separator == " " and cells[0] == "#" else cells for _, cells in above]
    units: list[str | None] = []
    if len(lines) > 1 and 0 <= len(lines[-2]) - width <= 1 and _is_units(lines[-1]):
        units = list(map(unit_named, lines.pop()))
    for cells in reversed(lines):
        if 0 <= len(cells) - width <= 1 and _is_header(cells):
            if any(cell.strip() and not is_numeral(cell) for cell in cells) or not cells[0].strip():
                names = [
                    f"ch{c.strip()}" if c.strip().isdecimal() else column_name(c) for c in cells
                ]
                return Table(separator, names, True, first_line, units, rows)
            break
        if not (cells and cells[0].startswith("#")):
            break
    longest = max(len(row) for row in rows if len(row) <= width or not is_numeral(row[-1]))
    return Table(separator, list(map(str, range(longest))), False, first_line, rows=rows)


def _is_units(cells: Sequence[str]) -> bool:
    """Such as `ms,mV,g`, or any words in brackets."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return all(len(cell) <= 4 or cell[0] in "([" or unit_named(cell) for cell in filled) and any(
        cell[0] in "([-" or unit_named(cell) for cell in filled
    )


def _fractions(table: Table) -> list[str]:
    """The second column, if each row could as well be one number with a decimal comma."""
    if table.separator != "," or len(table.names) != 2 or table.has_header:
        return []
    rows = [row for row in table.rows if len(row) == 2]
    could = all(re.fullmatch(r"-?\d{1,8},\d+", ",".join(row)) for row in rows)
    return [row[1] for row in rows] if could else []


def _is_one_decimal_column(table: Table) -> bool:
    """As in `0,051`: no program pads a second column with zeros."""
    return any(re.fullmatch(r"0\d+", cell) for cell in _fractions(table))


def _may_be_one_decimal_column(table: Table, head: Sequence[str]) -> bool:
    """The line above the rows is then its heading, and else a title."""
    above = head[table.first_line - 1] if table.first_line else ""
    headed = bool(above.strip()) and "," not in above
    return headed and bool(_fractions(table)) and not _is_one_decimal_column(table)
