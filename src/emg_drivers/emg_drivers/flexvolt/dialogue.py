"""Connects to a FlexVolt from any state, configures it, and keeps it streaming."""

from dataclasses import replace

from pydantic import Field, model_validator

from emg_drivers.description import Description, numbered
from emg_drivers.flexvolt import protocol
from emg_drivers.flexvolt.protocol import Format, Identity, PacketParser, Plugs, Setup
from emg_drivers.wire.dialogue import STALL_S, Dialogue, StartOverError, Steps
from emg_drivers.wire.events import Interruption, Outcome, Samples
from emg_drivers.wire.ports import MAX_READ_BYTES
from emg_drivers.wire.settings import SerialSettings, baud_field
from emg_signal.errors import InputError

MEASURE = "a measurement"

_RESET = b"X" * 11
"""In the settings menu X is only a value. Eleven get out of it from any place."""
_REPLY_S = 0.4
_QUIET_S = 0.1
_IDLE_S = 0.05
_STANDBY_POLL_S = 2.0


class FlexVoltSettings(SerialSettings):
    baud: int = baud_field(230_400)
    channel_count: int = Field(0, ge=0, le=8, description="1, 2, 4 or 8; 0 for the model's own")
    rate_hz: float = Field(1000.0, ge=1, le=2000, description="Sampling rate")
    ten_bit: bool = Field(True, description="Ten bits a sample, not eight")
    filtered: bool = Field(False, description="The device smooths, and sends an envelope")
    filter_shift: int = Field(5, ge=0, le=15, description="Smoothing over 2 to this power samples")
    downsampling: int = Field(10, ge=1, le=80, description="When filtered, send every nth sample")
    rms: bool = Field(False, description="When filtered, smooth by RMS; from version 5")
    high_pass: bool = Field(False, description="The device's high-pass filter; from version 5")
    plug_test_s: float = Field(0.0, ge=0, le=8, description="Period of the plug test; 0 for none")
    streaming: bool = Field(True, description="False to sample only when `measure` is called")

    @model_validator(mode="after")
    def _the_device_can(self) -> "FlexVoltSettings":
        if self.channel_count not in (0, *protocol.CHANNEL_COUNTS):
            raise ValueError(f"a FlexVolt sends 1, 2, 4 or 8 channels, not {self.channel_count}")
        if self.rate_hz not in protocol.RATES_HZ:
            rates = ", ".join(map(str, protocol.RATES_HZ))
            raise ValueError(f"a FlexVolt has no rate of {self.rate_hz:g} Hz; choose from {rates}")
        if self.rms and not self.filtered:
            raise ValueError("rms is a kind of smoothing; set filtered too")
        return self


