"""Maps a device's sample counter to host time."""

import math
from collections import deque

LATE_S = 0.1
_SLEW_S = 1.0
_KEPT_POINTS, _SURE_POINTS, _MIN_POINTS = 40, 10, 3
_CATCHING_UP_S = 0.01

Point = tuple[int, float]
"""A sample, and when it had arrived."""


def _slope_beneath(points: list[Point]) -> float:
    """Of the line that lies under all points and closest to them: an edge of their lower hull."""
    hull: list[Point] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    middle = sum(x for x, _ in points) / len(points)
    right = next(at for at, (x, _) in enumerate(hull) if x > middle)
    (x0, y0), (x1, y1) = hull[right - 1], hull[right]
    return (y1 - y0) / (x1 - x0)


class SampleClock:
    """A sample can arrive late but never early, so true time is a line under the arrivals.

    The line is fitted to the promptest arrival of each half second. Stamps glide towards it.
    """

    def __init__(self, rate_hz: float, paced: bool = True) -> None:
        self._paced = paced
        self._span_s = 0.5 if paced else 0.1  # An unpaced device must be followed more closely.
        self._period_s = 1 / rate_hz
        self._late_s = max(LATE_S, 0.6 / rate_hz)
        self._fitted_points = 0
        self._points: deque[Point] = deque(maxlen=_KEPT_POINTS)
        self._stamped: Point | None = None
        self._anchor: Point = (0, math.nan)
        self.restart()

    @property
    def rate_hz(self) -> float:
        """As measured; NaN during the first seconds."""
        return 1 / self._period_s if self._fitted_points >= _SURE_POINTS else math.nan

    def restart(self) -> None:
        """Keeps the rate, but lets the next arrival set the time."""
        self._points.clear()
        self._promptest: Point | None = None
        self._span_ends_s = -math.inf
        self._lag_s = math.inf

    def time_of(self, sample: int) -> float:
        return self._anchor[1] + (sample - self._anchor[0]) * self._period_s

    def samples_overdue(self, sample: int, now_s: float) -> int:
        """How many samples after `sample` should exist by now."""
        lateness_s = self._lateness_s((sample, now_s))
        return max(round(lateness_s / self._period_s), 0) if math.isfinite(lateness_s) else 0

    def observe(self, sample: int, now_s: float) -> int:
        """Notes the arrival of the newest sample. Returns how many went missing unnoticed."""
        point = (sample, now_s)
        if self._lateness_s(point) < -self._late_s:
            self.restart()
        if self._span_ends_s == -math.inf:
            self._anchor, self._span_ends_s = point, now_s + self._span_s
        if self._lateness_s(point) < 0:
            self._anchor = point
        if self._promptest is None or self._lateness_s(point) <= self._lateness_s(self._promptest):
            self._promptest = point
        if now_s < self._span_ends_s:
            return 0
        promptest, self._promptest = self._promptest, None
        self._span_ends_s = now_s + self._span_s
        return self._learn(promptest)

    def stamp(self, sample: int) -> float:
        """The time of a frame's first sample. Call it in order."""
        time_s = self.time_of(sample)
        if self._stamped:
            step_s = (sample - self._stamped[0]) * self._period_s
            error_s = time_s - self._stamped[1] - step_s
            if abs(error_s) <= self._late_s:
                error_s *= min(step_s / _SLEW_S, 1.0)
            time_s = self._stamped[1] + max(step_s + error_s, 0.1 * step_s)
        self._stamped = (sample, time_s)
        return time_s

    def _lateness_s(self, point: Point) -> float:
        return point[1] - self.time_of(point[0])

    def _learn(self, point: Point) -> int:
        lag_s, earlier_lag_s = self._lateness_s(point), self._lag_s
        self._lag_s = math.inf
        if lag_s > self._late_s and not self._paced:
            self.restart()
            return 0
        if lag_s > self._late_s and len(self._points) >= _SURE_POINTS:
            # A backlog shrinks. A lag that stays is made of samples that will never come.
            if lag_s < earlier_lag_s - _CATCHING_UP_S:
                self._lag_s = lag_s
                return 0
            self.restart()
            return round(lag_s / self._period_s)
        self._points.append(point)
        needed = min(self._fitted_points, _SURE_POINTS) if self._paced else 0
        if len(self._points) >= max(needed, _MIN_POINTS):
            self._period_s = _slope_beneath(list(self._points))
            self._fitted_points = max(self._fitted_points, len(self._points))
        self._anchor = min(self._points, key=self._lateness_s)
        return 0
