"""Writes the plain form. What it cannot say, such as the unit, goes in a file beside it."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from emg_datasets import progress
from emg_datasets.card import MAX_CARD_BYTES, Card
from emg_datasets.recording import Recording
from emg_signal.files import check_readable

_BLOCK_VALUES = 50_000
_FORMULA = re.compile(r"'*[=+\-@]")


def as_text(label: str) -> str:
    """A spreadsheet would run a label that starts like a formula."""
    formula = _FORMULA.match(label) and not re.fullmatch(r"'*[+-][\d.]+", label)
    return f"'{label}" if formula else label


def unescaped(label: str) -> str:
    return label[1:] if as_text(label[1:]) == label else label


def sidecar_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def read_sidecar(path: Path) -> Card | None:
    sidecar = sidecar_of(path)
    if not sidecar.is_file():
        return None
    check_readable(sidecar, "description", MAX_CARD_BYTES)
    content = sidecar.read_bytes()
    # Other programs keep files of this name too.
    return Card.parse(content, f"description {sidecar}") if b'"format_version"' in content else None


def _cell(label: str) -> str:
    line = io.StringIO()
    csv.writer(line).writerow([as_text(label)])
    return line.getvalue().rstrip("\r\n")


def write_csv(recording: Recording, path: Path) -> None:
    stream, count = recording.stream, len(recording.index)
    endings = [*(f",{_cell(name)}\n" for name in recording.label_names), ",\n"]
    step = _BLOCK_VALUES // stream.channel_count
    with path.open("w", encoding="utf-8", newline="") as file:
        channels = [f"ch{n}" for n in range(stream.channel_count)]
        file.write(",".join(["time_s", *channels, "label"]) + "\n")
        for start in range(0, count, step):
            rows = slice(start, start + step)
            # A converter has few values, and finding the shortest text of one is slow.
            values, places = np.unique(recording.samples[rows], return_inverse=True)
            cells = values.astype(str).astype(object)[places.reshape(-1, stream.channel_count)]
            times_s = (recording.index[rows] / stream.rate_hz).tolist()
            file.writelines(
                f"{time_s:.6f},{','.join(row)}{endings[code]}"
                for time_s, row, code in zip(
                    times_s, cells.tolist(), recording.labels[rows].tolist(), strict=True
                )
            )
            progress.report("Writing", start / count)
