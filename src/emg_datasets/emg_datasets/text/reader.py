"""Reads a recording from delimited text, however a program or a person saved it."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from emg_datasets import progress
from emg_datasets.options import SECONDS_PER, ReadOptions
from emg_datasets.recording import Recording
from emg_datasets.resampling import even_out
from emg_datasets.text.cells import numbered_lines, split
from emg_datasets.text.columns import Columns, choose_columns
from emg_datasets.text.export import read_sidecar, unescaped
from emg_datasets.text.logger_times import STALL_S, logger_times
from emg_datasets.text.rows import Rows
from emg_datasets.text.table import HEAD_LINES, HEADER, Table, find_table
from emg_datasets.timing import Timing, find_timing, on_grid
from emg_signal.arrays import Float32s, Float64s
from emg_signal.errors import InputError
from emg_signal.files import open_text
from emg_signal.settings import validate
from emg_signal.stream import MAX_RATE_HZ, MIN_RATE_HZ, Stream

_REPORT_LINES = 20_000
_LOGGER_RANGE = (0.0, 4095.0)


def read_text(path: Path, options: ReadOptions) -> Recording:
    with _read_rows(path, options) as (table, columns, rows):
        return _assemble(path, table, columns, rows, options)


def read_logger_rows(path: Path) -> tuple[Float64s, Float32s, list[str]]:
    """A logger file's times in ms, which are negative where they wrapped, its counts, and notes."""
    with _read_rows(path, ReadOptions(), for_logger=True) as (_, _, rows):
        return np.array(rows.times), rows.spool.take()[:, 0], rows.notes


@contextmanager
def _read_rows(
    path: Path, options: ReadOptions, for_logger: bool = False
) -> Iterator[tuple[Table, Columns, Rows]]:
    source = f"recording {path}"
    with open_text(path, options.encoding) as text:
        lines = numbered_lines(text, source)
        head = list(islice(lines, HEAD_LINES))
        table = find_table([line for _, line in head], options.separator, source)
        columns = choose_columns(table, options, path.name, source)
        if for_logger and columns.kind != "logger":
            raise InputError(f"{source} is not a logger's file of timestamp,rawValue rows")
        if columns.time is None and not options.rate:
            remedy = "" if table.has_header else f", or if it has times, add that header: {HEADER}"
            raise InputError(f"{source} has no column of times; pass its rate as --rate HZ{remedy}")
        rows = Rows(table.names, columns, source)
        with closing(rows.spool):
            size = path.stat().st_size
            for number, line in chain(head[table.first_line :], lines):
                rows.add(number, split(line, table.separator), line.endswith("\n"))
                if not number % _REPORT_LINES:
                    progress.report(f"Reading {path.name}", text.buffer.tell() / size)
            rows.finish()
            yield table, columns, rows


def _seconds_per_tick(times: Float64s, columns: Columns, source: str) -> float:
    if columns.time_unit:
        return SECONDS_PER[columns.time_unit]
    first = times[:10_000]
    step = float(np.diff(first).clip(0, np.percentile(np.diff(first), 99)).mean())
    # The rates that are allowed span less than the units differ, so at most one unit fits.
    fitting = [
        s
        for s in SECONDS_PER.values()
        if 0.9 * MIN_RATE_HZ * step * s <= 1 <= 1.1 * MAX_RATE_HZ * step * s
    ]
    if not fitting or (np.diff(first) == 1).all():  # That may be a counter.
        raise InputError(
            f"{source} does not name the unit of its times; pass --time-unit, or --rate HZ"
        )
    return fitting[0]


def _times(rows: Rows, columns: Columns, source: str) -> tuple[Float64s, float, list[str]]:
    """The rows' times in seconds, what to add to them for the file's own clock, and notes."""
    times: Float64s = np.frombuffer(rows.times)
    del rows.times  # A long file's must not outlive its use.
    if columns.kind == "logger":
        found = logger_times(times)
        return found.times_s, found.start_s, list(found.notes)
    tick_s = _seconds_per_tick(times, columns, source)
    times *= tick_s
    if columns.kind == "flexvolt":
        times = np.maximum.accumulate(times)
    return times, rows.time_origin * tick_s, []


def _assemble(
    path: Path, table: Table, columns: Columns, rows: Rows, options: ReadOptions
) -> Recording:
    source = f"recording {path}"
    card = read_sidecar(path) if columns.kind == "plain" else None
    notes, start_s, uneven_s = rows.notes, 0.0, None
    if card and card.stream.channel_count != len(columns.channels):
        notes.append(f"{path.name}.json is for another number of channels, and was not used")
        card = None
    if not table.has_header and columns.kind != "logger" and not options.channel_columns:
        notes.append(f"it has no header; {len(columns.channels)} column(s) are taken as channels")
    read = {columns.time, columns.label, *columns.channels}
    unread = [name for at, name in enumerate(table.names) if name and at not in read]
    if unread and columns.kind != "flexvolt":
        notes.append(f"not read: the column(s) {', '.join(unread)}")
    if columns.time is None:
        timing = Timing(options.rate or math.nan, np.arange(len(rows.labels)), ())
    else:
        times_s, start_s, time_notes = _times(rows, columns, source)
        notes += time_notes
        start_s += times_s[0]
        known_hz = options.rate or (card.stream.rate_hz if card else None)
        timing = (known_hz and on_grid(times_s, known_hz)) or find_timing(
            times_s,
            source,
            gap_s=STALL_S if columns.kind == "logger" else None,
            keep_uneven=options.keep_uneven or columns.kind in ("logger", "flexvolt"),
            to_resample=bool(options.resample),
        )
        uneven_s = times_s if options.resample and not timing.steady else None
        del times_s
    stream = {
        "rate_hz": timing.rate_hz if uneven_s is None else options.resample,
        "channel_names": columns.channel_names,
        "unit": "counts" if columns.units[0] == "counts" else "V",
    }
    recording = Recording(
        name=str(path),
        stream=validate(Stream, stream, source),
        samples=rows.spool.take(),
        index=timing.index,
        labels=np.frombuffer(rows.labels, dtype=np.int16).astype(np.int64),
        label_names=tuple(rows.coder.names),
        start_s=float(start_s),
        notes=(*notes, *timing.notes),
        clock=timing.clock,
    )
    if columns.kind in ("logger", "flexvolt"):
        recording = replace(recording, metadata={"device": columns.kind})
    if columns.kind == "logger" and not options.unit:
        recording = replace(recording, value_range=_LOGGER_RANGE)
    if card:
        told = {"rate_hz": recording.stream.rate_hz} | (
            {"unit": stream["unit"]} if options.unit else {}
        )
        recording = replace(
            recording,
            stream=card.stream.model_copy(update=told),
            label_names=tuple(map(unescaped, recording.label_names)),
            start_s=card.start_s + recording.start_s,
            value_range=card.value_range or recording.value_range,
            metadata=card.metadata,
            clock=card.clock,
        )
    if uneven_s is not None and options.resample:
        return even_out(recording, uneven_s, options.resample)
    return recording
