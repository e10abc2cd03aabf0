"""Stops any session on a NeuroEstimulator, then keeps its EMG stream going."""

import statistics
from collections import deque
from pathlib import Path
from typing import Literal

from pydantic import Field

from emg_drivers.description import Description, numbered
from emg_drivers.neuroestimulator import protocol
from emg_drivers.neuroestimulator.protocol import Message, NeuroParser, Packet, Request
from emg_drivers.neuroestimulator.readings import readings
from emg_drivers.wire.dialogue import Dialogue, StartOverError, Steps
from emg_drivers.wire.events import Damage, Interruption, Notice, Samples
from emg_drivers.wire.settings import SerialSettings, baud_field
from emg_fes.prescription import load_prescription

STOP_SEQUENCE_S = 0.3
ACK_S = 0.7
_POLL_SPACING_S = 0.3
"""The device reads nothing for 200 ms after each message that it sends."""
_STALL_S = 1.5
_JITTER_MS = 100
_LONGEST_GAP_MS = 5000


class NeuroSettings(SerialSettings):
    baud: int = baud_field(9600)
    stream_type: Literal["raw", "filtered", "rms"] = Field(
        "filtered", description="raw, filtered or rms; newer firmware always filters"
    )
    renew_s: float = Field(
        570.0, ge=1, le=590, description="Restart the stream this often, before it ends by itself"
    )
    imu_period_s: float = Field(2.0, ge=0, le=3600, description="Ask for the IMU; 0 for never")
    status_period_s: float = Field(
        10.0, ge=0, le=3600, description="Ask for status and batteries; 0 for never"
    )
    prescription: str = Field(
        "", description="Path of a prescription; without, it cannot stimulate"
    )
    pulse_width_unit: Literal["", "us", "ms"] = Field(
        "", description="Of stock firmware, as found on a dummy load"
    )

    def check_files(self) -> None:
        super().check_files()
        if self.prescription:
            load_prescription(Path(self.prescription))


class PacketCounter:
    """Finds lost packets from the device's times, which are only near those of the samples."""

    def __init__(self) -> None:
        self._time_ms: int | None = None
        self._periods_ms = deque([1000 / protocol.RATE_HZ] * 3, maxlen=9)
        self._damaged = False

    def note_damage(self) -> None:
        self._damaged = True

    def restart(self) -> None:
        self._time_ms, self._damaged = None, False

    def lost_before(self, packet: Packet) -> int:
        earlier_ms, damaged, count = self._time_ms, self._damaged, len(packet.values)
        self._time_ms, self._damaged = packet.time_ms, False
        if earlier_ms is None or packet.time_ms is None:
            return count * damaged
        elapsed_ms = (packet.time_ms - earlier_ms) % 2**32
        if not 0 < elapsed_ms <= _LONGEST_GAP_MS:  # One of the two times is wrong.
            return count * damaged
        packet_ms = count * statistics.median(self._periods_ms)
        self._periods_ms.append(elapsed_ms / count)
        if not damaged and elapsed_ms - packet_ms <= _JITTER_MS:
            return 0
        return count * max(round(elapsed_ms / packet_ms) - 1, 0)


