"""Writes EDF+ and BDF+, whose samples are whole numbers on a scale per channel."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pyedflib

from emg_datasets import progress
from emg_datasets.edf.marks import GAP, NO_READING, SIMULATED
from emg_datasets.options import VOLTS_PER
from emg_datasets.recording import Recording, check_size
from emg_signal.arrays import Float32s, Float64s, runs, to_float32
from emg_signal.errors import InputError

_BLOCK_ROWS = 200_000
_MAX_NOTES_A_RECORD = 64
_FIELD_LIMIT = 9_999_999
"""A header's number has eight characters."""
_YEARS_S = (473_385_600, 3_600_000_000)
"""EDF counts years from 1985 to 2084."""

Annotation = tuple[int, int, str]
"""The first sample, the number of samples, and the text."""


@dataclass(frozen=True)
class _Scale:
    unit: str
    low: float
    high: float
    digital_low: int
    digital_high: int

    @property
    def step(self) -> float:
        return (self.high - self.low) / (self.digital_high - self.digital_low)

    def digitise(self, values: Float32s) -> Float64s:
        own = np.nan_to_num(values, posinf=0, neginf=0).astype(np.float64) / VOLTS_PER.get(
            self.unit, 1
        )
        steps = np.rint((own - self.low) / self.step) + self.digital_low
        return np.asarray(steps.clip(self.digital_low, self.digital_high))

    def error(self, values: Float32s) -> float:
        own = (self.digitise(values) - self.digital_low) * self.step + self.low
        back = to_float32(own * VOLTS_PER.get(self.unit, 1))
        return float(np.abs(back - values).max(initial=0, where=np.isfinite(values)))


def _blocks(column: Float32s) -> Iterator[Float32s]:
    return (column[at : at + _BLOCK_ROWS] for at in range(0, len(column), _BLOCK_ROWS))


def _best_scale(column: Float32s, recording: Recording, bits: int) -> tuple[_Scale, float]:
    """And its error. Samples that came from a converter can often be kept exactly."""
    top, volts = 2 ** (bits - 1) - 1, recording.stream.unit == "V"
    ends = [
        f(block, initial=0.0, where=np.isfinite(block))
        for block in _blocks(column)
        for f in (np.min, np.max)
    ]
    peak = float(np.abs(ends).max()) or 1.0
    unit = "counts" if not volts else "uV" if peak < 1 else "mV"
    reach = peak / VOLTS_PER.get(unit, 1)
    decimals = max(min(5 - math.floor(math.log10(reach)), 5) - 1, 0)
    reach = math.ceil(reach * 10**decimals) / 10**decimals
    if reach > _FIELD_LIMIT:
        raise InputError(f"values as large as {peak:g} do not fit EDF; export to .h5 or .npz")
    scales = [_Scale(each, -top, top, -top, top) for each in (("mV", "uV") if volts else (unit,))]
    if volts and -recording.value_range[0] == recording.value_range[1] < 1:
        full, half = round(recording.value_range[1] * 1e6), (top + 1) // 2
        scales += [_Scale("uV", -full, full, -half, half)] * (full > 0)
    for scale in scales:
        if not any(scale.error(block) for block in _blocks(column)):
            return scale, 0.0
    scale = _Scale(unit, -reach, reach, -top, top)
    return scale, max(scale.error(block) for block in _blocks(column))


def _annotations(recording: Recording, padded: int) -> list[Annotation]:
    index, found = recording.index, []
    end = 0
    for start, stop in recording.stretches():
        first = int(index[start])
        found += [(end, first - end, GAP)] * (first > end)
        end = first + stop - start
        for a, b in runs(recording.labels[start:stop]):
            if (code := recording.labels[start + a]) >= 0:
                found.append((first + a, b - a, recording.label_names[code]))
        for channel, column in enumerate(recording.samples[start:stop].T):
            bad = ~np.isfinite(column)
            spans = runs(bad) if bad.any() else []
            found += [(first + a, b - a, f"{NO_READING} {channel}") for a, b in spans if bad[a]]
    return sorted(found + [(end, padded - end, GAP)] * (padded > end))


def _ascii(text: str, length: int) -> str:
    return "".join(c if " " <= c <= "~" else "_" for c in text)[:length]


