"""The stimulation side of an emulated NeuroEstimulator. No I/O."""

import math
from collections.abc import Callable, Mapping

from emg_drivers.neuroestimulator.emulated_output import Output, Train

Body = Mapping[str, object]

_COUNTS_PER_PERCENT = 15
_LEAD_S = 0.2
_STEP_S, _VOLTS_PER_STEP = 0.1, 0.5


def _value(body: Body, key: str) -> float:
    value = body.get(key)
    return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else 0.0


class StockSession:
    """As the stock firmware's source has it, flaws and all. `obey` returns how long it blocks."""

    US_PER_UNIT = 1
    VOLTS = (2.0, 9.2)

    def __init__(self, notify: Callable[[int], None], report: Callable[[str], None]) -> None:
        self.output = Output()
        self.parameters = {"a": 3.0, "f": 38.0, "pw": 12.0, "df": 5.0, "pd": 5.0}
        self.running = self.paused = False
        self._notify = notify
        self._report = report
        self._halted = self._jammed = self._paused_by_host = False
        self._fires_s = self._pauses_s = math.inf

    @property
    def listens(self) -> bool:
        """Whether its own trigger is armed."""
        busy = self.paused or self._jammed or min(self._fires_s, self._pauses_s) < math.inf
        return self.running and not busy

    def obey(self, code: int, body: Body, now_s: float) -> float:
        if code == 2:
            self._end(now_s)
            self.running = True
            self._halted = self._paused_by_host = self.paused = False
        elif code == 3:
            self._jammed |= self.running and not self._paused_by_host
            self._end(now_s)
        elif code == 4:
            self._halted = self._paused_by_host = self.paused = True
            self.output.cut(now_s)
        elif code == 5:
            self._halted = self._paused_by_host = self.paused = False
        elif code == 6:
            self._fire(now_s)
            return max(self.output.ends_s - now_s, 0.0)
        elif code == 7:
            before_v = self.parameters["a"]
            self.parameters = {key: _value(body, key) for key in self.parameters}
            return _STEP_S * (min(abs(self.parameters["a"] - before_v), 15) // _VOLTS_PER_STEP)
        return 0.0

    def press_button(self, now_s: float) -> None:
        """It is dead outside a session, and silent until a train ends."""
        if self.running:
            self._halted = True
            self.output.cut(now_s)

    def sense(self, level_counts: float, now_s: float) -> None:
        percent = self.parameters["df"]
        level_counts += self.output.artefact_counts(now_s)
        if self.listens and percent <= 20 and level_counts > _COUNTS_PER_PERCENT * percent:
            self._notify(9)
            self._fires_s = now_s + _LEAD_S

    def work(self, now_s: float) -> None:
        if now_s >= self._fires_s:
            self._fire(now_s)
            self._fires_s, self._pauses_s = math.inf, now_s
        if now_s >= max(self._pauses_s, self.output.ends_s):
            if self._halted and not self._paused_by_host:
                self._notify(10)
            self._halted, self.paused, self._pauses_s = False, True, math.inf

    def _end(self, now_s: float) -> None:
        self.running, self._fires_s, self._pauses_s = False, math.inf, math.inf
        self.output.cut(now_s)

    def _fire(self, now_s: float) -> None:
        volts, hertz, width, _, seconds = list(self.parameters.values())[:5]
        if self._halted or hertz <= 0 or not self.VOLTS[0] <= volts <= self.VOLTS[1]:
            return
        train = Train(now_s, now_s + self._length_s(seconds), volts, hertz, self._width_us(width))
        self.output.trains.append(train)
        self._report(
            f"a train of {volts:g} V, {hertz:g} Hz and {train.phase_width_us:g} us a phase"
        )

    def _length_s(self, seconds: float) -> float:
        return int(seconds)

    def _width_us(self, width: float) -> float:
        return int(width * self.US_PER_UNIT)


class PublishedSession(StockSession):
    """The description has milliseconds, the whole range, and a button that is heard at once."""

    US_PER_UNIT = 1000
    VOLTS = (0.0, 15.0)

    def press_button(self, now_s: float) -> None:
        self._halted = self._paused_by_host = self.paused = True
        self.output.cut(now_s)
        self._notify(10)


class ExtendedSession(PublishedSession):
    """The extension of docs/devices/neuroestimulator.md: a dead-man, and nothing blocks."""

    US_PER_UNIT = 1
    DEAD_MAN_S = 0.5

    def __init__(self, notify: Callable[[int], None], report: Callable[[str], None]) -> None:
        super().__init__(notify, report)
        self.parameters |= {"rp": 0.0, "rs": 5.0, "tg": 1.0}
        self._alive_s = -math.inf

    def refusal(self, code: int) -> str:
        return "no session" if code in (5, 6, 15) and not self.running else ""

    def obey(self, code: int, body: Body, now_s: float) -> float:
        if code in (2, 15):
            self._alive_s = now_s
        super().obey(code, body, now_s)
        self._jammed = False
        return 0.0

    def sense(self, level_counts: float, now_s: float) -> None:
        level_counts += self.output.artefact_counts(now_s)
        over = level_counts > _COUNTS_PER_PERCENT * self.parameters["df"]
        if self.listens and self.parameters["tg"] and over:
            self._notify(9)
            self._fires_s = now_s

    def work(self, now_s: float) -> None:
        if self.running and now_s - self._alive_s >= self.DEAD_MAN_S:
            self._end(self._alive_s + self.DEAD_MAN_S)
        super().work(now_s)

    def _length_s(self, seconds: float) -> float:
        return seconds
