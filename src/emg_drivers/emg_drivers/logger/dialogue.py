"""Listens to the logger. The stock one is not paced, so its rate has to be measured."""

import math
from collections import deque

import numpy as np
from pydantic import Field

from emg_drivers.description import Description, numbered
from emg_drivers.logger.protocol import MAX_COUNT, LoggerParser, Pace
from emg_drivers.wire.dialogue import Dialogue, Steps
from emg_drivers.wire.events import Damage, Interruption, Samples, Text
from emg_drivers.wire.settings import SerialSettings, timeout_field
from emg_runtime.health import Level
from emg_signal.stream import MAX_RATE_HZ

MEASURING_S = 2.0
_PAUSE_S = 0.4
"""A silence this long is a gap in the samples, not a burst of the USB bridge."""
_STALL_S = 5.0
_UNEVEN_SPREAD = 0.15


class LoggerSettings(SerialSettings):
    connect_timeout_s: float = timeout_field(20.0)
    rate_hz: float = Field(0.0, ge=0, le=2000, description="Rate to declare; 0 to measure it")


class RateMeter:
    """The rate in each of the last ten seconds, from arrival to arrival."""

    def __init__(self) -> None:
        self.rates_hz: deque[float] = deque(maxlen=10)
        self._since_s = math.nan
        self._count = 0

    def add(self, count: int, now_s: float) -> bool:
        """Whether that has completed a second."""
        if math.isnan(self._since_s):
            self._since_s = now_s
        elif now_s > self._since_s:
            self._count += count
        if now_s - self._since_s < 1:
            return False
        self.rates_hz.append(self._count / (now_s - self._since_s))
        self._since_s, self._count = now_s, 0
        return True

    def skip_gap(self) -> None:
        self._since_s, self._count = math.nan, 0

    @property
    def mean_hz(self) -> float:
        return sum(self.rates_hz) / len(self.rates_hz)

    @property
    def uneven(self) -> bool:
        rates_hz = self.rates_hz
        return bool(rates_hz) and max(rates_hz) - min(rates_hz) > _UNEVEN_SPREAD * self.mean_hz


class LoggerDialogue(Dialogue[LoggerSettings]):
    SETTINGS = LoggerSettings
    TITLE = "MyoWare logger"
    CAUSES = "it still waits for Wi-Fi, the time or an SD card; the cable only charges"
    PACED = False
    RATE_TOLERANCE = 0.1

    def __init__(self, settings: LoggerSettings) -> None:
        super().__init__(settings)
        self._parser = LoggerParser()
        self._meter = RateMeter()
        self._rate_hz = settings.rate_hz
        """Kept through reconnections, since a model fits one rate."""
        self._held: list[Samples | Damage] = []
        self._held_since_s = math.nan
        self._held_count = 0
        self._newest_s = math.nan
        self._is_paced = False
        self._next_sample: int | None = None

    def hear(self, data: bytes) -> None:
        events = self._parser.feed(data)
        if count := sum(len(each.values) for each in events if isinstance(each, Samples)):
            self._newest_s = self.now_s
            news = self._meter.add(count, self.now_s)
            if self._rate_hz and (news or not self.working):
                self._report()
        for event in events:
            self._count(event)
            if isinstance(event, Pace):
                self._on_pace(event)
            elif isinstance(event, Text):
                self.figures["last_message"] = event.line[:80]
            elif isinstance(event, Samples) and not self._rate_hz:
                self._hold(event)
            elif isinstance(event, Damage) and self._held:
                self._held.append(event)
            else:
                self.emit(event)
        if count and self._held and self.now_s - self._held_since_s >= MEASURING_S:
            self._release(self._held_count / (self.now_s - self._held_since_s))

    def converse(self) -> Steps[None]:
        self._meter, self._held = RateMeter(), []
        while True:
            if self.now_s - self._newest_s > _PAUSE_S:
                self._newest_s = math.nan
                self._meter.skip_gap()
                self._held, self._next_sample = [], None
                if self.working:
                    self.emit(Interruption())
            if self.working:
                self.check_flow(_STALL_S)
            yield

    def _hold(self, samples: Samples) -> None:
        """Samples wait until their rate is known."""
        if not self._held:
            self._held_since_s, self._held_count = self.now_s, 0
        self._held.append(samples)
        if self.now_s > self._held_since_s:
            self._held_count += len(samples.values)

    def _count(self, event: object) -> None:
        if self._next_sample is not None and isinstance(event, Samples | Damage):
            self._next_sample += (
                len(event.values) if isinstance(event, Samples) else event.lost_samples
            )

    def _on_pace(self, pace: Pace) -> None:
        """Lines that were lost without a trace show here, and not where they were."""
        self._is_paced = True
        if not self._rate_hz:
            self._release(pace.rate_hz)
        if (
            self._next_sample is not None
            and 0 < pace.next_sample - self._next_sample < pace.rate_hz
        ):
            self.emit(Damage(0, pace.next_sample - self._next_sample))
        self._next_sample = pace.next_sample

    def _release(self, rate_hz: float) -> None:
        self._rate_hz = min(float(f"{rate_hz:.3g}"), MAX_RATE_HZ)
        self._report()
        for event in _joined(self._held):
            self.emit(event)
        self._held = []

    def _report(self) -> None:
        description = Description(
            self._rate_hz, numbered(1), "counts", self.settings.envelope, 0.0, float(MAX_COUNT)
        )
        self.emit(description)
        if rates_hz := self._meter.rates_hz:
            self.figures["rate_span_hz"] = f"{min(rates_hz):.0f} to {max(rates_hz):.0f}"
        if self._is_paced:
            self.at_work(f"streaming {description}")
        elif self._meter.uneven:
            message = "the logger's rate is uneven: filters, spectra and models cannot be trusted"
            self.at_work(message, Level.WARN)
        else:
            self.at_work(f"streaming {description}, unpaced: do not trust spectra")


def _joined(events: list[Samples | Damage]) -> list[Samples | Damage]:
    joined: list[Samples | Damage] = []
    for event in events:
        if joined and isinstance(event, Samples) and isinstance(joined[-1], Samples):
            joined[-1] = Samples(np.concatenate([joined[-1].values, event.values]))
        else:
            joined.append(event)
    return joined
