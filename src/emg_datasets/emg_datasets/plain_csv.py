"""Reads the plain form, `time_s,ch0,ch1,...,label`, however a spreadsheet saved it."""

from pathlib import Path

from emg_datasets.options import ReadOptions
from emg_datasets.recording import Recording
from emg_datasets.text.cells import MAX_LINE_LENGTH
from emg_datasets.text.reader import read_text
from emg_datasets.text.table import HEADER, MAX_TITLE_LINES

__all__ = ["HEADER", "MAX_LINE_LENGTH", "MAX_TITLE_LINES", "read_plain_csv"]


def read_plain_csv(path: Path) -> Recording:
    return read_text(path, ReadOptions())
