"""Runs stimulation sessions on a NeuroEstimulator, as far as the gate allows. No I/O."""

import itertools
import math
from collections.abc import Callable

from emg_drivers.neuroestimulator import orders, protocol
from emg_drivers.neuroestimulator.dialogue import ACK_S, NeuroDialogue, NeuroSettings
from emg_drivers.neuroestimulator.orders import Order
from emg_drivers.neuroestimulator.protocol import Message, Request
from emg_drivers.neuroestimulator.readings import batteries
from emg_drivers.wire.dialogue import StartOverError, Steps
from emg_drivers.wire.events import Interruption
from emg_fes.chain import OFF, READY, TRAIN
from emg_fes.gate import Gate
from emg_fes.prescription import Firmware, Prescription, device_refusal
from emg_runtime.rig_arguments import EMULATED
from emg_signal.errors import InputError

KEEP_ALIVE_S, DEAD_MAN_S = 0.1, 0.5
_POLL_S = 1.0
_DEAF_S = 0.22
"""The stock device reads nothing for 200 ms after each message, and starts a train that late."""
_BUSY_S = 2.0
"""For an answer from behind an uninterruptible train."""
_POTENTIOMETER_S = 15.0
_VOLTS_OF = {"battery": "main_battery_v", "stimulator/battery": "stim_battery_v"}


