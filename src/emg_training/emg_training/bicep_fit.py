"""Fits a person's bicep calibration to a recording of rest and holds."""

import math

import numpy as np

from emg_datasets.recording import Recording
from emg_signal.bicep_curve import BicepCalibration, fit_curve
from emg_signal.errors import InputError
from emg_signal.filter_settings import FilterSettings
from emg_signal.filters import StreamFilter
from emg_signal.stream import BICEP_CHANNEL, REST
from emg_signal.windows import envelope_windower, rms
from emg_training.checks import check_alive
from emg_training.examples import trial_starts
from emg_training.mains import find_mains_hz

HOLDS_OF = {
    "line": {"elbow_max": 90},
    "quadratic": {"elbow_30": 30, "elbow_60": 60, "elbow_90": 90},
}
"""For each curve, the labels of its holds and the degrees that they stand for."""
_REACTION_S = 0.8
_MIN_WINDOWS = 10


def _levels(recording: Recording, channel: int) -> dict[str, float]:
    """The median RMS of each label, once the person has had time to follow it."""
    rate_hz, mains_hz = recording.stream.rate_hz, find_mains_hz([recording])
    band = StreamFilter(FilterSettings(notch_hz=mains_hz or FilterSettings().notch_hz), rate_hz, 1)
    windower = envelope_windower(rate_hz)
    cuts = [windower.push(at, band.push(at, raw[:, [channel]])) for at, raw in recording.frames()]
    samples = np.concatenate([newest for newest, _ in cuts])
    levels = np.concatenate([rms(windows)[:, 0] for _, windows in cuts])
    starts, labels = trial_starts(recording), np.array(recording.labels_at(samples), dtype=np.str_)
    settled = samples - starts[starts.searchsorted(samples, "right") - 1] >= _REACTION_S * rate_hz
    owns = {
        name: levels[settled & np.isfinite(levels) & (labels == name)]
        for name in recording.label_names
    }
    return {name: float(np.median(own)) for name, own in owns.items() if len(own) >= _MIN_WINDOWS}


def fit_bicep(recording: Recording, curve: str, channel: int | None = None) -> BicepCalibration:
    stream = recording.stream
    if channel is None and BICEP_CHANNEL in stream.channel_names:
        channel = stream.channel_names.index(BICEP_CHANNEL)
    if channel is None and stream.channel_count == 1:
        channel = 0
    if channel is None or not 0 <= channel < stream.channel_count:
        raise InputError(
            f"name the bicep's channel with --channel, from 0 to {stream.channel_count - 1}"
        )
    check_alive([recording], [channel])
    levels = _levels(recording, channel)
    if missing := [name for name in (REST, *HOLDS_OF[curve]) if name not in levels]:
        raise InputError(f"the recording lacks {', '.join(missing)}; hold each for 2 s or more")
    holds = {math.radians(degrees): levels[name] for name, degrees in HOLDS_OF[curve].items()}
    return fit_curve(stream, channel, levels[REST], holds)
