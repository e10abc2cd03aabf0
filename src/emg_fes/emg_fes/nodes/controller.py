"""The controller node: a person's commands and the trigger signal to fes/request and fes/status."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from emg_fes.chain import BEAT_S, Permit
from emg_fes.controller import ARMED, DISARMED, FAULT, Controller
from emg_fes.journal import Entry, Journal
from emg_fes.nodes.messages import PERMIT, REQUEST, STATUS, from_message, to_message
from emg_fes.nodes.settings import FesParameters
from emg_fes.trigger import EnvelopeThreshold, Onset
from emg_msgs.msg import Envelope, FesPermit, FesRequest, FesStatus, Gesture
from emg_runtime import qos
from emg_runtime.emergency_stop import EmergencyStop
from emg_runtime.health import Level, Status
from emg_runtime.messages import NS_PER_S, from_stamp
from emg_runtime.node import StackNode

_STATUS_S = 0.25


class ControllerNode(StackNode[FesParameters]):
    NAME = "fes_controller"
    SETTINGS = FesParameters

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.hardware_id = "stimulator"
        self._prescription = prescription = self.settings.load()
        self._log_file = self.settings.open_log("controller")
        self._controller = controller = Controller(prescription)
        self._journal = Journal(controller, prescription, self.settings.person)
        self._onset = Onset()
        self._threshold = EnvelopeThreshold(prescription)
        self._shown: object = None
        self._shown_s = -math.inf
        self._requests = self.create_publisher(FesRequest, REQUEST, qos.NEWEST)
        self._statuses = self.create_publisher(FesStatus, STATUS, qos.LATCHED)
        self.create_subscription(FesPermit, PERMIT, self._on_permit, qos.NEWEST)
        if prescription.gesture:
            self.create_subscription(Gesture, "gesture", self._on_gesture, qos.STREAM)
        elif prescription.needs_emg:
            self.create_subscription(Envelope, "emg/envelope", self._on_envelope, qos.STREAM)
        self._emergency = EmergencyStop(self, self._on_emergency)
        commands = {
            "arm": self._arm,
            "calibrate": self._calibrate,
            "pause": controller.pause,
            "reset": lambda: self._emergency.reason() or controller.reset(),
            "resume": controller.resume,
            "stimulate": controller.stimulate,
            "stop": controller.stop,
        }
        for name, command in commands.items():
            service = self.create_service(Trigger, f"fes/{name}", partial(self._serve, command))
            if name in ("stop", "pause", "stimulate"):
                self.urgent.add(service)
        self.steady_timer(BEAT_S, self._speak)

    def status(self) -> Status:
        controller = self._controller
        if controller.fault:
            return Status(Level.ERROR, f"fault: {controller.fault}")
        if controller.session.running:
            return Status(Level.OK, "in a session")
        if obstacle := self._obstacle():
            return Status(Level.WARN, f"disarmed, and not ready: {obstacle}")
        return Status(Level.OK, "disarmed, and ready for `emg fes arm`")

    def figures(self) -> Mapping[str, object]:
        return {"state": self._controller.state}

    def destroy_node(self) -> None:
        try:
            self._controller.leave()
            self._speak()
        finally:
            self._log_file.close()
            super().destroy_node()

    def _obstacle(self) -> str:
        return self._controller.obstacle(time.monotonic()) or self._threshold.obstacle

    def _arm(self) -> str:
        return self._controller.arm(time.monotonic(), self._threshold.obstacle)

    def _calibrate(self) -> str:
        now_s = time.monotonic()
        controller = self._controller
        return controller.unless(DISARMED) or self._threshold.begin(
            now_s, controller.obstacle(now_s)
        )

    def _serve(
        self, command: Callable[[], str], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        controller = self._controller
        controller.count_command(time.monotonic())
        had_fault = bool(controller.fault)
        refusal = command()
        self._speak()
        if controller.state == FAULT and not had_fault and command != controller.stop:
            refusal = controller.fault
        response.success, response.message = not refusal, refusal or controller.state
        return response

    def _on_permit(self, message: FesPermit) -> None:
        self._controller.hear(from_message(Permit, message), time.monotonic())
        self._record(self._journal.news())

    def _on_emergency(self) -> None:
        self._controller.trip(EmergencyStop.REASON)
        self._speak()

    def _on_gesture(self, message: Gesture) -> None:
        self._follow(message, message.gesture == self._prescription.gesture, message.hold_reason)

    def _on_envelope(self, message: Envelope) -> None:
        channel = self._prescription.channel
        level = message.rms[channel] if channel < len(message.rms) else math.nan
        self._follow(message, self._threshold.push(level, time.monotonic()), math.isnan(level))

    def _follow(self, message: Gesture | Envelope, active: bool, spoilt: object) -> None:
        stamp = message.header.stamp
        listening = self._controller.state == ARMED and not spoilt
        time_s = from_stamp(stamp) / NS_PER_S
        if self._onset.push(active, listening, message.sample, time_s, self.age_s(stamp)):
            self._controller.stimulate()
            self._speak()

    def _speak(self) -> None:
        """What allows stimulation is logged before it is sent. What ends it does not wait."""
        controller, now_s = self._controller, time.monotonic()
        if controller.session.running and not controller.session.paused:
            self._record(self._journal.news())
        self._requests.publish(to_message(controller.request(now_s)))
        self._record(
            self._journal.news() + self._threshold.follow(now_s, controller.permit.obstacle)
        )
        self._show(now_s)

    def _record(self, entries: list[Entry]) -> None:
        try:
            for entry in entries:
                self._log_file.append(entry)
        except OSError as error:
            self._controller.trip(f"the log cannot be written: {error.strerror}")

    def _show(self, now_s: float) -> None:
        controller = self._controller
        session, device, latest = controller.session, controller.device, controller.permit.device
        news = {
            "state": controller.state,
            "fault_reason": controller.fault,
            "obstacle": self._obstacle(),
            "prompt": self._threshold.prompt(now_s),
            "session_id": session.session_id,
            "complete_trains": device.complete_trains,
            "interrupted_trains": device.interrupted_trains,
        }
        if news == self._shown and now_s - self._shown_s < _STATUS_S:
            return
        self._shown, self._shown_s = news, now_s
        status = FesStatus(
            trigger=self._prescription.trigger,
            threshold=self._threshold.level,
            firmware=latest.firmware,
            last_trigger_s=session.last_trigger_s,
            duration_s=session.duration_s,
            stimulated_s=device.stimulated_s,
            charge_c=self._prescription.charge_c(device.stimulated_s),
            main_battery_v=latest.main_battery_v,
            stim_battery_v=latest.stim_battery_v,
            **news,
        )
        status.header.stamp = self.get_clock().now().to_msg()
        self._statuses.publish(status)
