"""The watchdog's checks. A permit is the result of a pass through all of them. No I/O, no clock."""

import math

from emg_fes.chain import OFF, TRAIN, Device, Permit, Report, Request
from emg_fes.peers import LEASE_S, Peer, Voice
from emg_fes.prescription import Prescription

LOW_BATTERY_V = 3.0
TRAIN_MARGIN_S = 1.5
"""The stock device starts late, and a train counts as over only once the device answers."""
SESSION_MARGIN_S = 1.0
"""For the controller to end the session by itself."""
_RESCUE_MARGIN_S = 0.01
"""So that a session is never stopped on the port without also ending in a fault."""


class Dose:
    """Times the session, the trains and the rests on the watchdog's own clock."""

    def __init__(self, prescription: Prescription) -> None:
        self._prescription = prescription
        self._session_began_s = self._train_began_s = self._train_seen_s = -math.inf
        self._in_train = False

    def begin_session(self, now_s: float) -> None:
        self._session_began_s = now_s

    def excess(self, device: Device, now_s: float) -> str:
        limits, began = self._prescription, device.phase == TRAIN and not self._in_train
        too_soon = now_s - self._train_seen_s < limits.rest_s - LEASE_S
        self._in_train = device.phase == TRAIN
        if began:
            self._train_began_s = now_s
        if self._in_train:
            self._train_seen_s = now_s
        if began and too_soon:
            return "a train began before the rest was over"
        if self._in_train and now_s - self._train_began_s > limits.train_s + TRAIN_MARGIN_S:
            return "a train lasted too long"
        if now_s - self._session_began_s > limits.session_s + SESSION_MARGIN_S:
            return "the session lasted too long"
        return ""


class Watchdog:
    def __init__(self, prescription: Prescription, port: str) -> None:
        self.report = Report()
        self.session_id = ""
        self.fault = ""
        self._port = port
        self._voice = Voice("watchdog", prescription.digest)
        self._controller = Peer("controller", self._voice)
        self._driver = Peer("stimulator's driver", self._voice)
        self._dose = Dose(prescription)
        self._request = Request()
        self._sessions = {""}
        self._running = False
        self._granted_s = self._stopped_s = -math.inf

    def hear_request(self, request: Request, now_s: float) -> None:
        self._check_peers(now_s)
        if not self._controller.hear(request.beat, now_s):
            return
        self._request = request
        if request.cleared_session_id == self.session_id:
            self.fault = ""
        self._running &= request.session_id == self.session_id
        if request.session_id not in self._sessions and not self.fault:
            self._sessions.add(request.session_id)
            self.session_id, self._running = request.session_id, True
            self._dose.begin_session(now_s)

    def hear_report(self, report: Report, now_s: float) -> None:
        self._check_peers(now_s)
        if self._driver.hear(report.beat, now_s):
            self.report = report
            if report.device.phase == OFF:
                self._stopped_s = self._driver.alive_s

    def judge(self, now_s: float, outside: str) -> Permit:
        """`outside` is what the node has against stimulation: signal, port, time or stop."""
        device = self.report.device
        obstacle = self._peer_trouble(now_s) or outside or self._device_trouble()
        own_fault = device.fault if device.session_id == self.session_id else ""
        excess = self._dose.excess(device, now_s)
        self.trip(own_fault or obstacle or excess)
        granted = self._running and self._request.wanted
        if granted:
            self._granted_s = now_s
        beat = self._voice.beat(now_s, self._controller, self._driver)
        trains = self._request.trains
        return Permit(beat, self.session_id, granted, trains, self.fault, obstacle, device)

    def trip(self, reason: str) -> None:
        """Ends a running session for good, if there is a reason."""
        if reason and self._running:
            self._running, self.fault = False, reason

    @property
    def port_due_s(self) -> float:
        """When to stop the device past its driver, unless that is heard from before.

        The device may be live until the driver reports a stop that is newer than the last grant.
        """
        may_be_live = self._granted_s > -math.inf and self._stopped_s <= self._granted_s
        return self._driver.alive_s + LEASE_S + _RESCUE_MARGIN_S if may_be_live else math.inf

    def _check_peers(self, now_s: float) -> None:
        """A late message does not make up for the lapse before it."""
        self.trip(self._peer_trouble(now_s))

    def _peer_trouble(self, now_s: float) -> str:
        return self._driver.trouble(now_s) or self._controller.trouble(now_s)

    def _device_trouble(self) -> str:
        device = self.report.device
        if self.report.port != self._port:
            return "the watchdog and the driver were given different ports"
        if device.battery_low or any(
            volts <= LOW_BATTERY_V for volts in (device.main_battery_v, device.stim_battery_v)
        ):
            return "a battery of the stimulator is low"
        return device.obstacle
