"""Reads EDF, EDF+, BDF and BDF+."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timezone
from pathlib import Path

import numpy as np
import pyedflib

from emg_datasets import progress
from emg_datasets.edf.marks import GAP, NO_READING, SIMULATED
from emg_datasets.options import VOLTS_PER, ReadOptions, unit_named
from emg_datasets.recording import UNLABELLED, LabelCoder, Recording, check_size
from emg_datasets.timing import gap_note
from emg_signal.arrays import to_float32
from emg_signal.errors import InputError
from emg_signal.settings import suggest, validate
from emg_signal.stream import Stream

_BLOCK_ROWS = 200_000
_MAX_NOTES = 10
_FIRST_DATE_S = 473_385_600
"""1985-01-01, which stands for an unknown date."""


@contextmanager
def _c_output_hidden() -> Iterator[None]:
    """The library prints its own line about a file of the wrong size."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def _choose(reader: pyedflib.EdfReader, options: ReadOptions, source: str) -> list[int]:
    names = [name.lower() for name in reader.getSignalLabels()]
    chosen = []
    for wanted in options.channel_columns or ():
        if wanted.isdecimal() and int(wanted[:9]) < len(names):
            chosen.append(int(wanted))
        elif wanted.lower() in names:
            chosen.append(names.index(wanted.lower()))
        else:
            raise InputError(f"{source} has no signal {wanted}; {suggest(wanted.lower(), names)}")
    others = [at for at, name in enumerate(names) if name != "status"]  # BioSemi's triggers.
    emg = [at for at in others if "emg" in names[at] or "EMG" in reader.getTransducer(at)]
    chosen = chosen or emg or others
    rates_hz = reader.getSampleFrequencies()
    if len({rates_hz[at] for at in chosen}) != 1:
        listing = ", ".join(f"{names[at]} ({rates_hz[at]:g} Hz)" for at in chosen) or "none"
        raise InputError(
            f"{source} needs signals of one rate, and has {listing}; choose with --channel-columns"
        )
    return chosen


def read_edf(path: Path, options: ReadOptions) -> Recording:
    source = f"recording {path}"
    try:
        with _c_output_hidden():
            reader = pyedflib.EdfReader(str(path))
    except (OSError, ValueError) as error:
        cause = str(error).rpartition(": ")[2]
        raise InputError(
            f"{source} cannot be read as EDF or BDF ({cause}); repair or convert it with EDFbrowser"
        ) from None
    with reader:
        return _read(reader, str(path), options, source)


def _read(reader: pyedflib.EdfReader, name: str, options: ReadOptions, source: str) -> Recording:
    chosen, names = _choose(reader, options, source), reader.getSignalLabels()
    count, rate_hz = int(reader.getNSamples()[chosen[0]]), reader.getSampleFrequency(chosen[0])
    check_size(count, len(chosen), source)
    units = [options.unit or unit_named(reader.getPhysicalDimension(at)) for at in chosen]
    in_volts = [unit in VOLTS_PER for unit in units]
    if any(in_volts) and not all(in_volts):
        raise InputError(f"{source} has signals in volts and others; choose with --channel-columns")
    described = {
        "rate_hz": rate_hz,
        "channel_names": [names[at] for at in chosen],
        "unit": "V" if all(in_volts) else "counts",
        "envelope": reader.getTransducer(chosen[0]) == "EMG envelope",
    }
    stream = validate(Stream, described, source)
    marks = sorted(zip(*reader.readAnnotations(), strict=True), key=lambda mark: mark[0])
    spans = [
        (_place(s, rate_hz, count), _place(s + d, rate_hz, count) if d > 0 else count, str(t))
        for s, d, t in marks
    ]
    kept, codes, coder = (
        np.ones(count, dtype=bool),
        np.full(count, UNLABELLED, np.int16),
        LabelCoder(),
    )
    notes = []
    for start, stop, text in spans:
        if text == GAP:
            kept[start:stop] = False
        elif not text.startswith(NO_READING):
            try:
                codes[start:stop] = coder.code(text)
            except ValueError as error:
                notes.append(f"the annotation at {start / rate_hz:g} s is no label: {error}")
    index = np.flatnonzero(kept)
    if not len(index):
        raise InputError(f"{source} has no samples")
    samples = np.empty((len(index), len(chosen)), dtype=np.float32)
    for start in range(0, count, _BLOCK_ROWS):
        length = min(_BLOCK_ROWS, count - start)
        rows = slice(*index.searchsorted([start, start + length]))
        for channel, (at, unit) in enumerate(zip(chosen, units, strict=True)):
            values = reader.readSignal(at, start, length)[kept[start : start + length]]
            samples[rows, channel] = to_float32(values * VOLTS_PER.get(unit or "", 1))
        progress.report("Reading", start / count)
    for start, stop, text in spans:
        if (found := re.fullmatch(NO_READING + r" (\d+)", text)) and int(found[1]) in chosen:
            samples[slice(*index.searchsorted([start, stop])), chosen.index(int(found[1]))] = np.nan
    index -= index[0]
    if unread := [names[at] for at in range(len(names)) if at not in chosen]:
        notes.insert(0, f"not read: the signal(s) {', '.join(unread)}")
    start_s = reader.getStartdatetime().replace(tzinfo=timezone.utc).timestamp()
    told = {
        "pseudonym": reader.getPatientCode(),
        "prefiltering": reader.getPrefilter(chosen[0]),
        "simulated": "true" * (reader.getRecordingAdditional() == SIMULATED),
    }
    return Recording(
        name=name,
        stream=stream,
        samples=samples,
        index=index,
        labels=codes[kept].astype(np.int64),
        label_names=tuple(coder.names),
        start_s=start_s * (start_s > _FIRST_DATE_S),
        notes=(*notes[:_MAX_NOTES], *gap_note(index, rate_hz)),
        metadata={key: text for key, text in told.items() if text},
    )


def _place(time_s: float, rate_hz: float, count: int) -> int:
    return min(max(round(time_s * rate_hz), 0), count)
