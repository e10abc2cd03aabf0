"""Tells 50 Hz mains from 60 Hz."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from emg_datasets.recording import Recording
from emg_signal.filter_settings import MAINS_HZ

_MIN_PROMINENCE = 2.0


def find_mains_hz(recordings: Sequence[Recording]) -> float | None:
    """The line that stands out most over the spectrum around it, on any channel, if one does."""
    spectra = []
    for recording in recordings:
        second = round(recording.stream.rate_hz)  # Segments of one second give bins of 1 Hz.
        for _, samples in recording.frames(second):
            if len(samples) == second and np.isfinite(samples).all():
                power = signal.periodogram(samples.astype(np.float64), window="hann", axis=0)[1]
                spectra.append(power[:70])
    if not spectra or min(map(len, spectra)) < 70:
        return None
    power = np.mean(spectra, axis=0)
    prominence = {}
    for hz in MAINS_HZ:
        floor = np.median(power[hz - 6 : hz + 7], axis=0)
        prominence[hz] = np.max(power[hz][floor > 0] / floor[floor > 0], initial=0)
    best = max(MAINS_HZ, key=prominence.__getitem__)
    return float(best) if prominence[best] >= _MIN_PROMINENCE else None
