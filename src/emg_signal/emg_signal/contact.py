"""Tells from raw samples when an electrode has lost contact: flat, railed, or full of hum."""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from emg_signal.arrays import Flags, Float32s, Float64s, Integers, mean_over_time
from emg_signal.settings import Settings
from emg_signal.stream import Stream
from emg_signal.windows import ENVELOPE_HOP_S

FLAT = "flat"
RAILED = "railed"
MAINS_DOMINATED = "mains-dominated"

WINDOW_HOPS = 4
"""100 ms hold whole cycles of both 50 and 60 Hz."""
RECOVERY_S = 0.5
"""Until bad samples have left the filter and the classifier's window."""

RAIL_MARGIN = 0.01
_MEMORY_S = 5.0
# A device's clock can be off by a few percent, and the hum with it.
_HUM_HZ = np.r_[47:53.1:0.5, 57:63.1:0.5]
_MIN_HUM_SAMPLES = 20
HUM_HYSTERESIS = 0.04
HUM_LEAP = 4.0
PURE_SHARE = 0.995
_STEADY_HUM_SAMPLES = 80
_SUDDEN_FLAT_SAMPLES = 16
_LIVELY_REPEATS = 0.25


class ContactSettings(Settings):
    flat_s: float = Field(
        0.25, ge=0, le=60, description="A channel that is still this long is flat; 0 for no check"
    )
    flat_span: float = Field(
        0.0, ge=0, description="Peak-to-peak that counts as still, in the stream's unit"
    )
    railed_share: float = Field(
        0.2, ge=0.05, le=1, description="Share of 100 ms at the range's ends that counts as railed"
    )
    mains_share: float = Field(
        0.96,
        ge=0.5,
        le=1,
        description="Share of hum that counts as mains-dominated; 1 for no check",
    )


@dataclass(frozen=True, eq=False)
class Contact:
    faults: tuple[str, ...]
    """Per channel; empty for a good one."""
    railed_share: Float64s
    mains_share: Float64s


class _HumMeter:
    def __init__(self, length: int, rate_hz: float) -> None:
        self._length = length
        turns = 2 * np.pi * np.arange(length) / rate_hz
        planes = [
            np.linalg.qr(np.column_stack([turns**0, np.sin(hz * turns), np.cos(hz * turns)]))[0]
            for hz in _HUM_HZ
            if 3 * hz < rate_hz and length >= _MIN_HUM_SAMPLES  # Else muscle passes for hum.
        ]
        self._basis = np.hstack([plane[:, 1:] for plane in planes] or [np.zeros((length, 2))])

    def measure(self, window: Float64s) -> tuple[Float64s, Float64s]:
        """Per channel, the power of the strongest tone in the newest samples, and its share."""
        newest = window[:, -self._length :]
        newest = newest - mean_over_time(newest)[:, None]
        parts = np.square(newest @ self._basis)
        energy = (parts[:, ::2] + parts[:, 1::2]).max(axis=1)
        return energy / self._length, energy / (np.square(newest).sum(axis=1) + 1e-300)


