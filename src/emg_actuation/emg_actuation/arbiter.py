"""Shares the arm between EMG and planners. No ROS, and no clock.

A group of joints has one owner. A shared group is EMG's until a trajectory names one of its joints,
and from then on the planner's until it is assigned again. The emergency stop beats both.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from emg_actuation.arm import MAX_STEP_S, Arm
from emg_actuation.description import ArmDescription
from emg_actuation.trajectory import Code, Path, RefusalError, Trajectory, check, check_names
from emg_signal.errors import InputError
from emg_signal.settings import suggest

Owner = Literal["shared", "emg", "planner"]
OWNERS: tuple[Owner, ...] = get_args(Owner)
SOURCE_OF = {"hand": "gesture", "arm": "bicep"}
"""The groups, and the decisions that move each."""
PATH_TOLERANCE_RAD = 0.2
_GOAL_TOLERANCE_RAD = 0.01
_POSE_TOLERANCE_RAD = 0.05


@dataclass(frozen=True)
class Hand:
    """What the real hand can be told. It has neither while it is not connected."""

    joints: Sequence[str]
    poses: Sequence[str]


@dataclass(frozen=True)
class Tolerances:
    """By joint. As in control_msgs, 0 is the default and a negative one is no limit."""

    path_rad: Mapping[str, float] = field(default_factory=dict)
    goal_rad: Mapping[str, float] = field(default_factory=dict)
    late_s: float = 0.0


@dataclass(eq=False)
class Run:
    path: Path
    tolerances: Tolerances
    pose: str
    """For a stock hand, which is sent this name in place of the angles."""
    began_s: float
    stepped_s: float
    on_end: Callable[[Code, str], None]
    time_s: float = 0.0


class Arbiter:
    def __init__(self, description: ArmDescription, arm: Arm, owners: Mapping[str, Owner]) -> None:
        self._description, self._arm = description, arm
        self._joints = description.all_joints
        self._others = {name: joint.home_rad for name, joint in description.planner_joints.items()}
        self._hand: Hand | None = None
        self.owners: dict[str, Owner] = {}
        self.run: Run | None = None
        for group, owner in owners.items():
            self.assign(group, owner)

    @property
    def positions(self) -> dict[str, float]:
        return self._arm.positions | self._others

    def assign(self, group: str, owner: str) -> None:
        """An empty group is both. Giving one to EMG ends a trajectory that moves it."""
        if group not in ("", *SOURCE_OF):
            raise InputError(f"there is no group {group[:64]!r}; {suggest(group[:64], SOURCE_OF)}")
        if owner not in OWNERS:
            raise InputError(f"there is no owner {owner[:64]!r}; {suggest(owner[:64], OWNERS)}")
        self.owners |= dict.fromkeys([group] if group else SOURCE_OF, OWNERS[OWNERS.index(owner)])
        self._arm.planned = {SOURCE_OF[g] for g, its in self.owners.items() if its == "planner"}
        if self.run and any(self.owners[g] != "planner" for g in self._groups(self.run.path.names)):
            self.stop("its joints were given to EMG")

    def on_hand(self, hand: Hand) -> None:
        if hand != self._hand:
            self._hand = hand
            self.stop("the arm's connection has changed")

    def start(
        self,
        trajectory: Trajectory,
        tolerances: Tolerances,
        now_s: float,
        on_end: Callable[[Code, str], None],
    ) -> Run:
        """It replaces the one that runs. A refused one changes nothing."""
        check(trajectory, self._joints)
        for limits in (tolerances.path_rad, tolerances.goal_rad):
            check_names(list(limits), self._joints)
        if self._arm.halt_reason:
            raise RefusalError(self._arm.halt_reason)
        groups = self._groups(trajectory.names)
        for group in groups:
            if self.owners[group] == "emg":
                raise RefusalError(f"the {group} is reserved for EMG; call actuation/assign")
        path = Path(trajectory, self._joints, self.positions)
        pose = self._pose_for(path)
        path.check_speed(self._arm.settings.speed_factor)
        self.stop("a newer trajectory has replaced it")
        for group in groups:
            self.assign(group, "planner")
        self.run = Run(path, tolerances, pose, now_s, now_s, on_end)
        return self.run

    def stop(self, reason: str, code: Code = Code.INVALID_GOAL) -> None:
        """The joints stay where they are."""
        run, self.run = self.run, None
        if run:
            run.on_end(code, reason)

    def step(self, now_s: float) -> bool:
        """Returns whether there is a command. After a stall the path goes on from where it was."""
        if self._arm.halt_reason:
            self.stop(self._arm.halt_reason)
        if not (run := self.run):
            return False
        step_s = min(max(now_s - run.stepped_s, 0.0), MAX_STEP_S)
        run.stepped_s, run.time_s = now_s, run.time_s + step_s
        wanted = run.path.at(run.time_s)
        for name, target in wanted.items():
            positions = self._others if name in self._others else self._arm.positions
            reach = self._joints[name].max_speed_rad_s * self._arm.settings.speed_factor * step_s
            positions[name] = min(max(target, positions[name] - reach), positions[name] + reach)
        self._judge(run, wanted, now_s)
        return True

    def _judge(self, run: Run, wanted: Mapping[str, float], now_s: float) -> None:
        limits, over = run.tolerances, run.time_s >= run.path.duration_s
        arrived = f"the stock arm was sent {run.pose}" if run.pose else "the goal is reached"
        if not over and (lag := self._miss(wanted, limits.path_rad, PATH_TOLERANCE_RAD)):
            self.stop(f"{lag} from its path", Code.PATH_TOLERANCE_VIOLATED)
        elif over and not self._miss(wanted, {}, 1e-9):
            self.stop(arrived, Code.SUCCESSFUL)
        elif 0 < limits.late_s < now_s - run.began_s - run.path.duration_s:
            if lag := self._miss(run.path.goal, limits.goal_rad, _GOAL_TOLERANCE_RAD):
                self.stop(f"{lag} from its goal, and time is up", Code.GOAL_TOLERANCE_VIOLATED)
            else:
                self.stop(arrived, Code.SUCCESSFUL)

    def _miss(self, wanted: Mapping[str, float], limits: Mapping[str, float], usual: float) -> str:
        positions = self.positions
        for name, target in wanted.items():
            if 0 < (limits.get(name) or usual) < (off := abs(target - positions[name])):
                return f"{name} is {off:.3f} rad"
        return ""

    def _groups(self, names: Sequence[str]) -> list[str]:
        return [g for g, joints in self._description.groups.items() if set(joints) & set(names)]

    def _pose_for(self, path: Path) -> str:
        """Empty if the arm takes angles."""
        hand = self._hand
        if hand is None:
            return ""
        if hand.joints:
            if missing := [name for name in path.names if name not in hand.joints]:
                reason = f"the arm does not drive {missing[0]}; upload a joint file that has it"
                raise RefusalError(reason, Code.INVALID_JOINTS)
            return ""
        if not hand.poses:
            raise RefusalError("the arm is not connected")
        goal = self.positions | path.goal
        only_fingers = "hand" in self._groups(path.names) and not any(
            map(path.moves, self._description.groups["arm"])
        )
        for name, pose in self._description.poses.items():
            ends_there = all(abs(goal[j] - rad) <= _POSE_TOLERANCE_RAD for j, rad in pose.items())
            if only_fingers and ends_there and name in hand.poses:
                return name
        raise RefusalError(
            "the stock arm takes only named poses, so it cannot follow this; move only the "
            f"fingers, to one of {', '.join(hand.poses)}, or flash the emg_stack firmware"
        )
