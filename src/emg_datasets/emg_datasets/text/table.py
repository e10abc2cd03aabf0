"""Finds the table in the first lines of a file: its separator, its header and its first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from emg_datasets.options import unit_named
from emg_datasets.text.cells import column_name, number, split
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
    numbers = sum(number(cell) is not None for cell in filled)
    return numbers > 0 and 2 * numbers >= len(filled) and not cells[0].startswith("#")


def _try(head: Sequence[str], separator: str) -> Table | None:
    lines = [(at, _trimmed(split(line, separator))) for at, line in enumerate(head)]
    lines = [(at, cells) for at, cells in lines if cells]
    widths = Counter(len(cells) for _, cells in lines if _is_row(cells))
    if not widths:
        return None
    width = widths.most_common(1)[0][0]
    texts = min(sum(number(c) is None for c in cells) for _, cells in lines if _fits(cells, width))
    fitting = [_fits(cells, width) for _, cells in lines]
    for place, (at, cells) in enumerate(lines):
        following = fitting[place : place + _SURE_ROWS]
        # A title can be a word and a number, but then it has more words than the rows do.
        like_the_rest = sum(number(cell) is None for cell in cells) <= texts + (width > 2)
        if fitting[place] and like_the_rest and 2 * sum(following) > len(following):
            rows = [cells for _, cells in lines[place:] if _fits(cells, width)]
            above = [cells for _, cells in lines[:place]]
            return _headed(separator, above, rows, at) if at <= MAX_TITLE_LINES else None
    return None


def _fits(cells: Sequence[str], width: int) -> bool:
    """A row's last cell may be a label that others lack."""
    return abs(len(cells) - width) <= (width > 1) and _is_row(cells)


def _headed(separator: str, above: list[list[str]], rows: list[list[str]], at: int) -> Table:
    width = max(Counter(map(len, rows)).most_common(1)[0][0], min(map(len, rows)))
    units: list[str | None] = []
    filled = [cell for cell in above[-1] if cell.strip()] if above else []
    if len(above) > 1 and filled and all(map(unit_named, filled)):
        units = list(map(unit_named, above.pop()))
    for cells in reversed(above):
        if separator == " " and cells[0] == "#":
            cells = cells[1:]
        if width <= len(cells) <= width + 1 and not _is_row(cells):
            return Table(separator, list(map(column_name, cells)), True, at, units, rows)
        if not cells or not cells[0].startswith("#"):
            break
    width = max(len(cells) for cells in rows if len(cells) <= width or number(cells[-1]) is None)
    return Table(separator, list(map(str, range(width))), False, at, rows=rows)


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
