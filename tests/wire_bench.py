"""Joins a dialogue to emulated or scripted firmware, on a clock that the test turns."""

import numpy as np

from emg_datasets.recording import UNLABELLED, Recording
from emg_drivers.devices import DEVICES
from emg_drivers.emulation.cable import Cable
from emg_drivers.emulation.faults import parse_faults
from emg_drivers.wire.events import Damage, Samples
from emg_drivers.wire.framer import Framer, TimedFrame
from emg_runtime.health import Status
from emg_signal.stream import Stream

TICK_S = 0.01
RATE_HZ = {"flexvolt": 1000, "bucky": 1000, "neuroestimulator": 215, "logger": 500}


def plain(events):
    """A row per sample, and neighbouring damage summed: what must not depend on chunking."""
    found = []
    for event in events:
        if isinstance(event, Samples):
            found += event.values.tolist()
        elif hasattr(event, "values"):
            found.append((event.time_ms, event.values[:, 0].tolist()))
        elif isinstance(event, Damage) and found and isinstance(found[-1], Damage):
            last = found.pop()
            found.append(
                Damage(last.bad_bytes + event.bad_bytes, last.lost_samples + event.lost_samples)
            )
        else:
            found.append(event)
    return found


def known_sequence(device, channel_count=None, ten_bit=True, rate_hz=None, length=4000):
    """A recording that the device can send exactly, in which no two channels share a value."""
    count = channel_count or {"flexvolt": 8, "bucky": 4}.get(device, 1)
    steps = {"flexvolt": 1024 if ten_bit else 256, "bucky": 3000}.get(device, 4096)
    band = steps // count
    codes = np.random.default_rng(1).integers(band, size=(length, count)) + band * np.arange(count)
    values = {
        "flexvolt": (codes - steps / 2) * (1355e-6 / (steps / 2)),
        "bucky": codes / 1000,
        "neuroestimulator": 2 * codes - 4096,
        "logger": codes,
    }[device]
    unit = "V" if device in ("flexvolt", "bucky") else "counts"
    names = tuple(f"c{n}" for n in range(count))
    stream = Stream(rate_hz=rate_hz or RATE_HZ[device], channel_names=names, unit=unit)
    labels = np.full(length, UNLABELLED)
    return Recording("known", stream, values.astype(np.float32), np.arange(length), labels)


def looped(recording, count):
    return recording.samples[np.arange(count) % len(recording.samples)]


def firmware_of(device, faults="", variant="", recording=None, report=lambda _: None):
    kind = DEVICES[device].ours if variant == "ours" else DEVICES[device].firmware
    return kind(variant, parse_faults(faults.split()), recording, report)


class Script:
    """A device of literal bytes: each expected message, in order, with its reply."""

    def __init__(self, *exchanges):
        self.remaining = list(exchanges)
        self._heard = b""

    def on_open(self, now_s):
        pass

    def exchange(self, data, now_s):
        self._heard += data
        reply = b""
        while self.remaining and len(self._heard) >= len(self.remaining[0][0]):
            expected, answer = self.remaining.pop(0)
            assert self._heard[: len(expected)] == expected
            self._heard = self._heard[len(expected) :]
            reply += answer
        return reply


class Bench:
    def __init__(self, device, faults="", variant="", recording=None, script=None, **settings):
        kind = DEVICES[device].dialogue
        self.dialogue = kind(kind.SETTINGS(port="P", **settings))
        self.framer = Framer(paced=kind.PACED)
        self.news = []
        self.firmware = firmware_of(device, faults, variant, recording, self.news.append)
        self.cable = script or Cable(self.firmware)
        self.now_s = 0.0
        self.sent = b""
        self.events = []
        self.arrivals_s = []
        self.open()

    def open(self):
        self.cable.on_open(self.now_s)
        self.dialogue.begin(self.now_s)

    def tick(self, extra=b""):
        self.now_s += TICK_S
        output = self.dialogue.take_output()
        self.sent += output
        self.dialogue.step(self.cable.exchange(output, self.now_s) + extra, self.now_s)
        events = self.framer.push(self.dialogue.take_events(), self.now_s)
        self.events += events
        self.arrivals_s += [self.now_s for event in events if isinstance(event, TimedFrame)]

    def run(self, duration_s):
        for _ in range(round(duration_s / TICK_S)):
            self.tick()
            if self.dialogue.done:
                self.open()
        return self

    def leave(self):
        self.dialogue.end(self.now_s)
        while not self.dialogue.done:
            self.tick()
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def status(self):
        return self.of(Status)[-1]

    @property
    def samples(self):
        return np.concatenate([frame.samples for frame in self.of(TimedFrame)])

    @property
    def index(self):
        frames = self.of(TimedFrame)
        return np.concatenate([f.first_sample + np.arange(len(f.samples)) for f in frames])

    @property
    def gaps(self):
        steps = np.diff(self.index)
        return (steps[steps != 1] - 1).tolist()
