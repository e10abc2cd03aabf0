"""Moves the joints towards the newest decisions, within their limits. No ROS, and no clock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import Field

from emg_actuation.description import ArmDescription
from emg_signal.settings import Settings
from emg_signal.stream import REST

MAX_STEP_S = 0.05
"""A step is never worth more time than this, so the arm does not leap after a pause."""
PLANNED = "a planner has it"


class ArmSettings(Settings):
    speed_factor: float = Field(1.0, ge=0.01, le=1, description="Share of the joints' top speeds")
    max_age_s: float = Field(
        0.25, ge=0.02, le=2, description="A decision on older samples is not followed"
    )
    timeout_s: float = Field(0.2, ge=0.05, le=1, description="How long a decision stays in force")
    gentle_share: float = Field(
        0.3, ge=0.05, le=1, description="Finger speed at no effort, as a share; 1 ignores effort"
    )


@dataclass(frozen=True)
class _Order:
    hold_reason: str
    received_s: float | None = None
    targets: Mapping[str, float] = field(default_factory=dict)


class Arm:
    """Only a decision takes a step, so a source that falls silent stops the arm at once."""

    def __init__(self, description: ArmDescription, settings: ArmSettings) -> None:
        self.settings = settings
        self._description = description
        self.positions = {name: joint.home_rad for name, joint in description.joints.items()}
        self.positions |= description.poses.get(REST, {})
        self._orders = {"gesture": _Order("no gesture yet"), "bicep": _Order("no bicep input yet")}
        self.halt_reason = ""
        """While this is set, no joint moves."""
        self.planned: set[str] = set()
        """The sources whose joints a planner has."""
        self._gesture = ""
        self._effort = ("", 0.0, -math.inf)
        self._stepped_s = math.inf

    def on_gesture(self, gesture: str, hold_reason: str, age_s: float, now_s: float) -> None:
        pose = self._description.poses.get(gesture)
        if pose is None and not hold_reason:
            hold_reason = f"the gesture file has no pose for {gesture[:64]!r}"
        self._gesture = gesture
        self._follow("gesture", pose or {}, hold_reason, age_s, now_s)

    def on_effort(self, gesture: str, effort: float, now_s: float) -> None:
        self._effort = (gesture, min(effort, 1.0) if effort > 0 else 0.0, now_s)

    def on_bicep(self, flexed: bool, hold_reason: str, age_s: float, now_s: float) -> None:
        targets = {}
        if name := self._description.bicep_joint:
            joint = self._description.joints[name]
            targets[name] = joint.max_rad if flexed else joint.min_rad
        self._follow("bicep", targets, hold_reason, age_s, now_s)

    def on_bicep_angle(
        self, angle_rad: float, hold_reason: str, age_s: float, now_s: float
    ) -> None:
        targets = {}
        if not math.isfinite(angle_rad):
            hold_reason = hold_reason or "the bicep's angle is not finite"
        elif name := self._description.bicep_joint:
            joint = self._description.joints[name]
            targets[name] = min(max(angle_rad, joint.min_rad), joint.max_rad)
        self._follow("bicep", targets, hold_reason, age_s, now_s)

    def stand_still(self, now_s: float) -> None:
        """Time that passed with no decision is not made up for by the next step."""
        self._stepped_s = now_s

    def has_heard(self, source: str) -> bool:
        return self._orders[source].received_s is not None

    def hold_reason(self, source: str, now_s: float) -> str:
        """Why the joints that follow `source` stand still; empty if they may move."""
        order = self._orders[source]
        if self.halt_reason:
            return self.halt_reason
        if source in self.planned:
            return PLANNED
        if order.received_s is not None and now_s - order.received_s > self.settings.timeout_s:
            return f"the {source} topic is silent"
        return order.hold_reason

    def gesture(self, now_s: float) -> str:
        """The pose that the hand is heading for; empty while it holds."""
        return "" if self.hold_reason("gesture", now_s) else self._gesture

    def _follow(
        self, source: str, targets: Mapping[str, float], hold: str, age_s: float, now_s: float
    ) -> None:
        if not hold and not abs(age_s) <= self.settings.max_age_s:
            hold = f"the {source} is too old" if age_s > 0 else "the source's clock is ahead"
        self._orders[source] = _Order(hold, now_s, targets)
        step_s = min(max(now_s - self._stepped_s, 0.0), MAX_STEP_S)
        self._stepped_s = now_s
        for name, order in self._orders.items():
            if not self.hold_reason(name, now_s):
                share = self._finger_share(now_s) if name == "gesture" else 1.0
                self._step(order.targets, share * step_s)

    def _finger_share(self, now_s: float) -> float:
        """Relaxing takes no effort, and a source may send none. Both go at full speed."""
        gesture, effort, heard_s = self._effort
        if self._gesture == REST or now_s - heard_s > self.settings.timeout_s:
            return 1.0
        gentle = self.settings.gentle_share
        return gentle + (1 - gentle) * effort * (gesture == self._gesture)

    def _step(self, targets: Mapping[str, float], step_s: float) -> None:
        for name, target in targets.items():
            speed = self._description.joints[name].max_speed_rad_s * self.settings.speed_factor
            position = self.positions[name]
            reach = speed * step_s
            self.positions[name] = min(max(target, position - reach), position + reach)
