"""Sends the stop sequence past a driver that has died or hangs. It shares no code with it."""

import termios
import threading
import time
from collections.abc import Callable

import serial

# The first NUL ends whatever half message the driver left.
PAUSE, STOP = b'\0{"cd":4,"mt":"x"}\0', b'{"cd":3,"mt":"x"}\0'
_BETWEEN_S = 0.3
_RETRY_S = 0.1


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
    """On a thread, since a Bluetooth port can take seconds to open. It tries until it succeeds."""

    def __init__(self, port: str, baud: int, tell: Callable[[bool], None]) -> None:
        """`tell` is told of the first failure, and of success."""
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(port, baud, tell), name="rescue")
        self._thread.start()

    def cancel(self) -> None:
        """The try that is under way is finished."""
        self._cancelled.set()

    def has_ended(self) -> bool:
        return not self._thread.is_alive()

    def join(self) -> None:
        self.cancel()
        self._thread.join()

    def _run(self, port: str, baud: int, tell: Callable[[bool], None]) -> None:
        sent = send_stop(port, baud)
        tell(sent)
        while not (sent or self._cancelled.wait(_RETRY_S)):
            if sent := send_stop(port, baud):
                tell(sent)
