"""The watchdog node: fes/request, fes/report and the trigger signal to fes/permit."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import Field, model_validator

from emg_fes.chain import BEAT_S, Permit, Report, Request
from emg_fes.nodes.messages import PERMIT, REPORT, REQUEST, from_message, to_message
from emg_fes.nodes.settings import FesParameters
from emg_fes.rescue import Rescue
from emg_fes.signal_check import SignalCheck, TimeCheck
from emg_fes.watchdog import Watchdog
from emg_msgs.msg import Envelope, FesPermit, FesReport, FesRequest, Gesture, Quality
from emg_runtime import qos
from emg_runtime.emergency_stop import EmergencyStop
from emg_runtime.health import Level, Status
from emg_runtime.node import StackNode
from emg_runtime.rig_arguments import EMULATED


class WatchdogParameters(FesParameters):
    port: str = Field("", description="The stimulator's port, as its driver has it")
    max_age_s: float = Field(
        0.25, ge=0.1, le=0.45, description="The trigger signal may be this old, or silent this long"
    )

    @model_validator(mode="after")
    def _has_a_port(self) -> "WatchdogParameters":
        if not self.port:
            raise ValueError("port is not set; name the stimulator's")
        return self


class WatchdogNode(StackNode[WatchdogParameters]):
    NAME = "fes_watchdog"
    SETTINGS = WatchdogParameters
    OWN_PROCESS = True

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        prescription = self.settings.load()
        self.hardware_id = f"stimulator on {self.settings.port}"
        self._log_file = self.settings.open_log("watchdog")
        self._watchdog = Watchdog(prescription, self.settings.port)
        self._signal = SignalCheck(prescription, self.settings.max_age_s)
        self._time = TimeCheck()
        self._permit = Permit()
        self._request = Request()
        # An emulator inside the driver ends with it.
        port, log = self.settings.port, self.settings.log_path
        self._rescue = None if port == EMULATED else Rescue(port, log)
        self._rescue_trouble = ""
        self._permits = self.create_publisher(FesPermit, PERMIT, qos.NEWEST)
        self.create_subscription(FesRequest, REQUEST, self._on_request, qos.NEWEST)
        self.create_subscription(FesReport, REPORT, self._on_report, qos.NEWEST)
        if prescription.gesture:
            self.create_subscription(Gesture, "gesture", self._on_gesture, qos.STREAM)
        elif prescription.needs_emg:
            self.create_subscription(Envelope, "emg/envelope", self._on_envelope, qos.STREAM)
        if prescription.needs_emg:
            self.create_subscription(Quality, "emg/quality", self._on_quality, qos.HISTORY)
        self._emergency = EmergencyStop(self, self._on_emergency)
        self.steady_timer(BEAT_S, self._judge)

    def status(self) -> Status:
        permit = self._permit
        if permit.fault:
            return Status(Level.ERROR, f"fault: {permit.fault}")
        if permit.obstacle:
            return Status(Level.WARN, f"not ready: {permit.obstacle}")
        return Status(Level.OK, "permitting" if permit.granted else "ready, and permitting nothing")

    def figures(self) -> Mapping[str, object]:
        return {"session_id": self._permit.session_id}

    def destroy_node(self) -> None:
        """It cannot wait to see whether the driver stops by itself: that may be gone already."""
        try:
            self._watchdog.trip("the watchdog was shut down")
            self._judge()
        finally:
            if self._rescue:
                self._rescue.close()
            self._log_file.close()
            super().destroy_node()

    def _on_request(self, message: FesRequest) -> None:
        before, self._request = self._request, from_message(Request, message)
        self._watchdog.hear_request(self._request, time.monotonic())
        if self._request.order != before.order:
            self._judge()

    def _on_report(self, message: FesReport) -> None:
        self._watchdog.hear_report(from_message(Report, message), time.monotonic())
        self._plan_rescue()

    def _on_envelope(self, message: Envelope) -> None:
        age_s = self.age_s(message.header.stamp)
        self._signal.hear_levels(message.rms, message.sample, age_s, time.monotonic())

    def _on_gesture(self, message: Gesture) -> None:
        age_s = self.age_s(message.header.stamp)
        self._signal.hear_gesture(
            message.classes, message.hold_reason, message.sample, age_s, time.monotonic()
        )

    def _on_quality(self, message: Quality) -> None:
        self._signal.hear_quality(message.faults, time.monotonic())

    def _on_emergency(self) -> None:
        self._watchdog.trip(EmergencyStop.REASON)
        self._judge()

    def _judge(self) -> None:
        """The only source of permits."""
        now_s, before = time.monotonic(), self._permit
        outside = (
            self._emergency.reason()
            or self._time.trouble(self.get_clock().now().nanoseconds, now_s)
            or self._signal.trouble(now_s)
            or self._port_trouble()
            or self._rescue_trouble
        )
        self._permit = permit = self._watchdog.judge(now_s, outside)
        self._plan_rescue()
        self._permits.publish(to_message(permit))
        if permit.fault and not before.fault:
            entry = {"session_id": permit.session_id, "event": "fault", "reason": permit.fault}
            with suppress(OSError):  # The controller's own failure to log is a fault.
                self._log_file.append(entry)

    def _port_trouble(self) -> str:
        port = self.settings.port
        if port == EMULATED or "://" in port or os.access(port, os.R_OK | os.W_OK):
            return ""
        return "the stimulator's port is gone, or the watchdog may not open it"

    def _plan_rescue(self) -> None:
        watchdog = self._watchdog
        if self._rescue:
            plan = watchdog.port_due_s, watchdog.report.baud, watchdog.session_id
            self._rescue_trouble = self._rescue.plan(*plan)
