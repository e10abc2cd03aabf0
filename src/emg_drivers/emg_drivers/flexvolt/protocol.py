"""The FlexVolt's bytes: registers to the device, packets from it. No I/O."""

from dataclasses import dataclass

import numpy as np

from emg_drivers.wire.events import Battery, Damage, Samples
from emg_signal.arrays import Float64s

CHANNEL_COUNTS = (1, 2, 4, 8)
RATES_HZ = (1, 10, 50, 100, 200, 300, 400, 500, 1000, 1500, 2000)
REPROGRAM_RADIO = ord("R")
"""Never sent, not even as a register's value: the device may have left its menu unnoticed."""
BATTERY_VERSION = 4
FLAGS_VERSION = 5

_BATTERY, _PLUGS = b"tp"
_PRESCALER = 2 << 5
_TRIM_AT_HZ = {500: 26, 2000: 15}
_LOOKAHEAD = 3
"""Payload bytes can equal tags, so a packet counts only when this many tags follow in step."""
_MAX_REPORTS = 2 * _LOOKAHEAD + 2


@dataclass(frozen=True)
class Plugs:
    mask: int


@dataclass(frozen=True)
class Identity:
    version: int
    serial_number: int
    model: int

    @property
    def channel_count(self) -> int:
        """What the model is sold with."""
        return (2, 4, 8)[self.model % 3] if self.model <= 8 else 4

    @property
    def most_channels(self) -> int:
        if self.model == 0:  # The Arduino sketch calls itself this, and has four inputs.
            return 4
        return self.channel_count if self.model <= 8 else max(CHANNEL_COUNTS)

    @property
    def full_scale_v(self) -> float:
        return 1355e-6 if self.model <= 2 else 1138e-6


@dataclass(frozen=True)
class Format:
    channel_count: int
    ten_bit: bool

    @property
    def tag(self) -> int:
        return (b"HIJK" if self.ten_bit else b"CDEF")[CHANNEL_COUNTS.index(self.channel_count)]

    @property
    def size(self) -> int:
        return 1 + self.channel_count + self.ten_bit * -(-self.channel_count // 4)

    @property
    def centre(self) -> int:
        return 512 if self.ten_bit else 128

    def unpack(self, packets: bytes) -> Float64s:
        rows = np.frombuffer(packets, dtype=np.uint8).reshape(-1, self.size)
        high = rows[:, 1 : 1 + self.channel_count].astype(np.float64)
        if not self.ten_bit:
            return high
        channels = np.arange(self.channel_count)
        low = rows[:, 1 + self.channel_count + channels // 4] >> (6 - 2 * (channels % 4)) & 3
        return np.asarray(4 * high + low)


@dataclass(frozen=True)
class Setup:
    format: Format
    rate_hz: int
    filtered: bool = False
    filter_shift: int = 5
    downsampling: int = 1
    high_pass: bool = False
    rms: bool = False
    plug_test_tenths: int = 0

    def registers(self, version: int) -> bytes:
        channels = CHANNEL_COUNTS.index(self.format.channel_count)
        first = channels << 6 | RATES_HZ.index(self.rate_hz) << 2
        first |= self.filtered << 1 | self.format.ten_bit
        if first == REPROGRAM_RADIO:
            first |= 1  # Ten bits, or eight all the same: the packets' tag will tell.
        battery_reports = 1
        flags = self.high_pass << 7 | self.rms << 6 | battery_reports
        return bytes(
            [
                first,
                _PRESCALER | self.filter_shift,
                flags if version >= FLAGS_VERSION else 0,
                0,
                _TRIM_AT_HZ.get(self.rate_hz, 16),
                6,
                0,
                self.downsampling,
                self.plug_test_tenths,
            ]
        )


def battery(byte: int) -> Battery:
    return Battery("battery", (byte + 1) / 255 * 8.192)


class PacketParser:
    """Bytes in, events out. It starts at the beginning of a packet."""

    def __init__(self, packet_format: Format) -> None:
        self._format = packet_format
        self._tag, self._size = packet_format.tag, packet_format.size
        self._buffer = b""
        self._skipped = 0
        """Bytes since the parser fell out of step; 0 while it is in step."""

    def feed(self, data: bytes) -> list[object]:
        self._buffer += data
        events: list[object] = []
        at, counted = 0, self._skipped
        while (verdict := self._judge(at)) is not None:
            if not verdict:
                self._skipped += 1
                at += 1
                continue
            if self._skipped:
                # This tag may be payload that the loss has put in step with the true ones.
                skipped, at = self._skipped + self._size, at + self._size
                events.append(Damage(skipped - counted, round(skipped / self._size)))
                self._skipped = counted = 0
            else:
                at = self._take(at, events, spare=_LOOKAHEAD)
        if self._skipped > counted:
            events.append(Damage(self._skipped - counted))
        self._buffer = self._buffer[at:]
        return events

    def flush(self) -> list[object]:
        """For a line that has gone quiet. Ending on a packet's last byte vouches for it too."""
        events: list[object] = []
        at = 0
        while at < len(self._buffer) and (length := self._length(at)):
            at += length
        if at == len(self._buffer) and not self._skipped:
            at = 0
            while at < len(self._buffer):
                at = self._take(at, events, spare=0)
            self._buffer = b""
        return events

    def _length(self, at: int) -> int:
        byte = self._buffer[at]
        return self._size if byte == self._tag else 2 * (byte in (_BATTERY, _PLUGS))

    def _take(self, at: int, events: list[object], spare: int) -> int:
        """Takes a report, or a run of packets but for its last `spare`."""
        buffer = self._buffer
        if buffer[at] != self._tag:
            value = buffer[at + 1]
            events.append(battery(value) if buffer[at] == _BATTERY else Plugs(value))
            return at + 2
        tags = buffer[at :: self._size]
        run = len(tags) - len(tags.lstrip(bytes([self._tag])))
        end = at + max(run - spare, 1) * self._size
        events.append(Samples(self._format.unpack(buffer[at:end])))
        return end

    def _judge(self, at: int) -> bool | None:
        """Whether something whole starts here; None until enough bytes have come to tell."""
        if not self._skipped:
            return self._in_step(at)
        if not (verdict := self._starts_packets(at)):
            return verdict
        # A channel that stands at the tag's value looks like the tags. Wait until it moves.
        rivals = [self._starts_packets(at + offset) for offset in range(1, self._size)]
        return None if None in rivals else not any(rivals)

    def _starts_packets(self, at: int) -> bool | None:
        if at >= len(self._buffer):
            return None
        return self._buffer[at] == self._tag and self._in_step(at)

    def _in_step(self, at: int) -> bool | None:
        buffer = self._buffer
        tags_needed = _LOOKAHEAD + (buffer[at : at + 1] == bytes([self._tag]))
        reports = 0
        packet_end = None
        while at < len(buffer):
            length = self._length(at)
            if buffer[at] == self._tag:
                # One lost byte puts the next tag at a packet's end, and its payload may then
                # pass for reports.
                if packet_end == at - self._size + 1 and buffer[packet_end - 1] == self._tag:
                    return False
                tags_needed, packet_end = tags_needed - 1, at + length
                if not tags_needed:
                    return True
            else:
                reports += 1
                if not length or reports > _MAX_REPORTS:
                    return False
            at += length
        return None
