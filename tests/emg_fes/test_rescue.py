"""The real rescue process, on a pseudo-terminal."""

import json
import math
import os
import pty
import select
import signal
import time
import tty

import pytest

from emg_fes.rescue import PAUSE, STOP, Rescue


class Bench:
    def __init__(self, folder):
        self.device, self.line = pty.openpty()
        tty.setraw(self.line)
        self.port, self.log = folder / "port", folder / "fes.jsonl"
        self.plug_in()
        self.rescue = Rescue(str(self.port), self.log)

    def plug_in(self):
        self.port.symlink_to(os.ttyname(self.line))

    def plan(self, in_s):
        assert self.rescue.plan(time.monotonic() + in_s, 9600, "abc") == ""

    def read(self, patience_s):
        got = b""
        while STOP not in got and select.select([self.device], [], [], patience_s)[0]:
            got += os.read(self.device, 100)
        return got

    def events(self, count):
        end_s = time.monotonic() + 20
        while len(lines := self.log.read_text().splitlines()) < count:
            assert time.monotonic() < end_s
            time.sleep(0.01)
        return [(entry["session_id"], entry["event"]) for entry in map(json.loads, lines)]


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.rescue.process.kill()
    bench.rescue.process.wait()
    os.close(bench.device)
    os.close(bench.line)


def test_it_sends_once_when_a_plan_falls_due_and_again_for_the_next(bench):
    for count in (1, 2):
        bench.plan(60)
        assert bench.read(0.4) == b""
        bench.plan(0.05)
        assert bench.read(10) == PAUSE + STOP
        assert bench.events(count) == [("abc", "stop_sent")] * count
        bench.plan(-1)
        assert bench.read(0.4) == b""


def test_it_tries_until_the_port_is_back(bench):
    bench.port.unlink()
    bench.plan(0)
    assert bench.events(1) == [("abc", "stop_failed")]
    bench.plug_in()
    assert bench.read(10) == PAUSE + STOP
    assert bench.events(2)[1:] == [("abc", "stop_sent")]


@pytest.mark.parametrize(("in_s", "sent"), [(60, PAUSE + STOP), (math.inf, b"")])
def test_it_outlives_signals_and_ends_with_the_watchdog(bench, in_s, sent):
    process = bench.rescue.process
    assert os.getpgid(process.pid) != os.getpgrp()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        process.send_signal(number)
    bench.plan(in_s)
    bench.rescue.close()
    assert (process.wait(10), bench.read(0.1)) == (0, sent)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_the_watchdog_learns_of_its_end(bench, number):
    bench.rescue.process.send_signal(number)
    os.waitid(os.P_PID, bench.rescue.process.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
    assert any(bench.rescue.plan(math.inf, 9600, "abc") for _ in range(100_000))
