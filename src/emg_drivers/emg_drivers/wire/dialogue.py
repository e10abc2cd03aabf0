"""The host's side of the conversation with a device. No I/O: bytes and time are arguments."""

import math
from collections.abc import Callable, Generator
from typing import ClassVar, Generic, TypeVar

from emg_drivers.wire.events import Damage, Interruption, Outcome, Samples
from emg_drivers.wire.settings import SerialSettings
from emg_runtime.health import Level, Status
from emg_signal.errors import one_line

SerialSettingsT = TypeVar("SerialSettingsT", bound=SerialSettings)
ResultT = TypeVar("ResultT")

Steps = Generator[None, None, ResultT]
"""A script. It yields whenever it has to wait for bytes or for time to pass."""

STALL_S = 1.0
_REOPEN_TIMEOUTS = 3
"""Opening a port resets an ESP32, so one that is slow to boot gets several timeouts first."""
_EVIDENCE_BYTES = 400


class StartOverError(Exception):
    """Raised by a script when the device did not do its part. The message says what it did."""


class Dialogue(Generic[SerialSettingsT]):
    """A subclass has `converse`, which connects and then keeps the device at work."""

    SETTINGS: type[SerialSettingsT]
    TITLE: ClassVar[str]
    CAUSES: ClassVar[str]
    """Why this kind of device may not answer."""
    PACED: ClassVar[bool] = True
    RATE_TOLERANCE: ClassVar[float] = 0.02
    REOPENS_AT_ONCE: ClassVar[bool] = False
    """There is no backing off from a lost port, since the device must be stopped on its return."""

    def __init__(self, settings: SerialSettingsT) -> None:
        self.settings = settings
        self.figures: dict[str, object] = {}
        """What the device has told about itself."""
        self.working = False
        self.done = True
        """The port is to be closed."""
        self.job = ""
        self.now_s = 0.0
        self.heard_s = -math.inf
        self.sampled_s = -math.inf
        self._script: Steps[None] = self._leave()
        self._output = bytearray()
        self._events: list[object] = []
        self._waiting_since_s = math.inf
        self._evidence = b""
        self._failure = ""
        self._diagnosed = False
        self._gave_up = False

    def hear(self, data: bytes) -> None:
        """Gets all bytes from the device, before the script goes on."""
        raise NotImplementedError

    def converse(self) -> Steps[None]:
        """Is run again as soon as it ends, so it must wait for something first."""
        raise NotImplementedError

    def say_goodbye(self) -> Steps[None]:
        """Leaves the device stopped, from any state."""
        yield from ()

    def begin(self, now_s: float) -> None:
        """The port has been opened."""
        self.now_s = self.heard_s = now_s
        self._output.clear()
        self._start_waiting()
        if not self._gave_up:  # Else the likely causes stay in view.
            self.emit(Status(Level.WARN, f"connecting to {self._device}"))
        self._gave_up = False
        self._follow(self._keep_conversing())

    def step(self, data: bytes, now_s: float) -> None:
        """Call this with whatever has arrived, and every 20 ms or so if nothing has."""
        self.now_s = now_s
        if data:
            self.heard_s = now_s
            self._evidence = (self._evidence + data)[-_EVIDENCE_BYTES:]
            self.hear(data)
        next(self._script, None)
        if not self.working:
            self._watch_the_wait()

    def end(self, now_s: float) -> None:
        """Starts the goodbye. Go on stepping until `done`."""
        self.now_s = now_s
        self.stop_working("the driver was stopped", deliberate=True)
        self._waiting_since_s = math.inf
        self._follow(self._leave())

    def ask(self, job: str) -> str:
        """Starts a job, which ends in an Outcome, or returns why it cannot."""
        if self.job:
            return f"the device is busy with {self.job}"
        if not self.working:
            return "the device is not connected"
        self.job = job
        return ""

    def take_output(self) -> bytes:
        output = bytes(self._output)
        self._output.clear()
        return output

    def take_events(self) -> list[object]:
        events, self._events = self._events, []
        return events

    def stop_working(self, reason: str, deliberate: bool = False) -> None:
        self.finish(Outcome(False, reason))
        if self.working:
            self.working = False
            self.emit(Interruption(deliberate))
            self._start_waiting()

    def send(self, data: bytes) -> None:
        self._output += data

    def emit(self, event: object) -> None:
        if isinstance(event, Samples):
            self.sampled_s = self.now_s
        elif isinstance(event, Damage) and not self.working:
            event = Damage(event.bad_bytes)  # No stream, so nothing is lost from it.
        self._events.append(event)

    def at_work(self, message: str, level: Level = Level.OK) -> None:
        self.working = True
        self.emit(Status(level, message))

    def finish(self, outcome: Outcome) -> None:
        if self.job:
            self.job = ""
            self.emit(outcome)

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> Steps[bool]:
        deadline_s = self.now_s + timeout_s
        while not condition():
            if self.now_s >= deadline_s:
                return False
            yield
        return True

    def pause(self, duration_s: float) -> Steps[None]:
        yield from self.wait_for(lambda: False, duration_s)

    def check_flow(self, stall_s: float = STALL_S) -> None:
        if self.now_s - self.sampled_s > stall_s:
            talks = self.now_s - self.heard_s < stall_s / 2
            raise StartOverError(
                "its samples are not understood" if talks else "it sends no samples"
            )

    @property
    def _device(self) -> str:
        return f"the {self.TITLE} on {self.settings.port}"

    def _follow(self, script: Steps[None]) -> None:
        """A script takes its first step at once, so that no byte is heard in the old one's way."""
        self._script, self.done = script, False
        next(script, None)

    def _keep_conversing(self) -> Steps[None]:
        while True:
            try:
                yield from self.converse()
            except StartOverError as error:
                if self.working:
                    self.stop_working(str(error))
                    self.emit(Status(Level.ERROR, f"reconnecting to {self._device}: {error}"))
                self._failure = str(error) or self._failure

    def _leave(self) -> Steps[None]:
        yield from self.say_goodbye()
        self.done = True

    def _start_waiting(self) -> None:
        self._waiting_since_s = self.now_s
        self._evidence, self._failure, self._diagnosed = b"", "", False

    def _watch_the_wait(self) -> None:
        timeouts = (self.now_s - self._waiting_since_s) / self.settings.connect_timeout_s
        if timeouts >= 1 and not self._diagnosed:
            self._diagnosed = True
            self.emit(Status(Level.ERROR, one_line(self._diagnosis())))
        if timeouts >= _REOPEN_TIMEOUTS:
            self.end(self.now_s)
            self._gave_up = True

    def _diagnosis(self) -> str:
        evidence = self._evidence
        if self._failure:
            return (
                f"{self._device} answers, but {self._failure}. Likely causes: firmware with "
                "another format, a bad cable, or another program that reads the port"
            )
        if not evidence:
            found = (
                "is silent. Likely causes: it is switched off, or on another port; its baud rate "
                f"is not {self.settings.baud}"
            )
        elif sum(32 <= byte < 127 or byte in b"\r\n" for byte in evidence) < 0.9 * len(evidence):
            found = (
                "sends bytes that make no sense. Likely causes: its baud rate is not "
                f"{self.settings.baud}; another kind of device is on this port"
            )
        else:
            lines = evidence.splitlines()
            quote = lines[-2 if len(lines) > 2 else 0].decode("ascii", "replace")[:80]
            found = (
                f'sends only text such as "{quote}". Likely causes: its firmware has another '
                "format; another kind of device is on this port"
            )
        return f"{self._device} {found}; {self.CAUSES}"
