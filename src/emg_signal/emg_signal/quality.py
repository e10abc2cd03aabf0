"""Live signal quality: the monitor that reports it, and the gate that obeys it."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emg_signal.arrays import Float32s
from emg_signal.contact import WINDOW_HOPS, Contact, ContactMonitor, ContactSettings
from emg_signal.stream import Stream
from emg_signal.trends import TrendMonitor, Trends
from emg_signal.windows import Windower

REPORT_HOPS = 8
MAX_LAG_S = 1.0
UNKNOWN = "the signal's quality is not known"


@dataclass(frozen=True, eq=False)
class Report:
    sample: int
    contact: Contact
    trends: Trends

    def warnings(self) -> list[str]:
        faults = enumerate(self.contact.faults)
        found = [f"channel {channel} is {fault}" for channel, fault in faults if fault]
        slow = np.flatnonzero(self.trends.looks_like_envelope).tolist()
        return found + [
            f"channel {channel} looks like an envelope, not raw EMG" for channel in slow
        ]


class QualityMonitor:
    """Gives the same reports however the samples are chunked."""

    def __init__(
        self, settings: ContactSettings, stream: Stream, value_range: tuple[float, float]
    ) -> None:
        self._contact = ContactMonitor(settings, stream, value_range)
        self._trends = TrendMonitor(stream)
        hop, segment = self._contact.hop_samples, self._trends.segment_samples
        self._hops = Windower(WINDOW_HOPS * hop, hop)
        self._segments = Windower(segment, segment)
        self._waiting: deque[tuple[int, Float32s]] = deque()
        self._last_fault_at = np.full(stream.channel_count, -segment)
        self._faults: tuple[str, ...] = ()
        self._hops_since_report = 0
        self._next_sample = 0

    def push(self, first_sample: int, raw: Float32s, filtered: Float32s) -> Iterator[Report]:
        """The reports that are due, for a frame as (time, channel) before and after the filter."""
        if first_sample < self._next_sample:
            self._waiting.clear()
            self._last_fault_at[:] = -self._trends.segment_samples
        if first_sample != self._next_sample:
            self._hops_since_report = REPORT_HOPS
        self._next_sample = first_sample + len(raw)
        both = np.hstack([raw, filtered])
        self._waiting += zip(*self._segments.push(first_sample, both), strict=True)
        for sample, window in zip(*self._hops.push(first_sample, raw), strict=True):
            # A segment waits until a fault that began in its last samples would have shown.
            while self._waiting and self._waiting[0][0] < sample - window.shape[1]:
                self._add_segment(*self._waiting.popleft())
            contact = self._contact.push(window)
            self._last_fault_at[[bool(fault) for fault in contact.faults]] = sample
            self._hops_since_report += 1
            if contact.faults != self._faults or self._hops_since_report >= REPORT_HOPS:
                self._faults, self._hops_since_report = contact.faults, 0
                yield Report(int(sample), contact, self._trends.trends)

    def _add_segment(self, sample: int, both: Float32s) -> None:
        raw, filtered = np.split(both, 2)
        self._trends.push(raw, filtered, self._last_fault_at <= sample - raw.shape[1])


class QualityGate:
    """Holds an output while one of its channels is bad, or once the reports have stopped."""

    def __init__(self) -> None:
        self._sample: int | None = None
        self._faults: Sequence[str] = ()

    def hear(self, sample: int, faults: Sequence[str]) -> None:
        self._sample, self._faults = sample, faults

    def hold_reason(self, sample: int, channels: Iterable[int], rate_hz: float) -> str:
        if self._sample is None:  # Another program may stand in for the filter node.
            return ""
        if sample - self._sample > MAX_LAG_S * rate_hz:
            return UNKNOWN
        for channel in channels:
            if channel >= len(self._faults):
                return UNKNOWN
            if self._faults[channel]:
                return f"channel {channel} is {self._faults[channel]}"
        return ""
