"""The driver's layer: what the permits and the rest period allow right now. No I/O, no clock."""

import math
from dataclasses import replace

from emg_fes.chain import OFF, READY, RESTING, TRAIN, Device, Permit, Report
from emg_fes.peers import LEASE_S, Peer, Voice
from emg_fes.prescription import Prescription

HOLD_OFF_S = 0.75
"""The least rest, so that a train's artefact has left the muscle, the filters and the queues."""
NOT_CONNECTED = "the stimulator is not connected"


class Gate:
    """A dialogue asks `allows` before each step that could stimulate, and tells what it did."""

    def __init__(self, prescription: Prescription) -> None:
        self.device = Device(obstacle=NOT_CONNECTED)
        self._prescription = prescription
        self._voice = Voice("stimulator's driver", prescription.digest)
        self._watchdog = Peer("watchdog", self._voice)
        self._permit = Permit()
        self._sessions: set[str] = set()
        self._train_wanted_s = -math.inf
        self._train_began_s = math.inf
        self._may_have_pulsed = True  # Another program may have left a session running.
        self._quiet_since_s = math.inf

    def hear(self, permit: Permit, now_s: float) -> None:
        self.allows(now_s)  # A late permit does not make up for the lapse before it.
        if not self._watchdog.hear(permit.beat, now_s):
            return
        is_new = permit.session_id not in self._sessions
        if permit.granted and is_new and self.device.phase == OFF:
            self._sessions.add(permit.session_id)
            self.note(session_id=permit.session_id, fault="")
            self.note(complete_trains=0, interrupted_trains=0, stimulated_s=0.0)
        if permit.trains > self._permit.trains and self.device.phase == READY:
            self._train_wanted_s = now_s
        self._permit = permit

    def allows(self, now_s: float) -> bool:
        permit = self._permit
        if not (permit.granted and permit.session_id == self.device.session_id):
            return False
        if reason := self._watchdog.trouble(now_s) or self.device.obstacle:
            self.trip(reason)
        return not self.device.fault

    def trip(self, reason: str) -> None:
        """Ends the session for good."""
        self.note(fault=self.device.fault or reason)

    def has_rested(self, now_s: float) -> bool:
        return now_s - self._quiet_since_s >= max(self._prescription.rest_s, HOLD_OFF_S)

    def wants_train(self, now_s: float) -> bool:
        return now_s - self._train_wanted_s < 2 * LEASE_S

    def on_preparing(self) -> None:
        self.note(phase=RESTING)

    def on_ready(self) -> None:
        self._train_wanted_s = -math.inf
        self._may_have_pulsed |= self._prescription.trigger == "device"
        self.note(phase=READY)

    def on_train(self, begins_s: float) -> None:
        self._train_began_s, self._may_have_pulsed = begins_s, True
        self.note(phase=TRAIN)

    def on_train_end(self, now_s: float, cut_short: bool) -> None:
        """Without `cut_short`, the whole train is counted."""
        device, train_s = self.device, self._prescription.train_s
        if device.phase != TRAIN:
            return
        lasted_s = min(max(now_s - self._train_began_s, 0.0), train_s) if cut_short else train_s
        self.note(
            phase=RESTING,
            complete_trains=device.complete_trains + (lasted_s == train_s),
            interrupted_trains=device.interrupted_trains + (lasted_s < train_s),
            stimulated_s=device.stimulated_s + lasted_s,
        )

    def on_stray_train(self) -> None:
        self._may_have_pulsed = True
        self.trip("the stimulator triggered when it should not have")

    def on_quiet(self, now_s: float) -> None:
        """The device has answered since a stop or a train. Only from then does the rest count."""
        if self._may_have_pulsed:
            self._may_have_pulsed, self._quiet_since_s = False, now_s

    def on_connected(self, firmware: str) -> None:
        self.note(firmware=firmware, obstacle="", phase=OFF)

    def on_disconnected(self, now_s: float) -> None:
        self.on_train_end(now_s, cut_short=False)
        self._may_have_pulsed = True
        self.note(obstacle=NOT_CONNECTED, phase=OFF if self.device.phase == OFF else RESTING)
        self.trip("the link to the stimulator was lost")

    def note(self, **fields: object) -> None:
        self.device = replace(self.device, **fields)  # type: ignore[arg-type]

    def report(self, now_s: float, port: str, baud: int) -> Report:
        return Report(self._voice.beat(now_s, self._watchdog), self.device, port, baud)
