"""Builds and drives the firmware's C for tests."""

import ctypes
import json
import shutil
import subprocess

import numpy as np
import pytest

from emg_actuation.description import load_description
from emg_drivers.bucky import extension
from emg_drivers.bucky.ours import OurArm
from emg_drivers.emulation.host_build import FLAGS, HostBoard, includes
from emg_drivers.logger.ours import post
from emg_signal.settings import shipped
from emg_training.firmware import layout
from making import ROOT

FIRMWARE, PROGRAMS = ROOT / "firmware", ROOT / "tests/firmware/c"
ARM = load_description(shipped("joints.yaml"), shipped("gestures.yaml"))


def need(*programs):
    for name in programs:
        if not shutil.which(name):
            pytest.skip(f"{name} is not installed; .ci/run names its package")


def compile_c(compiler, *words, application="arm"):
    command = [compiler, *FLAGS, *includes(application), *map(str, words), "-lm"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def millivolts(recording):
    return np.rint(1000 * recording.samples).astype(np.uint16)


def pulse_us(joint, angle_rad):
    return 525 + (layout.SERVOS[joint][0] + np.degrees(angle_rad)) * (2500 - 525) / 180


class Probe:
    """tests/firmware/c/probe.c"""

    def __init__(self, library):
        self.library = ctypes.CDLL(str(library))
        self.library.json_number_of.restype = ctypes.c_float
        self.library.load.restype = ctypes.c_char_p

    def problem(self, blob):
        return (self.library.load(blob, len(blob)) or b"").decode()

    def decode(self, blob, samples):
        """Per hop: the features, and instant, gesture and held."""
        assert self.problem(blob) == ""
        head = np.frombuffer(blob, layout.MODEL, 1)[0]
        count = (len(samples) - head["window"]) // head["hop"] + 1
        features = np.zeros((count, head["feature_count"]), np.float32)
        decisions = np.zeros((count, 3), np.int32)
        self.library.decode(samples.tobytes(), len(samples), features.ctypes, decisions.ctypes)
        return features, decisions


class Board:
    """Our arm, with the test as its host and its muscle."""

    def __init__(self, storage=None):
        self.firmware = OurArm(storage=storage)
        self.board = self.firmware.board
        self.servos = []
        """Milliseconds, a joint and its pulse."""
        self.now_ms = self._sequence = 0
        self.said = self.board.take_link().splitlines()

    def restart(self):
        self.firmware.reset()
        self.servos.clear()
        return self._listen()

    def send(self, data):
        self.board.receive(data)
        return self._listen()

    def say(self, **message):
        return self.send(json.dumps(message).encode() + b"\n")

    def frame(self, kind, payload=b""):
        self._sequence += 1
        return self.send(extension.Frame(kind, self._sequence, payload).encode())

    def upload(self, blob, commit=True):
        self.say(cmd="connect")
        self.frame(extension.BEGIN, len(blob).to_bytes(4, "little"))
        for at in range(0, len(blob), 256):
            self.frame(extension.DATA, at.to_bytes(4, "little") + blob[at : at + 256])
        return self.frame(extension.COMMIT) if commit else None

    def play(self, samples):
        heard = []
        for at in range(0, len(samples), 500):
            self.board.run(len(samples[at : at + 500]), samples[at : at + 500])
            heard += self._listen()
        self.now_ms += len(samples)
        return heard

    def wait(self, duration_ms):
        noise = np.random.default_rng(self.now_ms).integers(-9, 9, (duration_ms, 4))
        return self.play(1500 + noise)

    def pulses_at(self, time_ms):
        return {joint: pulse for at_ms, joint, pulse in self.servos if at_ms <= time_ms}

    def _listen(self):
        joints = list(layout.SERVOS)
        trace = self.board.take_trace()
        self.servos += [(us // 1000, joints[int(name[5:])], int(v)) for us, name, v in trace]
        self.said = self.board.take_link().splitlines()
        return [json.loads(line) for line in self.said if line[:1] == b"{"]


NOW_MS, EPOCH_MS = 1_790_000_000_000, 1_750_550_400_000


class Logger:
    """Its input counts up, so each value shows which sample it is."""

    def __init__(self, card, settings=None, clock_ms=NOW_MS, **knobs):
        if settings is not None:
            (card / "emg.txt").write_bytes(
                settings if type(settings) is bytes else settings.encode()
            )
        self.card, self.board, self.count, self.trace = card, HostBoard("logger"), 0, []
        for name, value in (knobs | {"clock_offset_ms": clock_ms}).items():
            self.board.set(name, value)
        self.board.boot(ctypes.c_char_p(bytes(card)))
        self.per_ms = self.board.library.host_rate_hz(self.board.board) // 1000
        self.link = self.board.take_link()

    def run(self, duration_ms, values=None):
        count = duration_ms * self.per_ms
        self.board.run(
            duration_ms, (self.count + np.arange(count)) % 4000 if values is None else values
        )
        self.count += count
        self.trace += self.board.take_trace()
        self.link += self.board.take_link()
        return self

    def press(self, button, duration_ms=100):
        self.board.set(button, 1)
        self.run(duration_ms).board.set(button, 0)
        return self.run(300)

    def upload(self):
        """Returns the wait that ends it."""
        while not (wait_ms := self.board.library.host_upload(self.board.board, post)):
            pass
        return wait_ms

    @property
    def shown(self):
        return [value for _, output, value in self.trace if output == "lcd"][-1]

    @property
    def logs(self):
        return sorted(self.card.glob("emg_log_*.txt"))

    def rows(self, number=0):
        header, *lines, rest = self.logs[number].read_bytes().split(b"\r\n")
        assert (header, rest) == (b"timestamp,rawValue", b"")
        return np.array([line.split(b",") for line in lines], dtype=np.uint64)
