"""Says in plain words what a recording is unfit for, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emg_datasets.folder import JOINED_FILES
from emg_datasets.inspection.measures import Measures
from emg_datasets.recording import Recording
from emg_signal.arrays import runs
from emg_signal.stream import BICEP_CHANNEL, REST

TRAINING, SPECTRA = "training", "spectral analysis"

_MIN_LABEL_S = 1.0
_BAD_SHARE, _NOTABLE_SHARE = 0.2, 0.02
_BAD_LOSS = 0.25
_CLIPPED_SHARE = 0.01
_FULL_BAND_HZ = 900


@dataclass(frozen=True)
class Finding:
    message: str
    unfit_for: tuple[str, ...] = ()
    """Empty for a warning."""


@dataclass(frozen=True)
class LabelCount:
    name: str
    duration_s: float
    trials: int


@dataclass(frozen=True)
class Gaps:
    starts_s: tuple[float, ...]
    lengths_s: tuple[float, ...]


def count_labels(recording: Recording) -> list[LabelCount]:
    """In joined files, each file is a trial."""
    labels, rate_hz = recording.labels, recording.stream.rate_hz
    parts = recording.stretches() if JOINED_FILES in recording.metadata else [(0, len(labels))]
    spans = [(labels[at + a], b - a) for at, stop in parts for a, b in runs(labels[at:stop])]
    lengths = [
        [n for each, n in spans if each == code] for code in range(len(recording.label_names))
    ]
    return [
        LabelCount(name, sum(own) / rate_hz, len(own))
        for name, own in zip(recording.label_names, lengths, strict=True)
        if own
    ]


def find_gaps(recording: Recording) -> Gaps:
    index, rate_hz = recording.index, recording.stream.rate_hz
    rows = np.array([start for start, _ in recording.stretches()[1:]], dtype=np.int64)
    starts = index[rows - 1] + 1
    return Gaps(tuple(starts / rate_hz), tuple((index[rows] - starts) / rate_hz))


def _of_time(recording: Recording, measures: Measures) -> Iterator[Finding]:
    clock, stream = recording.clock, recording.stream
    if not len(measures.levels) or np.isnan(measures.density).all():
        yield Finding("it has no half second without a gap or a missing value", (TRAINING, SPECTRA))
    if clock and clock.uneven:
        yield Finding(
            f"its rate wanders from {min(clock.rates_hz):.0f} to {max(clock.rates_hz):.0f} Hz, "
            "which smears every frequency; --resample evens it out",
            (TRAINING, SPECTRA),
        )
    elif clock and not clock.unplaced_loss and abs(clock.true_rate_hz / stream.rate_hz - 1) > 0.02:
        yield Finding(
            f"its true rate is {clock.true_rate_hz:.4g} Hz, not {stream.rate_hz:g} Hz, so "
            "frequencies are off by as much"
        )
    if loss := clock.unplaced_loss if clock else 0:
        yield Finding(
            f"{loss:.0%} of its samples were lost at unknown places, so windows span hidden jumps",
            (TRAINING, SPECTRA) if loss > _BAD_LOSS else (SPECTRA,),
        )
    missing = 1 - len(recording.index) / (int(recording.index[-1]) + 1)
    if missing > _NOTABLE_SHARE and JOINED_FILES not in recording.metadata:
        yield Finding(f"{missing:.0%} of its time is gaps; windows that span one are left out")
    if origin := recording.metadata.get("resampled_from", ""):
        yield Finding(f"it is resampled from {origin}", (SPECTRA,) * ("uneven" in origin))
    elif recording.metadata.get("device") == "logger" and not (clock and clock.uneven):
        yield Finding("the logger does not pace its samples, so their spacing varies", (SPECTRA,))
    if stream.envelope:
        yield Finding("it is an envelope, which has lost the signal's spectrum", (SPECTRA,))
    elif stream.rate_hz < _FULL_BAND_HZ:
        yield Finding(
            f"at {stream.rate_hz:g} Hz it shows nothing of EMG above {stream.rate_hz / 2:.0f} Hz"
        )


def _of_channels(recording: Recording, measures: Measures) -> Iterator[Finding]:
    shares = {f"is {fault}": share for fault, share in measures.fault_shares.items()}
    shares["has no reading"] = measures.missing_share
    for channel, name in enumerate(recording.stream.channel_names):
        title = f"channel {channel} ({name})"
        for fault, share in ((fault, each[channel]) for fault, each in shares.items()):
            message = f"{title} {fault} for {share:.0%} of the time"
            if share > _BAD_SHARE and name != BICEP_CHANNEL:  # No model reads the bicep.
                yield Finding(f"{message}; leave it out with --channels", (TRAINING, SPECTRA))
            elif share > _NOTABLE_SHARE:
                yield Finding(message)
        if (clipped := measures.clipped_share[channel]) > _CLIPPED_SHARE:
            yield Finding(
                f"{title} clips in {clipped:.1%} of its samples; lower the gain", (SPECTRA,)
            )
        if measures.envelope_share[channel] > _BAD_SHARE:
            yield Finding(f"{title} looks like an envelope, not raw EMG", (SPECTRA,))


def _of_labels(recording: Recording) -> Iterator[Finding]:
    counts = count_labels(recording)
    if len(counts) < 2:
        has = f"only the label {counts[0].name}" if counts else "no labels"
        yield Finding(f"it has {has}, and a model needs two or more", (TRAINING,))
        return
    gestures = [each for each in counts if each.name != REST]
    if len(gestures) == len(counts):
        yield Finding(f"no label is {REST}; if one means that, name it with --label-names")
    longest = max(gestures, key=lambda each: each.duration_s)
    for each in counts:
        has = f"{each.name} has only {each.duration_s:.1f} s"
        if each.duration_s < _MIN_LABEL_S:
            yield Finding(f"{has}; record it again", (TRAINING,))
        elif each.duration_s < longest.duration_s / 2.5:
            yield Finding(f"{has}, against {longest.duration_s:.1f} s of {longest.name}")
    if single := [each.name for each in counts if each.trials == 1]:
        yield Finding(f"one trial of {', '.join(single)} is too few to validate a model")


def _of_agreement(recording: Recording, measures: Measures) -> Iterator[Finding]:
    """A gesture should be stronger than rest, on some channel, most of the time."""
    if REST not in recording.label_names:
        return
    levels, codes = np.nan_to_num(measures.levels), measures.level_labels
    rest = levels[codes == recording.label_names.index(REST)]
    for code, name in enumerate(recording.label_names):
        own = levels[codes == code]
        if name == REST or min(len(own), len(rest)) < 4:
            continue
        # The chance that a moment of the gesture is stronger than a moment of rest.
        chance = max(
            np.sort(quiet).searchsorted(active).mean() / len(rest)
            for quiet, active in zip(rest.T, own.T, strict=True)
        )
        if chance < 0.8:
            yield Finding(
                f"{name} is stronger than {REST} only {chance:.0%} of the time, where 50% is "
                "chance: its labels are late or wrong, or it is too weak",
                (TRAINING,) * bool(chance < 0.7),
            )


def judge(recording: Recording, measures: Measures) -> list[Finding]:
    return [
        *_of_time(recording, measures),
        *_of_channels(recording, measures),
        *_of_labels(recording),
        *_of_agreement(recording, measures),
    ]
