"""The FES nodes as real processes, around an emulated stimulator on a pseudo-terminal."""

import time
from contextlib import closing, contextmanager

import numpy as np
from std_srvs.srv import Trigger

from emg_drivers.emulation.terminal import Terminal
from emg_msgs.msg import FesStatus
from emg_runtime import qos
from emg_signal.stream import Stream
from fes_bench import UNIT_OF, codes, give_a_steady_muscle, write_prescription
from live_graph import Source
from wire_bench import firmware_of

NODE_OF = {"controller": "fes_controller", "watchdog": "fes_watchdog", "driver": "stimulator"}
_TRIES = 5


class Stimulator:
    """What a person beside the device, with an oscilloscope, would know."""

    def __init__(self, variant, link):
        self.news = []
        self.firmware = firmware_of(
            "neuroestimulator", "unplugged_s=1.5", variant, None, self._note
        )
        self.muscle = give_a_steady_muscle(self.firmware)
        self._arrivals, self._unended = [], b""
        self._hear, self.firmware.hear = self.firmware.hear, self._tap
        self.terminal = Terminal(self.firmware, link)
        self.port = self.terminal.port

    def _note(self, news):
        self.news.append((time.monotonic(), news))

    def _tap(self, data):
        whole, _, self._unended = (self._unended + data).rpartition(b"\0")
        self._arrivals += [(self.firmware.now_s, code) for code in codes(whole)]
        self._hear(data)

    def close(self):
        self.terminal.close()
        assert self.terminal.error is None

    @property
    def trains(self):
        return list(self.firmware.delivered.trains)

    @property
    def is_pulsing(self):
        return time.monotonic() < self.firmware.delivered.ends_s

    def got(self, among=range(16), since_s=0):
        arrivals = list(self._arrivals)
        return [(at_s, code) for at_s, code in arrivals if code in among and at_s > since_s]

    def pulses_after(self, time_s):
        return [at_s for train in self.trains for at_s in train.pulses_s() if at_s > time_s]


class Sensor:
    """One channel in real time, which picks up the stimulator's artefact."""

    RATE_HZ, REST_V, EFFORT_V = 1000, 0.005, 0.1

    def __init__(self, graph, stimulator):
        self.level_v, self.fault = self.REST_V, ""
        self._output = stimulator.firmware.delivered
        self._source = Source(graph, Stream(rate_hz=self.RATE_HZ, channel_names=("a",), unit="V"))
        self._source.describe(range_min=0.0, range_max=3.3)
        self._chance = np.random.default_rng(0)
        self._began_s, self._sent = time.monotonic(), 0
        graph.probe.create_timer(0.025, self._send)

    def _send(self):
        now_s = time.monotonic()
        first, self._sent = self._sent, round((now_s - self._began_s) * self.RATE_HZ)
        level_v = self.level_v + 1e-4 * self._output.artefact_counts(now_s)
        volts = 1.5 + level_v * self._chance.standard_normal((self._sent - first, 1))
        volts[:] = {"railed": 3.3, "nan": np.nan}.get(self.fault, volts.clip(0, 3.3))
        if self.fault != "silent" and len(volts):
            self._source.send(first, volts.astype(np.float32))


class Rig:
    def __init__(self, graph, folder, stimulator, parameters, changes):
        self.graph, self.folder, self.stimulator = graph, folder, stimulator
        self.log = folder / "fes.jsonl"
        self.sensor = None
        self.processes = {}
        self.spurious_faults = []
        self._statuses = graph.listen(FesStatus, "fes/status", qos.LATCHED)
        self._clients = {}
        shared = {"prescription": write_prescription(folder, **changes), **parameters}
        unit = UNIT_OF[stimulator.firmware.variant]
        self._parameters = {
            "controller": shared | {"log": self.log},
            "watchdog": shared | {"log": self.log, "port": stimulator.port},
            "driver": shared | {"port": stimulator.port, "pulse_width_unit": f"'{unit}'"},
        }
        for part in NODE_OF:
            self.processes[part] = self.start(part)
        if changes.get("trigger") == "envelope":
            self.sensor = Sensor(graph, stimulator)
            graph.start_node("filter")

    def start(self, part):
        return self.graph.start_node(NODE_OF[part], **self._parameters[part])

    @property
    def status(self):
        return self._statuses[-1] if self._statuses else FesStatus(obstacle="no status yet")

    def wait_for(self, condition):
        """For a status that is yet to come."""
        self._statuses.clear()
        self.graph.wait_until(lambda: self._statuses and condition(self.status))

    def client(self, name):
        if name not in self._clients:
            self._clients[name] = self.graph.probe.create_client(Trigger, f"fes/{name}")
        self.graph.wait_until(self._clients[name].service_is_ready)
        return self._clients[name]

    def call(self, name):
        """DDS loses a call to a server that has only just replaced a killed one."""
        for _ in range(_TRIES):
            future, end_s = self.client(name).call_async(Trigger.Request()), time.monotonic() + 3
            self.graph.wait_until(lambda f=future, s=end_s: f.done() or time.monotonic() > s)
            if future.done():
                return future.result()
        raise AssertionError(f"fes/{name} does not answer")

    def calibrate(self):
        self.wait_for(lambda status: "calibrat" in status.obstacle)
        self.call("calibrate")
        self.wait_for(lambda status: "Relax" not in status.prompt)
        self.tense(True)
        self.wait_for(lambda status: not status.prompt)
        self.tense(False)

    def tense(self, tense):
        if self.sensor:
            self.sensor.level_v = Sensor.EFFORT_V if tense else Sensor.REST_V
        else:
            self.stimulator.muscle.level = 1000 * tense

    def arm(self, mid_train=False):
        """A machine that stalls for a quarter of a second faults the rig, which is then reset."""
        for _ in range(_TRIES):
            self.tense(False)
            self.wait_for(lambda status: not status.obstacle or "calibrat" in status.obstacle)
            if self.status.obstacle:
                self.calibrate()
            self.call("reset")
            self.call("arm")
            self.wait_for(lambda status: status.state != "resting")
            if self.status.state == "armed" and mid_train:
                self.graph.pass_time(0.6 if self.sensor else 0)
                self.tense(True)
                self.graph.wait_until(
                    lambda: self.stimulator.is_pulsing or self.status.fault_reason
                )
                self.tense(False)
            self.graph.pass_time(0.15)
            if self.status.state == ("stimulating" if mid_train else "armed"):
                return
            self.spurious_faults.append(self.status.fault_reason or self.status.obstacle)
            self.call("stop")
        raise AssertionError(self.spurious_faults)


@contextmanager
def fes_rig(graph, folder, variant="stock", parameters=None, **changes):
    with closing(Stimulator(variant, folder / "port")) as stimulator:
        yield Rig(graph, folder, stimulator, parameters or {}, changes)
