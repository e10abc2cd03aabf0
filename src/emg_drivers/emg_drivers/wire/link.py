"""The thread that carries a dialogue over a serial port, and keeps the port open."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from emg_drivers.wire.dialogue import Dialogue
from emg_drivers.wire.framer import Framer
from emg_drivers.wire.ports import Port, PortError
from emg_runtime.health import Level, Status

FIRST_RETRY_S, LAST_RETRY_S = 0.1, 0.8
_MIN_READ_PERIOD_S = 0.004
"""A device that sends packet by packet would otherwise wake the thread for each."""


def retry_delays_s() -> Iterator[float]:
    delay_s = FIRST_RETRY_S
    while True:
        yield delay_s
        delay_s = min(2 * delay_s, LAST_RETRY_S)


class Link:
    """`deliver` gets lists of events, on this thread. An exception among them has ended it."""

    def __init__(
        self,
        port_name: str,
        dialogue: Dialogue[Any],
        framer: Framer,
        deliver: Callable[[list[object]], None],
    ) -> None:
        self.connections = 0
        self._port_name = port_name
        self._dialogue = dialogue
        self._framer = framer
        self._deliver = deliver
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._port: Port | None = None
        self._write_error: PortError | None = None

    def start(self) -> None:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, name="serial link")
        self._thread.start()

    def stop(self) -> None:
        """Returns when the device is stopped and the port closed."""
        self._stopping.set()
        if self._thread:
            self._thread.join()
            self._thread = None

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Lets another thread use the dialogue. What that sends is written now or never."""
        with self._lock:
            yield
            output = self._dialogue.take_output()
            if output and self._port:
                try:
                    self._port.write(output)
                except PortError as error:
                    self._write_error = error

    def _run(self) -> None:
        try:
            delays_s = retry_delays_s()
            while not self._stopping.is_set():
                try:
                    with closing(Port(self._port_name, self._dialogue.settings.baud)) as port:
                        self._serve(port)
                except PortError as error:
                    with self._lock:
                        if self._dialogue.working:
                            delays_s = retry_delays_s()
                        self._dialogue.stop_working(str(error))
                        self._dialogue.emit(Status(Level.ERROR, str(error)))
                        self._pass_on(time.monotonic())
                at_once = self._dialogue.REOPENS_AT_ONCE
                self._stopping.wait(FIRST_RETRY_S if at_once else next(delays_s))
        except Exception as error:
            self._deliver([error])

    def _serve(self, port: Port) -> None:
        dialogue = self._dialogue
        try:
            with self._lock:
                self._port, self._write_error = port, None
                self.connections += 1
                dialogue.begin(time.monotonic())
            while not (dialogue.done or self._stopping.is_set()):
                self._exchange(port)
        except PortError:
            dialogue.done = True
            raise
        finally:
            with suppress(PortError):
                self._take_leave(port)
            with self._lock:
                self._port = None

    def _take_leave(self, port: Port) -> None:
        if not self._dialogue.done:
            with self._lock:
                self._dialogue.end(time.monotonic())
        while not self._dialogue.done:
            self._exchange(port)

    def _exchange(self, port: Port) -> None:
        data = port.read()
        with self.turn():
            now_s = time.monotonic()
            self._dialogue.step(data, now_s)
            self._pass_on(now_s)
        if self._write_error:
            raise self._write_error
        if data:
            time.sleep(max(now_s + _MIN_READ_PERIOD_S - time.monotonic(), 0))

    def _pass_on(self, now_s: float) -> None:
        if events := self._framer.push(self._dialogue.take_events(), now_s):
            self._deliver(events)
