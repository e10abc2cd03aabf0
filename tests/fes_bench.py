"""Controller, watchdog, driver and emulated stimulator, on a clock that the test turns."""

import json

import numpy as np
import yaml

from emg_drivers.emulation.cable import Cable
from emg_drivers.neuroestimulator.dialogue import NeuroSettings
from emg_drivers.neuroestimulator.stimulator import StimulatorDialogue
from emg_fes import rescue
from emg_fes.controller import Controller
from emg_fes.prescription import Prescription
from emg_fes.watchdog import Watchdog
from wire_bench import firmware_of

VALUES = {
    "amplitude_v": 3.0,
    "max_amplitude_v": 7.0,
    "frequency_hz": 35,
    "phase_width_us": 300,
    "train_s": 1,
    "rest_s": 1,
    "ramp_s": 0,
    "session_min": 10,
    "electrode_area_cm2": 25,
    "trigger": "device",
    "threshold_percent": 5,
}
MANUAL = {"trigger": "manual", "allow_uninterruptible": True}
ORDERS = (2, 5, 6, 7, 15)
UNIT_OF = {"stock": "us", "published": "ms", "extended": "", "ours": ""}


def prescribe(**changes):
    return Prescription(**VALUES | changes)


def write_prescription(folder, name="prescription.yaml", **changes):
    values = {key: value for key, value in (VALUES | changes).items() if value is not None}
    (folder / name).write_text(yaml.safe_dump(values))
    return folder / name


def codes(sent):
    return [json.loads(message)["cd"] for message in sent.split(b"\0") if message]


class SteadyMuscle:
    """A tone of 21.5 Hz whose RMS is `level`, and never quite flat."""

    level = _turns = 0.0

    def configure(self, channel_count, rate_hz):
        self._step = 21.5 / rate_hz

    def read(self, count):
        turns = self._turns + self._step * np.arange(count)[:, None]
        self._turns += self._step * count
        return (self.level + 1) * 2**0.5 * np.sin(2 * np.pi * turns)


def give_a_steady_muscle(firmware):
    firmware.muscle = SteadyMuscle()
    firmware.muscle.configure(1, 860)
    return firmware.muscle


class Chain:
    """A part in `frozen` does nothing, and finds only the newest message when it thaws."""

    def __init__(
        self, variant="stock", tick_s=0.025, streams=False, unit=None, faults="", **changes
    ):
        self.wish = prescribe(**changes)
        self.tick_s = tick_s
        self.now_s = 100.0
        self.news, self.events, self.wire, self.permits, self.requests = [], [], [], [], []
        self.firmware = firmware_of("neuroestimulator", faults, variant, None, self.news.append)
        self.muscle = give_a_steady_muscle(self.firmware)
        self.cable = Cable(self.firmware)
        self.frozen, self.outside, self.noise, self.linked = set(), "", b"", True
        self.inbox = {}
        self._rescued_s = None
        unit = UNIT_OF[variant] if unit is None else unit
        self._driver_is_made_of = NeuroSettings(port="P", pulse_width_unit=unit), self.wish, streams
        for part in ("controller", "watchdog", "driver"):
            self.restart(part)

    def restart(self, part):
        self.frozen.discard(part)
        if part == "controller":
            self.controller = Controller(self.wish)
        elif part == "watchdog":
            self.watchdog = Watchdog(self.wish, "P")
        else:
            self.driver = StimulatorDialogue(*self._driver_is_made_of)
            self.gate = self.driver.gate
            if self.linked:
                self.plug_in()

    def plug_in(self):
        self.linked = True
        self.cable.on_open(self.now_s)
        self.driver.begin(self.now_s)

    def unplug(self):
        self.linked = False
        self.firmware.on_link_lost()
        self.driver.stop_working("unplugged")

    def tick(self):
        self.now_s += self.tick_s
        now_s, inbox = self.now_s, self.inbox
        if "controller" not in self.frozen:
            if "verdict" in inbox:
                self.controller.hear(inbox.pop("verdict"), now_s)
            inbox["request"] = self.controller.request(now_s)
            self.requests.append((now_s, inbox["request"]))
        if "watchdog" not in self.frozen:
            self._watch()
        sent = b"" if "rescue" in self.frozen else self._rescue()
        if "driver" not in self.frozen:
            if "permit" in inbox:
                self.gate.hear(inbox.pop("permit"), now_s)
            if self.linked:
                self._step(b"")
                sent += self.driver.take_output()
        if self.linked:
            self._send(sent)
        else:
            self.cable.idle(now_s)
        if "driver" not in self.frozen:
            heard, self.noise = self.noise, b""
            if self.linked and heard:
                self._step(heard)
                if answer := self.driver.take_output():  # As the link does, in the same turn.
                    self._send(answer)
            inbox["report"] = self.gate.report(now_s, "P", 9600)

    def _send(self, data):
        self.wire += [(self.now_s, code) for code in codes(data)]
        self.noise += self.cable.exchange(data, self.now_s)

    def _step(self, data):
        self.driver.step(data, self.now_s)
        self.events += self.driver.take_events()
        if self.driver.done:
            self.plug_in()

    def _watch(self):
        now_s, inbox, watchdog = self.now_s, self.inbox, self.watchdog
        if "report" in inbox:
            watchdog.hear_report(inbox.pop("report"), now_s)
        if "request" in inbox:
            watchdog.hear_request(inbox.pop("request"), now_s)
        inbox["permit"] = inbox["verdict"] = watchdog.judge(now_s, self.outside)
        self.permits.append((now_s, inbox["permit"]))

    def _rescue(self):
        now_s = self.now_s
        if now_s < self.watchdog.port_due_s:
            self._rescued_s = None
        elif self.linked and self._rescued_s is None:
            self._rescued_s = now_s
            return rescue.PAUSE
        elif self._rescued_s and now_s - self._rescued_s >= 0.3:
            self._rescued_s = 0
            return rescue.STOP
        return b""

    def run(self, duration_s):
        for _ in range(round(duration_s / self.tick_s)):
            self.tick()
        return self

    def until(self, condition, patience_s=30):
        end_s = self.now_s + patience_s
        while not condition():
            assert self.now_s < end_s, (self.controller.state, self.controller.obstacle(end_s))
            self.tick()
        return self

    def ready(self):
        return self.tick() or self.until(lambda: not self.controller.obstacle(self.now_s))

    def arm(self):
        self.ready()
        assert self.controller.arm(self.now_s) == ""
        return self.until(lambda: self.controller.state == "armed")

    def trigger(self):
        """Returns with a train under way."""
        before = len(self.trains)
        if self.wish.trigger == "device":
            self.muscle.level = 1000
        else:
            assert self.controller.stimulate() == ""
        self.until(lambda: len(self.trains) > before)
        self.muscle.level = 0
        return self.run(0.1)

    @property
    def trains(self):
        return list(self.firmware.delivered.trains)

    def sent_since(self, time_s, among=range(16)):
        return [code for at_s, code in self.wire if at_s > time_s and code in among]
