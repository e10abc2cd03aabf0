"""The link on real pseudo-terminals and sockets."""

import os
import select
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from emg_drivers.devices import DEVICES
from emg_drivers.emulation.cable import Cable
from emg_drivers.emulation.terminal import Terminal
from emg_drivers.wire.connection import Connection
from emg_drivers.wire.framer import TimedFrame
from emg_drivers.wire.link import retry_delays_s
from emg_drivers.wire.ports import Port, PortError
from emg_runtime.health import Level, Status
from emg_signal.errors import InputError
from making import wait_until
from wire_bench import firmware_of, known_sequence, looped

every_device = pytest.mark.parametrize("device", DEVICES)


class Listener:
    def __init__(self, device, port, **values):
        self.events = []
        if device == "logger":
            values["rate_hz"] = 500
        settings = DEVICES[device].dialogue.SETTINGS(port=port, **values)
        self.connection = Connection(DEVICES[device], settings, self.events.extend, print)

    def frames(self):
        return [event for event in self.events if isinstance(event, TimedFrame)]

    def errors(self):
        statuses = [event for event in self.events if isinstance(event, Status)]
        return [status.message for status in statuses if status.level is Level.ERROR]

    def wait_for_frames(self, count=1):
        before = len(self.frames())
        wait_until(lambda: len(self.frames()) >= before + count)


@contextmanager
def listening(device, port, **values):
    listener = Listener(device, port, **values)
    with closing(listener.connection):
        listener.connection.link.start()
        yield listener


def resources():
    return len(list(Path("/proc/self/fd").iterdir())), threading.active_count()


def test_retries_back_off_to_a_limit():
    assert list(islice(retry_delays_s(), 6)) == [0.1, 0.2, 0.4, 0.8, 0.8, 0.8]


@every_device
def test_the_cable_is_pulled_and_the_port_returns(device):
    news = []
    firmware = firmware_of(device, "unplug_after_s=2.5 unplugged_s=1", report=news.append)
    with closing(Terminal(firmware)) as terminal, listening(device, terminal.port) as listener:
        wait_until(lambda: "plugged in" in news)
        before = listener.frames()
        listener.wait_for_frames()
    assert "was unplugged" in listener.errors()[0]
    assert "does not exist" in listener.errors()[1]
    gap = listener.frames()[len(before)].first_sample - before[-1].first_sample
    assert gap > listener.connection.framer.description.rate_hz


def test_fifty_connect_cycles_leak_nothing():
    """Of each kind: ended by an unplug, and by the host. Slower devices keep up as they can."""
    before = resources()
    with ExitStack() as stack:
        unplugs = "boot_s=0 unplug_after_s=0.15 unplugged_s=0"
        unplugged = [
            stack.enter_context(listening(device, "emulated", emulator_faults=unplugs))
            for device in DEVICES
        ]
        stopped = Listener("bucky", "emulated", emulator_faults="boot_s=0")
        stack.enter_context(closing(stopped.connection))
        for _ in range(50):
            stopped.connection.link.start()
            stopped.wait_for_frames()
            stopped.connection.link.stop()
        counts = [each.connection.link for each in unplugged]
        wait_until(lambda: max(link.connections for link in counts) > 50)
        assert min(link.connections for link in counts) > 5
    assert resources() == before


@every_device
def test_a_busy_port_names_its_holder_and_is_taken_when_it_is_free(device):
    hold = "import serial, sys; p = serial.Serial(sys.argv[1], exclusive=True); print(); input()"
    with closing(Terminal(firmware_of(device))) as terminal:
        command = [sys.executable, "-u", "-c", hold, terminal.port]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            holder.stdout.readline()
            with listening(device, terminal.port) as listener:
                wait_until(listener.errors)
                assert "is busy" in listener.errors()[0]
                assert f"(process {holder.pid})" in listener.errors()[0]
                holder.communicate(b"\n")
                listener.wait_for_frames()


@every_device
def test_a_port_without_permission_names_the_group(device):
    master, slave = os.openpty()
    user = os.geteuid()
    try:
        os.fchmod(slave, 0)
        os.seteuid(user or 65534)  # Root may open anything.
        with listening(device, os.ttyname(slave)) as listener:
            wait_until(listener.errors)
    finally:
        os.seteuid(user)
        os.close(master)
        os.close(slave)
    assert "no permission" in listener.errors()[0]
    assert "usermod -aG dialout" in listener.errors()[0]


def test_what_is_no_port_is_told_and_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        for name, phrase in [
            (tmp_path / "notes", "is not a serial port"),
            (tmp_path, "is not a serial port"),
            (tmp_path / "absent", "does not exist"),
            (f"socket://127.0.0.1:{unheard.getsockname()[1]}", "check the URL"),
            ("socket://127.0.0.1:x", "check the URL"),
            ("loop://?logging=x", "check the URL"),
            ("hwgrep://(", "check the URL"),
        ]:
            with pytest.raises(PortError, match=phrase):
                Port(str(name), 9600)
    assert (tmp_path / "notes").read_text() == "mine"


@every_device
def test_a_socket_url(device):
    known = known_sequence(device)
    cable = Cable(firmware_of(device, recording=known))
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        listening(device, f"socket://127.0.0.1:{server.getsockname()[1]}") as listener,
    ):
        peer = server.accept()[0]
        cable.on_open(time.monotonic())

        def carry():
            data = peer.recv(4096) if select.select([peer], [], [], 0)[0] else b""
            peer.sendall(cable.exchange(data, time.monotonic()))
            return len(listener.frames()) > 20

        with peer:
            wait_until(carry)
        wait_until(listener.errors)
    samples = np.concatenate([frame.samples for frame in listener.frames()])
    np.testing.assert_array_equal(samples, looped(known, len(samples)))


def test_a_url_without_a_descriptor():
    with closing(Port("loop://", 9600)) as port:
        assert port.read() == b""
        port.write(b"abc")
        assert port.read() == b"abc"


def test_commands_for_a_device_that_does_not_read_are_thrown_away():
    master, slave = os.openpty()
    try:
        with closing(Port(os.ttyname(slave), 9600)) as port:
            with pytest.raises(PortError, match="takes no commands"):
                port.write(b"x" * 1_000_000)
            port.write(b"fresh")
    finally:
        os.close(master)
        os.close(slave)


def test_a_fatal_error_is_handed_over_with_the_device_stopped():
    values = {"emulator_variant": "arduino", "emulator_faults": "streaming", "channel_count": 8}
    with listening("flexvolt", "emulated", **values) as listener:
        wait_until(lambda: any(isinstance(event, InputError) for event in listener.events))
        assert not listener.connection.terminal.firmware.streaming
