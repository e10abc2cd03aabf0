"""The session's state machine. No I/O, no clock.

A command returns why it is refused, or nothing if it is carried out.
"""

import math
from collections import deque
from dataclasses import dataclass

from emg_fes import chain
from emg_fes.chain import Device, Permit, Request
from emg_fes.peers import LINGER_S, Peer, Trouble, Voice, new_id
from emg_fes.prescription import Prescription

DISARMED, ARMED, STIMULATING, RESTING, PAUSED, FAULT = (
    "disarmed",
    "armed",
    "stimulating",
    "resting",
    "paused",
    "fault",
)
MAX_COMMANDS = 20
"""In a second. More cannot be a person's."""

_STATE_OF = {chain.READY: ARMED, chain.TRAIN: STIMULATING}


@dataclass
class Session:
    session_id: str = ""
    began_s: float = 0.0
    duration_s: float = 0.0
    running: bool = False
    paused: bool = False
    trains_asked: int = 0
    last_trigger_s: float = math.nan


class Controller:
    def __init__(self, prescription: Prescription) -> None:
        self.session = Session()
        self.fault = ""
        self.permit = Permit()
        self.device = Device()
        """The newest report on the session."""
        self._prescription = prescription
        self._voice = Voice("controller", prescription.digest)
        self._watchdog = Peer("watchdog", self._voice)
        self._cleared_session_id = ""
        self._commands_s: deque[float] = deque(maxlen=MAX_COMMANDS + 1)
        self._flood = Trouble()
        self._abandoned = False

    @property
    def state(self) -> str:
        if self.fault:
            return FAULT
        if not self.session.running:
            return DISARMED
        return PAUSED if self.session.paused else _STATE_OF.get(self.device.phase, RESTING)

    def obstacle(self, now_s: float) -> str:
        return self._flood.at(now_s) or self._watchdog.trouble(now_s) or self.permit.obstacle

    def count_command(self, now_s: float) -> None:
        commands_s = self._commands_s
        commands_s.append(now_s)
        if len(commands_s) > MAX_COMMANDS and now_s - commands_s[0] < LINGER_S:
            self._flood.note(f"a flood of commands: over {MAX_COMMANDS} in a second", now_s)
        self.check(now_s)

    def arm(self, now_s: float, trigger_obstacle: str = "") -> str:
        if refusal := self.unless(DISARMED) or self.obstacle(now_s) or trigger_obstacle:
            return refusal
        self.session, self.device = Session(new_id(), now_s, running=True), Device()
        return ""

    def stop(self) -> str:
        self.session.running = False
        return ""

    def reset(self) -> str:
        if self.fault:
            self.fault, self._cleared_session_id = "", self.permit.session_id
        return ""

    def pause(self) -> str:
        if refusal := self.unless(ARMED, STIMULATING, RESTING, PAUSED):
            return refusal
        self.session.paused = True
        return ""

    def resume(self) -> str:
        if refusal := self.unless(PAUSED):
            return refusal
        self.session.paused = False
        return ""

    def stimulate(self) -> str:
        if self._prescription.trigger == "device":
            return "with trigger: device, only the device starts trains"
        if refusal := self.unless(ARMED):
            return refusal
        self.session.trains_asked += 1
        return ""

    def trip(self, reason: str) -> None:
        self.fault = self.fault or reason
        self.stop()

    def leave(self) -> None:
        """The watchdog then finds the session abandoned, and keeps that fault for a successor."""
        self._abandoned = self.session.running
        self.stop()

    def hear(self, permit: Permit, now_s: float) -> None:
        self.check(now_s)  # A late verdict does not make up for the lapse before it.
        if not self._watchdog.hear(permit.beat, now_s):
            return
        self.permit, session = permit, self.session
        if permit.device.session_id == session.session_id:
            if permit.device.phase == chain.TRAIN != self.device.phase:
                session.last_trigger_s = now_s - session.began_s
            self.device = permit.device
        if permit.fault and permit.session_id != self._cleared_session_id:
            self.trip(permit.fault)

    def check(self, now_s: float) -> None:
        session = self.session
        if not session.running:
            return
        session.duration_s = now_s - session.began_s
        if reason := self._flood.at(now_s) or self._watchdog.trouble(now_s):
            self.trip(reason)
        elif session.duration_s >= self._prescription.session_s:
            self.stop()

    def request(self, now_s: float) -> Request:
        self.check(now_s)
        session = self.session
        return Request(
            self._voice.beat(now_s, self._watchdog),
            session.session_id if session.running or self._abandoned else "",
            session.running and not session.paused,
            session.trains_asked,
            self._cleared_session_id,
        )

    def unless(self, *states: str) -> str:
        if self.state in states:
            return ""
        if self.fault:
            return f"there is a fault, which needs a reset: {self.fault}"
        return f"the state is {self.state}"