def _set_header(
    writer: pyedflib.EdfWriter, recording: Recording, scales: list[_Scale], rate_hz: float
) -> None:
    metadata = recording.metadata
    writer.setSignalHeaders(
        [
            {
                "label": _ascii(name, 16),
                "dimension": scale.unit,
                "sample_frequency": rate_hz,
                "physical_min": scale.low if scale.low % 1 else int(scale.low),
                "physical_max": scale.high if scale.high % 1 else int(scale.high),
                "digital_min": scale.digital_low,
                "digital_max": scale.digital_high,
                "transducer": "EMG envelope" if recording.stream.envelope else "EMG",
                "prefilter": _ascii(metadata.get("prefiltering", ""), 80),
            }
            for name, scale in zip(recording.stream.channel_names, scales, strict=True)
        ]
    )
    writer.setPatientCode(_ascii(metadata.get("pseudonym", ""), 50).replace(" ", "_"))
    writer.setRecordingAdditional(SIMULATED * (metadata.get("simulated") == "true"))
    start_s = recording.start_s if _YEARS_S[0] <= recording.start_s < _YEARS_S[1] else _YEARS_S[0]
    writer.setStartdatetime(datetime.fromtimestamp(int(start_s), timezone.utc).replace(tzinfo=None))


def _check_written(path: Path, annotations: list[Annotation]) -> None:
    """The library reports neither a full disk nor a text that it has cut short."""
    with warnings.catch_warnings(), pyedflib.EdfReader(str(path)) as reader:
        warnings.simplefilter("ignore")  # Of a text that was cut inside a character.
        kept = set(reader.readAnnotations()[2])
    if lost := {text for _, _, text in annotations} - kept:
        raise InputError(
            f"the label {min(lost)!r} does not fit EDF; shorten it with --label-names, or export "
            "to .h5"
        )


def write_edf(recording: Recording, path: Path, bits: int) -> list[str]:
    """Returns notes on what the format could not keep."""
    stream, index = recording.stream, recording.index
    length = round(stream.rate_hz)
    duration_s = round(length / stream.rate_hz, 5)
    rate_hz, records = length / duration_s, math.ceil((int(index[-1]) + 1) / length)
    check_size(records * length, stream.channel_count, f"{recording.name} with its gaps filled")
    annotations = _annotations(recording, records * length)
    if len(annotations) > _MAX_NOTES_A_RECORD * records:
        raise InputError("labels and gaps change too often for EDF; export to .h5 or .npz")
    chosen = [_best_scale(column, recording, bits) for column in recording.samples.T]
    scales = [scale for scale, _ in chosen]
    kind = pyedflib.FILETYPE_EDFPLUS if bits == 16 else pyedflib.FILETYPE_BDFPLUS
    path.touch()  # For an OSError with a cause.
    try:
        with warnings.catch_warnings(), pyedflib.EdfWriter(str(path), len(scales), kind) as writer:
            warnings.simplefilter("ignore")  # It warns of every duration that it did not choose.
            _set_header(writer, recording, scales, length)
            writer.setDatarecordDuration(duration_s)
            _set_header(writer, recording, scales, rate_hz)
            writer.set_number_of_annotation_signals(math.ceil(len(annotations) / records))
            edges = index.searchsorted(np.arange(records + 1) * length)
            for record in range(records):
                rows = slice(edges[record], edges[record + 1])
                block = np.zeros((len(scales), length), dtype=np.float32)
                block[:, index[rows] - record * length] = recording.samples[rows].T
                digital = [scale.digitise(row) for scale, row in zip(scales, block, strict=True)]
                if writer.blockWriteDigitalSamples(np.concatenate(digital).astype(np.int32)):
                    raise OSError
                progress.report("Writing", record / records)
            for first, count, text in annotations:
                writer.writeAnnotation(first / rate_hz, count / rate_hz, text)
        _check_written(path, annotations)
    except OSError:
        raise InputError("the EDF file could not be written whole; is the disk full?") from None
    notes = []
    if error := max(error for _, error in chosen):
        notes.append(f"{bits} bits change the samples by up to {error:.2g} {stream.unit}")
    if rate_hz > 10_000:
        notes.append("EDF's times are too coarse for this rate; a label may move by a sample")
    return notes