class StimulatorDialogue(NeuroDialogue):
    """Between sessions it streams, if `streams` is set. The two never overlap."""

    REOPENS_AT_ONCE = True

    def __init__(self, settings: NeuroSettings, prescription: Prescription, streams: bool) -> None:
        super().__init__(settings)
        self.gate = Gate(prescription)
        self._prescription = prescription
        self._own_trigger = prescription.trigger == "device"
        self._streams = streams
        self._firmware: Firmware | None = None
        """None until a device has been found fit for the prescription."""
        self._announced: Firmware | None = None
        self._in_session = self._stream_may_trail = False
        self._read_back: object = None
        self._polls = itertools.cycle((Request.READ_IMU, Request.READ_BATTERY))
        self._poll_due_s = self._listens_s = -math.inf
        self._train_ends_s = self._alive_due_s = self._kept_alive_s = math.inf

    def converse(self) -> Steps[None]:
        self._streaming = self._in_session = False
        self._announced = None
        self._alive_due_s = self._kept_alive_s = math.inf
        yield from self._stop_session()
        firmware = yield from self._identify()
        self.gate.note(main_battery_v=math.nan, stim_battery_v=math.nan, battery_low=False)
        self.send(Request.READ_BATTERY.encode())
        yield from self._confirm_the_stop()
        self.gate.on_connected("emulated " * (self.settings.port == EMULATED) + firmware.name)
        while True:
            yield from self._while(lambda: not self.gate.allows(self.now_s), self._between())
            self._in_session = True
            self.gate.on_preparing()
            self.at_work("in a stimulation session")
            yield from self._while(self._may_go_on, self._session(firmware))
            yield from self._end_session(firmware)

    def say_goodbye(self) -> Steps[None]:
        return super().say_goodbye() if self._firmware else self._stop_session()

    def stop_working(self, reason: str, deliberate: bool = False) -> None:
        self.gate.on_disconnected(self.now_s)
        super().stop_working(reason, deliberate)

    def _identify(self) -> Steps[Firmware]:
        """Our firmware announces itself in its answer to the stop sequence."""
        yield from self.wait_for(lambda: self._announced, ACK_S)
        firmware = self._announced or Firmware()
        if self._firmware and firmware != self._firmware:
            raise StartOverError("it no longer answers as the same firmware")
        if refusal := device_refusal(self._prescription, firmware, self.settings.pulse_width_unit):
            raise InputError(refusal)
        self._firmware = firmware
        return firmware

    def _confirm_the_stop(self) -> Steps[None]:
        """The device reads in order, so an answer shows that it has read the stop sequence."""
        if not (yield from self._ask(Request.STOP_STREAM, _BUSY_S)):
            raise StartOverError("it does not confirm the stop" * self.working)
        self.gate.on_train_end(self.now_s, cut_short=False)
        self.gate.on_quiet(self.now_s)
        self.gate.note(phase=OFF)
        self._stopping, self._upset = False, ""

    def _while(self, condition: Callable[[], bool], script: Steps[None]) -> Steps[None]:
        """The condition is checked before every step of the script."""
        while condition():
            next(script)
            yield

    def _between(self) -> Steps[None]:
        if self._streams:
            self.at_work(f"streaming {self._description} until a session starts")
            yield from self._keep_streaming()
        self.at_work("waiting for a session")
        yield from self._poll_until(lambda: bool(self._upset))
        raise StartOverError(self._upset)

    def _may_go_on(self) -> bool:
        if self.now_s - self._kept_alive_s > DEAD_MAN_S:
            self.gate.trip("the stimulator does not answer")
        if not self.gate.allows(self.now_s):
            return False
        if self.now_s >= self._alive_due_s:
            self._alive_due_s = self.now_s + KEEP_ALIVE_S
            self.send(Order.KEEP_ALIVE.encode())
        return True

    def _session(self, firmware: Firmware) -> Steps[None]:
        gate = self.gate
        yield from self._prepare(firmware)
        for trains in itertools.count():
            yield from self._poll_until(lambda: gate.has_rested(self.now_s))
            yield from self._ping()  # An order must not wait in a stalled link.
            if not trains:
                self.send(Order.START_SESSION.encode())
                if firmware.extended:
                    self._alive_due_s = self._kept_alive_s = self.now_s
            elif self._own_trigger:  # Code 5 would also undo a press of the stop button.
                self.send(Order.RESUME_SESSION.encode())
            gate.on_ready()
            yield from self._poll_until(self._is_triggered)
            if not self._own_trigger:
                self.send(Order.SINGLE_STIMULUS.encode())
                self._on_train(self.now_s)
            yield from self.wait_for(lambda: self.now_s >= self._train_ends_s, math.inf)
            yield from self._ping(wait_for_its_ear=False)
            gate.on_train_end(self.now_s, cut_short=False)
            gate.on_quiet(self.now_s)

    def _prepare(self, firmware: Firmware) -> Steps[None]:
        if self._streaming:
            self._streaming = False
            self.emit(Interruption(deliberate=True))
        self._stream_may_trail = True
        yield from self._require(self._ask(Request.STOP_STREAM, _BUSY_S))
        self._stream_may_trail = False
        sent = orders.parameters(self._prescription, firmware, self.settings.pulse_width_unit)
        self.send(Order.SET_PARAMETERS.encode(**sent))
        yield from self._ping(_POTENTIOMETER_S)
        self._read_back = None
        self.send(Request.READ_STATUS.encode() + Request.READ_BATTERY.encode())
        yield from self._ping(_BUSY_S)
        if firmware.extended or self._read_back is not None:
            yield from self._fail_if(orders.difference(sent, self._read_back))

    def _end_session(self, firmware: Firmware) -> Steps[None]:
        self._in_session = False
        self._alive_due_s = self._kept_alive_s = math.inf
        if firmware.extended or self._own_trigger:
            self.gate.on_train_end(self.now_s, cut_short=True)
        if self.gate.device.phase == READY:
            self.gate.on_preparing()
        yield from self._stop_session()
        yield from self._confirm_the_stop()

    def _is_triggered(self) -> bool:
        if self._own_trigger:
            return self.gate.device.phase == TRAIN
        return self.gate.wants_train(self.now_s)

    def _on_train(self, begins_s: float) -> None:
        self._train_ends_s = begins_s + self._prescription.train_s
        self.gate.on_train(begins_s)

    def _poll_until(self, condition: Callable[[], bool]) -> Steps[None]:
        """Returns with the device listening, so that the next order is not queued."""
        while not (self.now_s >= self._listens_s and condition()):
            if self.now_s < self._poll_due_s or condition():
                yield
            elif next(self._polls) is Request.READ_IMU:
                yield from self._ping()
            else:
                self._poll_due_s = self.now_s + _POLL_S
                self.send(Request.READ_BATTERY.encode())  # The stock firmware does not answer.

    def _ping(self, timeout_s: float = ACK_S, wait_for_its_ear: bool = True) -> Steps[None]:
        """Every firmware answers this, and it leaves the converter to the session."""
        self._poll_due_s = self.now_s + _POLL_S
        yield from self._require(self._ask(Request.READ_IMU, timeout_s))
        if wait_for_its_ear:
            yield from self.wait_for(lambda: self.now_s >= self._listens_s, math.inf)

    def _require(self, answer: Steps[bool]) -> Steps[None]:
        if not (yield from answer):
            if not self._in_session:
                raise StartOverError("it does not answer")
            yield from self._fail_if("the stimulator does not answer")

    def _fail_if(self, reason: str) -> Steps[None]:
        while reason:
            self.gate.trip(reason)
            yield

    def _on_event(self, event: object) -> None:
        if self._in_session and not (self._stream_may_trail or isinstance(event, Message)):
            # A trigger or a stop notice may have been among those bytes.
            self.gate.trip("the stimulator streams in a session, or its messages are damaged")
        super()._on_event(event)

    def _on_message(self, message: Message) -> None:
        gate, code = self.gate, message.code
        self._announced = orders.announcement(message) or self._announced
        deaf_s = 0.0 if self._announced else _DEAF_S
        self._listens_s = self.now_s + deaf_s
        if message.error and self._in_session and code not in (protocol.IMU, protocol.BATTERY):
            gate.trip(f"the stimulator refuses code {code}: {message.error}")
        elif code == protocol.TRIGGER and self._own_trigger and gate.device.phase == READY:
            self._on_train(self.now_s + deaf_s)
        elif code == protocol.TRIGGER and not self._stopping:
            gate.on_stray_train()
        elif code == protocol.BATTERY and not (message.body or message.error or self._stopping):
            gate.trip("the stimulator's stop button was pressed")
        elif code == protocol.BATTERY and (found := batteries(message.body)):
            gate.note(**{_VOLTS_OF[each.name]: each.volts for each in found})
            gate.note(battery_low=any(each.low for each in found))
        elif code == protocol.STATUS:
            self._read_back = message.body.get("parameters")
        elif code == Order.KEEP_ALIVE.code:
            self._kept_alive_s = max(self._kept_alive_s, self.now_s)
        super()._on_message(message)
