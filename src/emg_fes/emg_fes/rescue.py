"""Sends the stop sequence past a driver that has died or hangs. It shares no code with it.

It is a process of its own, without ROS. A frozen subscriber can hold up a publisher for seconds
through Fast DDS's shared memory, and Ctrl-Z freezes the watchdog together with the driver.
"""

import math
import os
import select
import signal
import subprocess
import sys
import termios
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import serial

from emg_fes.log import Log

# The first NUL ends whatever half message the driver left.
PAUSE, STOP = b'\0{"cd":4,"mt":"x"}\0', b'{"cd":3,"mt":"x"}\0'
_BETWEEN_S = 0.3
_RETRY_S = 0.1
_READY = b"ready\n"


def send_stop(port: str, baud: int) -> bool:
    """It does not ask for the port's lock, which a hung driver still holds."""
    try:
        with serial.serial_for_url(port, baud, write_timeout=_BETWEEN_S) as line:
            line.write(PAUSE)
            time.sleep(_BETWEEN_S)
            line.write(STOP)
            time.sleep(_RETRY_S)  # Closing a Bluetooth port drops what it has not sent.
    except (OSError, termios.error, ValueError, NotImplementedError):
        return False
    return True


class Rescue:
    """The watchdog's handle on the process."""

    def __init__(self, port: str, log: Path) -> None:
        orders, self._orders = os.pipe()
        command = [sys.executable, "-m", __name__, port, str(log)]
        self.process = subprocess.Popen(
            command, stdin=orders, stdout=subprocess.PIPE, start_new_session=True
        )
        os.close(orders)
        os.set_blocking(self._orders, False)
        assert self.process.stdout
        with self.process.stdout as answer:
            answer.readline()

    def plan(self, due_s: float, baud: int, session_id: str) -> str:
        """The stop is sent at `due_s` unless a later plan comes first. Returns why it cannot be."""
        try:
            os.write(self._orders, f"{due_s} {baud} {session_id!a:.64}\n".encode())
        except OSError:
            return "the watchdog's rescue process has ended or hangs"
        return ""

    def close(self) -> None:
        """A stop that is planned is sent now, as it is when the watchdog is killed."""
        os.close(self._orders)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(3)


def _serve(orders: int, send: Callable[[int], bool], tell: Callable[[bool, str], None]) -> None:
    """Tries until it succeeds. `tell` is told of the first failure, and of success."""
    due_s, baud, session_id = math.inf, 0, ""
    sent: bool | None = None
    unread, is_orphan, retry_s = b"", False, -math.inf
    while not is_orphan:
        wait_s = _RETRY_S if sent else max(due_s, retry_s) - time.monotonic()
        if select.select([orders], [], [], min(max(wait_s, 0), _RETRY_S))[0]:
            news = os.read(orders, 1 << 16)
            *lines, unread = (unread + news).split(b"\n")
            for line in lines[-1:]:
                due, rate, name = line.decode().split(" ", 2)
                due_s, baud, session_id = float(due), int(rate), name.strip("'")
            is_orphan = not news
        now_s = time.monotonic()
        if now_s < due_s and not (is_orphan and due_s < math.inf):
            sent = None
        elif not sent and (is_orphan or now_s >= retry_s):
            before, sent = sent, send(baud)
            retry_s = time.monotonic() + _RETRY_S
            if sent != before:
                tell(sent, session_id)


def _tell(log: Log, sent: bool, session_id: str) -> None:
    with suppress(OSError):
        log.append({"session_id": session_id, "event": "stop_sent" if sent else "stop_failed"})
    with suppress(OSError):
        failure = "the stop cannot be sent: CUT THE STIMULATOR'S OUTPUT BY HAND"
        print("the watchdog has sent the stop sequence" if sent else failure, file=sys.stderr)


def _main(port: str, log_path: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # It ends with the watchdog, and not before.
    with closing(Log(Path(log_path), "watchdog")) as log:
        os.write(sys.stdout.fileno(), _READY)
        _serve(sys.stdin.fileno(), partial(send_stop, port), partial(_tell, log))


if __name__ == "__main__":
    _main(*sys.argv[1:])
