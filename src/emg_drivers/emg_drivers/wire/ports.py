"""Opens serial ports, and explains why one cannot be opened."""

import errno
import grp
import importlib.util
import os
import re
import select
import stat
import termios
from contextlib import suppress
from pathlib import Path

import serial

from emg_signal.errors import one_line

WAIT_S = 0.02
MAX_READ_BYTES = 65_536
_WRITE_TIMEOUT_S = 0.2
_FAILURES = (OSError, termios.error, ValueError, NotImplementedError)
"""What pyserial lets through. Its own SerialException is an OSError."""
_URL_FAILURES = (TypeError, KeyError, ImportError, re.error)


class PortError(Exception):
    """The message names the cause and the remedy."""

    def __str__(self) -> str:
        return one_line(super().__str__())


def check_port_name(name: str) -> None:
    """Raises ValueError for a name that can never be opened."""
    if not name.isprintable():
        raise ValueError("port has characters that cannot be printed")
    scheme, mark, _ = name.lower().partition("://")
    if mark and not (
        scheme.isalnum() and importlib.util.find_spec(f"serial.urlhandler.protocol_{scheme}")
    ):
        raise ValueError(
            f"port {name} is not a pyserial URL; use socket://HOST:PORT, rfc2217://HOST:PORT or "
            "hwgrep://PATTERN"
        )


def holders(path: str) -> list[str]:
    """The other programs that have the port open, as far as this user may see."""
    target = os.path.realpath(path)
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if int(process.name) != os.getpid() and any(
                _leads_to(link, target) for link in (process / "fd").iterdir()
            ):
                found.append(f"{(process / 'comm').read_text().strip()} (process {process.name})")
    return found


def _leads_to(link: Path, target: str) -> bool:
    try:
        return str(link.readlink()) == target
    except OSError:
        return False


def busy_message(path: str) -> str:
    users = " and ".join(holders(path)) or "another program or driver"
    return f"{path} is busy: {users} has it open; close it, or name another port"


def obstacle(path: str) -> str:
    """Why this user cannot open the path; empty if nothing shows. It does not open the port."""
    try:
        status = Path(path).stat()
    except PermissionError:
        return f"no permission for a folder above {path}; check its owner"
    except OSError:
        return f"{path} does not exist; plug the device in, or find its port with `emg doctor`"
    if not stat.S_ISCHR(status.st_mode):
        return f"{path} is not a serial port; find the device's port with `emg doctor`"
    if os.access(path, os.R_OK | os.W_OK, effective_ids=True):
        return ""
    group = "dialout"
    if status.st_mode & stat.S_IWGRP and status.st_gid:
        with suppress(KeyError):
            group = grp.getgrgid(status.st_gid).gr_name
    return f"no permission for {path}; run `sudo usermod -aG {group} $USER`, then log in again"


class Port:
    """An open port, locked against other drivers. Every failure is a PortError."""

    def __init__(self, name: str, baud: int) -> None:
        self._name = name
        try:
            self._serial = serial.serial_for_url(name, baud, exclusive=True, do_not_open=True)
            # Without a descriptor to wait on, pyserial's own timeout has to do the waiting.
            self._waitable = type(self._serial).fileno is not serial.SerialBase.fileno
            self._serial.timeout = 0 if self._waitable else WAIT_S
            self._serial.write_timeout = _WRITE_TIMEOUT_S if self._waitable else None
            self._serial.open()
        except (*_FAILURES, *_URL_FAILURES) as error:
            raise PortError(self._explain(error)) from None

    def _explain(self, error: Exception) -> str:
        name = self._name
        if "://" in name:
            return f"{name} cannot be opened; check the URL and its server ({error})"
        if getattr(error, "errno", None) in (errno.EBUSY, errno.EAGAIN):
            return busy_message(name)
        return obstacle(name) or f"{name} cannot be used as a serial port ({error})"

    def read(self) -> bytes:
        """All that has arrived, after a wait of up to WAIT_S for the first byte."""
        try:
            if not self._waitable:
                return self._serial.read(min(max(self._serial.in_waiting, 1), MAX_READ_BYTES))
            if select.select([self._serial], [], [], WAIT_S)[0]:
                return self._serial.read(MAX_READ_BYTES)
        except _FAILURES:
            raise self._lost() from None
        return b""

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except serial.SerialTimeoutException:
            with suppress(*_FAILURES):  # Commands must not wait for the device to wake up.
                self._serial.reset_output_buffer()
            raise PortError(f"the device on {self._name} takes no commands; reopening") from None
        except _FAILURES:
            raise self._lost() from None

    def close(self) -> None:
        with suppress(*_FAILURES):
            self._serial.close()

    def _lost(self) -> PortError:
        return PortError(f"{self._name} was unplugged, or another program reads it; reconnecting")