class ContactMonitor:
    """A lifted electrode soon makes a false gesture, so a sudden change has a quicker test."""

    def __init__(
        self, settings: ContactSettings, stream: Stream, value_range: tuple[float, float]
    ) -> None:
        self._settings = settings
        self._envelope = stream.envelope
        self.hop_samples = round(ENVELOPE_HOP_S * stream.rate_hz)
        self._hop_s = self.hop_samples / stream.rate_hz
        low, high = value_range
        margin = RAIL_MARGIN * (high - low)
        self._low, self._high = low + margin, high - margin
        self._hum = _HumMeter(WINDOW_HOPS * self.hop_samples, stream.rate_hz)
        # The shorter the look, the purer the tone must be to rule out a muscle.
        self._quick_looks = [
            (_HumMeter(2 * self.hop_samples, stream.rate_hz), settings.mains_share),
            (_HumMeter(self.hop_samples, stream.rate_hz), max(settings.mains_share, PURE_SHARE)),
        ]
        count = stream.channel_count
        self._still_hops: Integers = np.zeros(count, dtype=np.int64)
        self._humming_hops: Integers = np.zeros(count, dtype=np.int64)
        self._usual_repeats = np.ones(count)
        self._usual_hum = np.zeros(count)
        self._good_hops = np.zeros(count)
        self._faults = [""] * count
        self._hops_to_recover = [0] * count

    def push(self, raw: Float32s) -> Contact:
        """`raw` is the newest WINDOW_HOPS hops as (channel, time), a hop after the last call."""
        # Samples that are not finite hold the arm by themselves, and tell nothing about contact.
        known = np.asarray(np.isfinite(raw).all(axis=1))
        window = raw.astype(np.float64)
        window[~known] = 0.0
        newest = window[:, -self.hop_samples - 1 :]
        # An envelope rests at the bottom of its range.
        at_rail = (window >= self._high) | ((window <= self._low) & (not self._envelope))
        railed_share = mean_over_time(at_rail) * known
        hum, mains_share = self._hum.measure(window)
        found = (
            (MAINS_DOMINATED, self._is_humming(window, mains_share)),
            (FLAT, self._is_flat(newest, known)),
            (RAILED, railed_share >= self._settings.railed_share),
        )
        self._update({at: fault for fault, flags in found for at in flags.nonzero()[0].tolist()})
        good = known & [not fault for fault in self._faults]
        self._good_hops += good
        weight = good * np.maximum(self._hop_s / _MEMORY_S, 1 / np.maximum(self._good_hops, 1))
        repeats = mean_over_time(np.abs(newest[:, 1:] - newest[:, :-1]) <= self._settings.flat_span)
        self._usual_repeats += weight * (repeats - self._usual_repeats)
        self._usual_hum += weight * (hum - self._usual_hum)
        return Contact(tuple(self._faults), railed_share, mains_share)

    def _is_flat(self, newest: Float64s, known: Flags) -> Flags:
        settings = self._settings
        still = known & (np.ptp(newest, axis=1) <= settings.flat_span)
        self._still_hops = (self._still_hops + 1) * still
        still_s = self._still_hops * self._hop_s
        if not settings.flat_s:
            return np.zeros(len(still), dtype=bool)
        if self._envelope:  # It is smooth by nature, and may be still for as long as it rests.
            raised = newest[:, 0] > self._low + 0.1 * (self._high - self._low)
            return np.asarray(raised & (still_s >= 10 * settings.flat_s))
        # A coarse converter repeats itself on a quiet muscle. A lively channel never does.
        lively = self._usual_repeats < _LIVELY_REPEATS
        sudden = lively & (self._still_hops * self.hop_samples >= _SUDDEN_FLAT_SAMPLES)
        return np.asarray(sudden | (still_s >= settings.flat_s - 1e-9))

    def _is_humming(self, window: Float64s, share: Float64s) -> Flags:
        limit = self._settings.mains_share
        if self._envelope or limit == 1:
            return np.zeros(len(window), dtype=bool)
        was_humming = np.array([fault == MAINS_DOMINATED for fault in self._faults])
        self._humming_hops = (self._humming_hops + 1) * (share >= limit)
        leaps = np.zeros(len(window), dtype=bool)
        leap = HUM_LEAP**2 * self._usual_hum
        for meter, quick_limit in self._quick_looks:
            power, quick_share = meter.measure(window)
            leaps |= (power > leap) & (quick_share >= quick_limit)
        return np.asarray(
            (self._humming_hops >= max(WINDOW_HOPS, _STEADY_HUM_SAMPLES / self.hop_samples))
            | (leaps & (self._good_hops > 0))
            | (was_humming & (share >= limit - HUM_HYSTERESIS))
        )

    def _update(self, found: dict[int, str]) -> None:
        for channel in range(len(self._faults)):
            if channel in found:
                self._faults[channel] = found[channel]
                self._hops_to_recover[channel] = math.ceil(RECOVERY_S / self._hop_s)
            elif self._hops_to_recover[channel]:
                self._hops_to_recover[channel] -= 1
            else:
                self._faults[channel] = ""