class NeuroDialogue(Dialogue[NeuroSettings]):
    SETTINGS = NeuroSettings
    TITLE = "NeuroEstimulator"
    CAUSES = "it is not paired; its app is connected to it"
    RATE_TOLERANCE = 0.1

    def __init__(self, settings: NeuroSettings) -> None:
        super().__init__(settings)
        self._parser = NeuroParser()
        self._counter = PacketCounter()
        self._answered: set[int] = set()
        self._streaming = False
        self._stopping = True
        """From a stop sequence until the device has answered after it."""
        self._upset = ""
        filtered = settings.stream_type == "filtered"
        self._description = Description(
            protocol.RATE_HZ,
            numbered(1),
            "counts",
            settings.envelope or settings.stream_type == "rms",
            -float(protocol.MAX_VALUE),
            float(protocol.MAX_VALUE),
            "band-pass of about 10 to 50 Hz" * filtered,
        )

    def hear(self, data: bytes) -> None:
        for event in self._parser.feed(data):
            self._on_event(event)

    def converse(self) -> Steps[None]:
        self._streaming = False
        yield from self._stop_session()
        # There is no handshake. This is harmless, and has a reply.
        if not (yield from self._ask(Request.STOP_STREAM)):
            raise StartOverError
        self._stopping, self._upset = False, ""
        yield from self._keep_streaming()

    def say_goodbye(self) -> Steps[None]:
        self._streaming = False
        yield from self._stop_session()
        yield from self._ask(Request.STOP_STREAM)

    def _keep_streaming(self) -> Steps[None]:
        kind = self.settings.stream_type
        yield from self._ask(Request.CONFIGURE_STREAM, rate=round(protocol.RATE_HZ), type=kind)
        self.emit(self._description)
        periods_s = {
            Request.READ_IMU: self.settings.imu_period_s,
            Request.READ_STATUS: self.settings.status_period_s,
            Request.READ_BATTERY: self.settings.status_period_s,
        }
        while True:
            yield from self._stream({request: s for request, s in periods_s.items() if s})
            yield from self._ask(Request.STOP_STREAM)
            self._streaming = False
            self.emit(Interruption())

    def _stop_session(self) -> Steps[None]:
        """Without the pause first, the device could not trigger in any later session."""
        self._stopping = True
        self.send(b"\0" + Request.PAUSE_SESSION.encode())  # NUL ends a half message before it.
        yield from self.pause(STOP_SEQUENCE_S)
        self.send(Request.STOP_SESSION.encode())

    def _ask(self, request: Request, timeout_s: float = ACK_S, /, **body: object) -> Steps[bool]:
        self._answered.discard(request.code)
        self.send(request.encode(**body))
        return self.wait_for(lambda: request.code in self._answered, timeout_s)

    def _stream(self, periods_s: dict[Request, float]) -> Steps[None]:
        """Until it is time to renew: the device ends a stream in silence after ten minutes."""
        self._counter.restart()
        self._streaming, self.sampled_s = True, self.now_s
        self.send(Request.START_STREAM.encode())
        renew_s, free_s = self.now_s + self.settings.renew_s, self.now_s + _POLL_SPACING_S
        due_s = dict.fromkeys(periods_s, self.now_s)
        while self.now_s < renew_s:
            if self._upset:
                raise StartOverError(self._upset)
            self.check_flow(_STALL_S)
            request = min(due_s, key=due_s.__getitem__, default=None)
            if request and self.working and self.now_s >= max(due_s[request], free_s):
                self.send(request.encode())
                due_s[request] = self.now_s + periods_s[request]
                free_s = self.now_s + _POLL_SPACING_S
            yield

    def _on_event(self, event: object) -> None:
        if isinstance(event, Message):
            self._on_message(event)
        elif isinstance(event, Damage):
            self._counter.note_damage()
            self.emit(event)
        elif isinstance(event, Packet) and self._streaming:
            if not self.working:
                self.at_work(f"streaming {self._description}")
            self.emit(Damage(0, self._counter.lost_before(event)))
            self.emit(Samples(event.values))

    def _on_message(self, message: Message) -> None:
        if message.code in (protocol.IMU, protocol.STREAM_OFF, protocol.CONFIGURE):
            self._answered.add(message.code)
        if message.code == protocol.TRIGGER:
            self._upset = "it is in a stimulation session, which is being stopped"
        elif message.error and message.code == protocol.STREAM_ON:
            self._upset = f"it refuses to stream: {message.error}"
        elif message.code == protocol.BATTERY and not (message.body or self._stopping):
            self.emit(Notice("the device reports an emergency stop"))
        for reading in readings(message):
            self.emit(reading)
