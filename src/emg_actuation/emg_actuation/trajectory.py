"""A planner's trajectory: its checks, and where it is at each time. No ROS."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from emg_actuation.description import Joint
from emg_signal.errors import one_line
from emg_signal.settings import suggest

MAX_POINTS = 10_000
MAX_DURATION_S = 3600.0
MAX_DELAY_S = 10.0
SLACK_RAD = 0.05
"""By how much a stretch may be too long for its time: plans start from an inexact state."""
_ROUNDING_RAD = 1e-6


class Code(IntEnum):
    """As in control_msgs/FollowJointTrajectory."""

    SUCCESSFUL = 0
    INVALID_GOAL = -1
    INVALID_JOINTS = -2
    OLD_HEADER_TIMESTAMP = -3
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


class RefusalError(Exception):
    def __init__(self, reason: str, code: Code = Code.INVALID_GOAL) -> None:
        super().__init__(one_line(reason))
        self.code = code


@dataclass(frozen=True)
class Point:
    time_s: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    unused: Sequence[float] = ()
    """Accelerations and efforts, which only have to be finite."""


@dataclass(frozen=True)
class Trajectory:
    names: Sequence[str]
    points: Sequence[Point]
    starts_in_s: float = 0.0


def check_names(names: Sequence[str], joints: Mapping[str, Joint]) -> None:
    for at, name in enumerate(names):
        if name not in joints:
            reason = f"there is no joint {name[:64]!r}; {suggest(name[:64], joints)}"
            raise RefusalError(reason, Code.INVALID_JOINTS)
        if name in names[:at]:
            raise RefusalError(f"{name} is named twice", Code.INVALID_JOINTS)


def check_size(point_count: int) -> None:
    if not 0 < point_count <= MAX_POINTS:
        raise RefusalError(f"it has {point_count} points; send from 1 to {MAX_POINTS}")


def _check_point(point: Point, where: str, joints: Sequence[Joint]) -> None:
    if len(point.positions) != len(joints) or len(point.velocities) not in (0, len(joints)):
        raise RefusalError(
            f"{where} has {len(point.positions)} positions and {len(point.velocities)} "
            f"velocities for {len(joints)} joints"
        )
    if not all(map(math.isfinite, (*point.positions, *point.velocities, *point.unused))):
        raise RefusalError(f"{where} has a value that is not finite")
    for joint, angle in zip(joints, point.positions, strict=True):
        if not joint.min_rad - _ROUNDING_RAD <= angle <= joint.max_rad + _ROUNDING_RAD:
            raise RefusalError(
                f"{where} puts {joint.name} at {angle:g} rad, past its limits of "
                f"{joint.min_rad:g} to {joint.max_rad:g}"
            )
    for joint, speed in zip(joints, point.velocities, strict=False):
        if abs(speed) > 1.1 * joint.max_speed_rad_s:
            raise RefusalError(
                f"{where} moves {joint.name} at {speed:g} rad/s, over its limit of "
                f"{joint.max_speed_rad_s:g}"
            )


def check(trajectory: Trajectory, joints: Mapping[str, Joint]) -> None:
    """All that does not depend on the arm's state."""
    if not trajectory.names:
        raise RefusalError("it names no joints", Code.INVALID_JOINTS)
    check_names(trajectory.names, joints)
    check_size(len(trajectory.points))
    named, last_s = [joints[name] for name in trajectory.names], -math.inf
    for number, point in enumerate(trajectory.points):
        _check_point(point, f"point {number}", named)
        if not (point.time_s > last_s and point.time_s >= 0):
            raise RefusalError(
                f"the time of point {number} is out of order; times must rise from 0 or later"
            )
        last_s = point.time_s
    if last_s > MAX_DURATION_S:
        raise RefusalError(f"it lasts {last_s:g} s, and the limit is {MAX_DURATION_S:g} s")
    if (ended_s := -trajectory.starts_in_s - last_s) > 0:
        reason = f"by its stamp it ended {ended_s:.3g} s ago; a stamp of 0 means now"
        raise RefusalError(reason, Code.OLD_HEADER_TIMESTAMP)
    if trajectory.starts_in_s > MAX_DELAY_S:
        raise RefusalError(f"its stamp is over {MAX_DELAY_S:g} s ahead; a stamp of 0 means now")


class Path:
    """From where the joints are now, through the points that are still to come.

    A stretch is a cubic where both its ends have velocities, and else a straight line.
    """

    def __init__(
        self, trajectory: Trajectory, joints: Mapping[str, Joint], at: Mapping[str, float]
    ) -> None:
        self.names = tuple(trajectory.names)
        self._joints = [joints[name] for name in self.names]
        delay_s, here = trajectory.starts_in_s, [at[name] for name in self.names]
        ahead = [
            Point(point.time_s + delay_s, point.positions, point.velocities)
            for point in trajectory.points
            if point.time_s + delay_s >= 0
        ]
        self._skipped = len(trajectory.points) - len(ahead)
        self._points = [Point(max(delay_s, 0.0), here, [0.0] * len(here)), *ahead]
        self._times_s = [point.time_s for point in self._points]
        self.duration_s = self._times_s[-1]
        self.goal = self.at(self.duration_s)

    def check_speed(self, speed_factor: float) -> None:
        """An arm that lagged would leave the path, which may be the only one free of obstacles."""
        stretches = zip(self._points, self._points[1:], strict=False)
        for number, (start, end) in enumerate(stretches, self._skipped):
            for joint, a, b in zip(self._joints, start.positions, end.positions, strict=True):
                speed, time_s = joint.max_speed_rad_s * speed_factor, end.time_s - start.time_s
                if abs(b - a) > speed * time_s + SLACK_RAD:
                    raise RefusalError(
                        f"{joint.name} cannot go from {a:.3f} to {b:.3f} rad in the {time_s:.3g} s "
                        f"before point {number}; its top speed is {speed:g} rad/s"
                    )

    def moves(self, name: str) -> bool:
        if name not in self.names:
            return False
        angles = [point.positions[self.names.index(name)] for point in self._points]
        return max(angles) - min(angles) > SLACK_RAD

    def at(self, time_s: float) -> dict[str, float]:
        after = bisect_right(self._times_s, time_s)
        if after in (0, len(self._points)):
            angles = self._points[max(after - 1, 0)].positions
        else:
            angles = _between(self._points[after - 1], self._points[after], time_s)
        return {
            joint.name: min(max(angle, joint.min_rad), joint.max_rad)
            for joint, angle in zip(self._joints, angles, strict=True)
        }


def _between(start: Point, end: Point, time_s: float) -> list[float]:
    span_s = end.time_s - start.time_s
    x = (time_s - start.time_s) / span_s
    if not (start.velocities and end.velocities):
        return [a + x * (b - a) for a, b in zip(start.positions, end.positions, strict=True)]
    ends = zip(start.positions, end.positions, start.velocities, end.velocities, strict=True)
    return [
        a + x * x * (3 - 2 * x) * (b - a) + span_s * x * (1 - x) * ((1 - x) * va - x * vb)
        for a, b, va, vb in ends
    ]
