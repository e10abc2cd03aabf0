"""Turns the controller's changes into entries for the log. No I/O."""

import math
from collections.abc import Iterator
from dataclasses import replace

from emg_fes.chain import Device
from emg_fes.controller import Controller, Session
from emg_fes.prescription import Prescription

Entry = dict[str, object]


class Journal:
    def __init__(self, controller: Controller, prescription: Prescription, person: str) -> None:
        self._controller = controller
        self._prescription = prescription
        self._person = person
        self._state = ""
        self._session = Session()
        self._device = Device()

    def news(self) -> list[Entry]:
        """What has happened since the last call."""
        controller = self._controller
        session_id = controller.session.session_id
        entries = [{"session_id": session_id, **entry} for entry in self._changes()]
        self._state, self._session = controller.state, replace(controller.session)
        self._device = controller.device
        return entries

    def _changes(self) -> Iterator[Entry]:
        controller, before = self._controller, self._session
        session = controller.session
        if session.session_id != before.session_id:
            before, self._device = Session(running=True), Device()
            yield {
                "event": "session_began",
                "person": self._person,
                "firmware": controller.permit.device.firmware,
                "prescription": self._prescription.model_dump(),
            }
        if math.isfinite(session.last_trigger_s) and (
            session.last_trigger_s != before.last_trigger_s
        ):
            yield {"event": "train_began"}
        yield from self._ended_trains(self._device, controller.device)
        if controller.state != self._state:
            yield {"event": "state", "state": controller.state, "reason": controller.fault}
        if before.running and not session.running:
            yield {"event": "session_ended", "duration_s": round(session.duration_s, 3)}

    def _ended_trains(self, before: Device, now: Device) -> Iterator[Entry]:
        complete = now.complete_trains - before.complete_trains
        if complete > 0 or now.interrupted_trains > before.interrupted_trains:
            lasted_s = now.stimulated_s - before.stimulated_s
            yield {
                "event": "train_ended",
                "complete": complete > 0,
                "stimulated_s": round(lasted_s, 3),
            }
