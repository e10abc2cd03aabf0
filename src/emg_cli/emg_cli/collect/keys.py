"""Reads single keys from a terminal, or characters from a pipe, without waiting."""

import os
import select
import termios
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STDIN = 0


class Keys:
    def __init__(self) -> None:
        self.closed = False
        """Nobody is there to press one."""

    def pressed(self) -> str:
        try:
            if self.closed or not select.select([_STDIN], [], [], 0)[0]:
                return ""
            data = os.read(_STDIN, 64)
        except OSError:
            data = b""
        self.closed = not data
        return data.decode(errors="ignore").lower()


@contextmanager
def keyboard() -> Iterator[Keys]:
    if not os.isatty(_STDIN):
        yield Keys()
        return
    before = termios.tcgetattr(_STDIN)
    tty.setcbreak(_STDIN)
    try:
        yield Keys()
    finally:
        with suppress(termios.error):  # The terminal may be gone.
            termios.tcsetattr(_STDIN, termios.TCSAFLUSH, before)