class FlexVoltDialogue(Dialogue[FlexVoltSettings]):
    SETTINGS = FlexVoltSettings
    TITLE = "FlexVolt"
    CAUSES = "its battery is empty; it is not paired; the vendor's app is connected to it"

    def __init__(self, settings: FlexVoltSettings) -> None:
        super().__init__(settings)
        self._reply = b""
        self._parser: PacketParser | None = None

    def hear(self, data: bytes) -> None:
        if self._parser:
            self._pass_on(self._parser.feed(data))
        else:
            self._reply = (self._reply + data)[-2 * MAX_READ_BYTES :]

    def converse(self) -> Steps[None]:
        self._parser = None
        yield from self._shake_hands()
        self._identity = yield from self._identify()
        self._setup = self._choose_setup(self._identity)
        yield from self._poll_battery()
        yield from self._write_registers(self._setup.registers(self._identity.version))
        self._description = self._describe()
        self.emit(self._description)
        yield from self._stream() if self.settings.streaming else self._stand_by()

    def say_goodbye(self) -> Steps[None]:
        self._parser = None
        yield from self._ask(_RESET, b"x")

    def _ask(self, command: bytes, mark: bytes, length: int = 0) -> Steps[bytes | None]:
        """What follows the mark, once it is `length` long. There may be an echo before it."""
        self._reply = b""
        self.send(command)
        if (yield from self.wait_for(lambda: mark in self._reply[: -length or None], _REPLY_S)):
            return self._reply.partition(mark)[2]
        return None

    def _demand(self, command: bytes, mark: bytes, length: int = 0) -> Steps[bytes]:
        reply = yield from self._ask(command, mark, length)
        if reply is None:
            raise StartOverError(f"it gives no {mark.decode()} in reply to {command.decode()}")
        return reply

    def _drain(self) -> Steps[bool]:
        start_s = self.now_s
        return self.wait_for(lambda: self.now_s - max(self.heard_s, start_s) >= _QUIET_S, STALL_S)

    def _shake_hands(self) -> Steps[None]:
        self.send(_RESET)
        quiet = yield from self._drain()
        if not quiet or (yield from self._ask(b"A", b"a")) is None:
            raise StartOverError
        yield from self._drain()  # Some Bluetooth units add status bytes.
        # A second 1 would be an unknown command, so a lost reply means starting over.
        if (yield from self._ask(b"1", b"b")) is None:
            raise StartOverError

    def _identify(self) -> Steps[Identity]:
        """Asks twice: nothing else would show a flipped bit in the model, which sets the scale."""
        reply = (yield from self._demand(b"V", b"v", 4))[:4]
        if reply != (yield from self._demand(b"V", b"v", 4))[:4]:
            raise StartOverError("it gives two different versions")
        identity = Identity(reply[0], int.from_bytes(reply[1:3], "big"), reply[3])
        self.figures |= vars(identity)
        return identity

    def _choose_setup(self, identity: Identity) -> Setup:
        settings = self.settings
        count = settings.channel_count or identity.channel_count
        if count > identity.most_channels:
            raise InputError(
                f"the FlexVolt on {settings.port} is model {identity.model}, with at most "
                f"{identity.most_channels} channels; ask for no more, not for {count}"
            )
        old = identity.version < protocol.FLAGS_VERSION
        if old and (settings.rms or settings.high_pass):
            raise InputError(
                f"the FlexVolt on {settings.port} has version {identity.version}; rms and "
                f"high_pass need version {protocol.FLAGS_VERSION}, so leave them off"
            )
        return Setup(
            Format(count, settings.ten_bit and not (old and settings.filtered)),
            round(settings.rate_hz),
            settings.filtered,
            settings.filter_shift,
            settings.downsampling if settings.filtered else 1,
            settings.high_pass,
            settings.rms,
            max(round(10 * settings.plug_test_s), settings.plug_test_s > 0),
        )

    def _poll_battery(self) -> Steps[None]:
        if self._identity.version >= protocol.BATTERY_VERSION and (
            reply := (yield from self._ask(b"T", b"t", 1))
        ):
            self.emit(protocol.battery(reply[0]))

    def _write_registers(self, registers: bytes) -> Steps[None]:
        yield from self._demand(b"S", b"s")
        # Echo, index and value; or the first alone; or the last two. The first register tells.
        part = slice(None)
        for index, value in enumerate(registers):
            whole = bytes([value, index, value])
            self._reply = b""
            self.send(bytes([value]))
            if index == 0:
                yield from self.wait_for(lambda: self._reply, _REPLY_S)
                yield from self._drain()
                part = {1: slice(1), 2: slice(1, None)}.get(len(self._reply), part)
            expected = whole[part] + b"y" * (index == len(registers) - 1)
            yield from self._await_reply(len(expected))
            if self._reply != expected:
                found = self._reply[:8].hex(" ") or "nothing"
                raise StartOverError(f"it confirms register {index} = {value:02x} with {found}")
        yield from self._demand(b"Y", b"z")
        yield from self._drain()  # The Arduino's debug bytes may hold an earlier z.
        for error, name in ((b"eI", "rate"), (b"ef", "filter shift")):
            if error in self._reply:
                raise StartOverError(f"it refuses the {name}")

    def _await_reply(self, length: int) -> Steps[bool]:
        return self.wait_for(lambda: len(self._reply) >= length, _REPLY_S)

    def _describe(self) -> Description:
        setup, full_scale_v = self._setup, self._identity.full_scale_v
        filters = ["high-pass"] * setup.high_pass
        if setup.filtered:
            filters.append(f"{'RMS' if setup.rms else 'smoothing'} with shift {setup.filter_shift}")
        return Description(
            rate_hz=setup.rate_hz / setup.downsampling,
            channel_names=numbered(setup.format.channel_count),
            unit="V",
            envelope=setup.filtered or self.settings.envelope,
            range_min=-full_scale_v,
            range_max=full_scale_v,
            prefiltering=", ".join(filters),
        )

    def _start_parser(self, data: bytes) -> PacketParser:
        """Firmwares differ in whether they obey the ten-bit flag when they filter."""
        other = replace(self._setup.format, ten_bit=not self._setup.format.ten_bit)
        self._format = self._setup.format
        if self._setup.filtered and data[:1] == bytes([other.tag]):
            self._format = other
        self._parser = parser = PacketParser(self._format)
        self._pass_on(parser.feed(data))
        return parser

    def _stream(self) -> Steps[None]:
        stall_s = max(STALL_S, 3 / self._description.rate_hz)
        yield from self._demand(b"G", b"g")
        self.sampled_s = self.now_s
        self._reply = self._reply.partition(b"g")[2]
        yield from self.wait_for(lambda: self._reply, stall_s)
        parser = self._start_parser(self._reply)
        while True:
            if self.now_s - self.heard_s >= _IDLE_S:
                self._pass_on(parser.flush())
            self.check_flow(stall_s)
            yield

    def _stand_by(self) -> Steps[None]:
        self.at_work("standing by for single measurements")
        while True:
            if not (yield from self.wait_for(lambda: self.job, _STANDBY_POLL_S)):
                yield from self._demand(b"V", b"v", 4)  # Silence would not show a lost device.
                yield from self._poll_battery()
                continue
            self._reply = b""
            self.send(b"M")
            yield from self._await_reply(2)
            yield from self._drain()
            parser = self._start_parser(self._reply.removeprefix(b"M"))
            self._parser = None
            self._pass_on(parser.flush())
            self.finish(Outcome(False, "the FlexVolt sent no whole packet"))
            self.emit(Interruption(deliberate=True))

    def _pass_on(self, events: list[object]) -> None:
        for event in events:
            if isinstance(event, Samples):
                centre = self._format.centre
                event = Samples((event.values - centre) * (self._identity.full_scale_v / centre))
                if not self.working:
                    self.at_work(f"streaming {self._description}")
                self.finish(Outcome(True, "", tuple(event.values[-1].tolist())))
            elif isinstance(event, Plugs):
                self.figures["plugs"] = f"{event.mask:08b}"
            self.emit(event)
