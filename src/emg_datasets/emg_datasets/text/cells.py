"""Lines into cells, and cells into numbers."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import TextIO

from emg_signal.errors import InputError

MAX_LINE_LENGTH = 65_536
_NO_READING = {"", "na", "n/a", "#n/a", "null"}
_GROUPED = re.compile(r"\s*-?\d{1,3}([.,' \xa0\u202f]\d{3})+([.,]\d+)?\s*")
# Finding a table asks about each cell of its head many times, which would be most of the time
# that a folder of short files takes.
_remembered = lru_cache(maxsize=4096)


def numbered_lines(stream: TextIO, source: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_LENGTH), ""), start=1):
        if len(line) == MAX_LINE_LENGTH:
            raise InputError(f"{source} line {number} is too long for a CSV file of samples")
        yield number, line


def split(line: str, separator: str) -> list[str]:
    # DOS editors end a file with Ctrl-Z, and a power cut can leave zeros.
    line = line.rstrip("\n\x1a\x00")
    if '"' in line:
        line = line.replace("\x00", "\ufffd")  # Before Python 3.11, csv raises on a zero byte.
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(None if separator == " " else separator)


def number(cell: str) -> float | None:
    """NaN for no reading, and None for text."""
    text = unicodedata.normalize("NFKC", cell).strip()
    if text.lower() in _NO_READING:
        return math.nan
    try:
        return float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return None


def has_thousands_marks(cell: str) -> bool:
    return number(cell) is None and bool(_GROUPED.fullmatch(cell))


@_remembered
def is_numeral(cell: str) -> bool:
    """Whether it is meant as a number, though it may be one that is refused."""
    return number(cell) is not None or has_thousands_marks(cell)


@_remembered
def column_name(cell: str) -> str:
    """The one spelling of a heading: `Time (s)` is time_s, and `CH 01` is ch1."""
    text = unicodedata.normalize("NFKC", cell).lower().replace("\ufffdv", "uv")
    name = re.sub(r"[\W_]+", "_", re.sub("\u03bc(?=[vs]\\b)", "u", text)).strip("_")
    return re.sub(r"^ch_?0*(?=\d)", "ch", name)
