"""Puts emulated firmware on a pseudo-terminal."""

import math
import os
import select
import threading
import time
import tty
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from emg_drivers.emulation.cable import MAX_BACKLOG_BYTES, Cable
from emg_drivers.emulation.firmware import Firmware
from emg_signal.errors import InputError

_TICK_S = 0.004
_READ_BYTES = 4096


class Terminal:
    """`port` is a link to the pseudo-terminal, so that it keeps its name through an unplug."""

    def __init__(self, firmware: Firmware, link: Path | None = None) -> None:
        self.firmware = firmware
        self.error: Exception | None = None
        """What has ended the thread, if anything has."""
        self._cable = Cable(firmware)
        self._stopping = threading.Event()
        self._unplug_s = math.inf
        self._master: int | None = None
        with ExitStack() as cleanup:
            folder = link or cleanup.enter_context(TemporaryDirectory(prefix="emg-emulator-"))
            self._link = link or Path(folder, "port")
            self.port = str(self._link)
            self._plug_in()
            self._cleanup = cleanup.pop_all()
        self._thread = threading.Thread(target=self._run, name="emulator")
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self.firmware.close()
        self._unplug()
        self._cleanup.close()

    def pull_the_plug(self) -> None:
        """Under a host that has the port open. It returns as the fault `unplugged_s` says."""
        self._unplug_s = -math.inf

    def _plug_in(self) -> None:
        master, slave = os.openpty()
        try:
            tty.setraw(slave)
            os.set_blocking(master, False)
            self._link.symlink_to(os.ttyname(slave))
        except OSError as error:
            os.close(master)
            raise InputError(
                f"the link {self._link} cannot be made: {error.strerror}; choose another path"
            ) from None
        finally:
            os.close(slave)  # So that the master shows whether a host has the port open.
        self._master = master

    def _unplug(self) -> None:
        if self._master is not None:
            self._link.unlink(missing_ok=True)
            os.close(self._master)
            self._master = None

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                assert self._master is not None
                if self._serve(self._master):
                    self._unplug()
                    self.firmware.report("unplugged")
                    self._stay_away(time.monotonic() + self.firmware.faults.unplugged_s)
                    self._plug_in()
                    self.firmware.report("plugged in")
        except Exception as error:
            self.error = error

    def _stay_away(self, until_s: float) -> None:
        self.firmware.on_link_lost()
        while time.monotonic() < until_s and not self._stopping.wait(_TICK_S):
            self._cable.idle(time.monotonic())
        if not self.firmware.ON_BATTERY:
            self.firmware.reset()

    def _serve(self, master: int) -> bool:
        """Serves one host, from its opening of the port. Returns whether to unplug now."""
        poll = select.poll()
        poll.register(master, select.POLLIN)
        while any(events == select.POLLHUP for _, events in poll.poll(0)):
            if self._stopping.wait(_TICK_S):
                return False
            self._cable.idle(time.monotonic())
        self._cable.on_open(time.monotonic())
        self._unplug_s = time.monotonic() + (self.firmware.faults.unplug_after_s or math.inf)
        unsent = b""
        while not self._stopping.is_set() and time.monotonic() < self._unplug_s:
            try:
                data = os.read(master, _READ_BYTES) if poll.poll(1000 * _TICK_S) else b""
            except BlockingIOError:
                continue
            except OSError:  # The host has closed the port, and all that it wrote has been read.
                self.firmware.on_link_lost()
                return False
            unsent = (unsent + self._cable.exchange(data, time.monotonic()))[:MAX_BACKLOG_BYTES]
            if unsent:
                with suppress(OSError):
                    unsent = unsent[os.write(master, unsent) :]
        return not self._stopping.is_set()
