"""The Bucky arm's lines. No I/O."""

import json
import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from emg_drivers.bucky import extension
from emg_drivers.wire.events import Damage, Interruption, Text
from emg_drivers.wire.lines import LineParser, as_text
from emg_signal.stream import MAX_CHANNELS, gesture_name

RATE_HZ = 1000.0
POSES = ("rest", "open", "fist", "hook_em", "thumbs_up")
MAX_MILLIVOLTS = 4095

Command = Literal[
    "connect",
    "start",
    "start_laptop_predict",
    "start_predict",
    "calibrate",
    "calibrate_bicep",
    "stop",
    "disconnect",
]

_NUMBERS = re.compile(rb"(0|[1-9]\d{0,9})(,(0|[1-9]\d{0,9}))*")
_SAMPLE_DEBRIS = re.compile(rb"\d,\d+,\d")
_LINES_TO_LEARN = 4
_LONGEST_GAP = 10_000
_SHORT_MV, _BIASED_MV, _BIASED_LINES = 1000, 1500, 32


@dataclass(frozen=True)
class Connected:
    device: str
    channel_count: int
    joints: tuple[str, ...] = ()
    """Only our firmware names them."""
    model: int = 0
    """The checksum of the one that it has stored."""
    undriven: tuple[str, ...] = ()
    """The joints that its stored joint file lacks."""


@dataclass(frozen=True)
class Prediction:
    gesture: str
    confidence: float


@dataclass(frozen=True)
class Executed:
    pose: str


@dataclass(frozen=True)
class Report:
    status: str
    message: str
    sequence: int = -1
    """Of the frame that it answers."""


def command_line(command: Command, in_frames: bool = False) -> bytes:
    return b'{"cmd":"%s"%s}\n' % (command.encode(), b',"frames":true' * in_frames)


def gesture_line(pose: str) -> bytes:
    if pose not in POSES:
        raise ValueError(f"the hand has no pose {pose!r}")
    return b'{"gesture":"%s"}\n' % pose.encode()


def _extension(ack: dict[object, object]) -> tuple[tuple[str, ...], int, tuple[str, ...]]:
    """One of another version counts for nothing."""
    match ack:
        case {"fw": "emg_stack", "ext": extension.VERSION, "joints": [*names], "model": int(crc)}:
            joints = tuple(map(str, names[:256]))
            if type(driven := ack.get("driven")) is not int:
                return joints, crc, ("wrist",)
            return joints, crc, tuple(j for bit, j in enumerate(joints) if not driven >> bit & 1)
    return (), 0, ()


def _message(line: bytes) -> object:
    """The event of a JSON line; None if it is not one."""
    try:
        match json.loads(line):
            case {"status": "ack_connect", **rest}:
                count = rest.get("channels", 4)
                if type(count) is int and 1 <= count <= MAX_CHANNELS:
                    return Connected(str(rest.get("device", ""))[:64], count, *_extension(rest))
            case {"status": str(status), **rest}:
                sequence = number if type(number := rest.get("seq")) is int else -1
                return Report(status, str(rest.get("msg", "")), sequence)
            case {"gesture": str(name), "conf": int(share) | float(share)} if 0 <= share <= 1:
                return Prediction(gesture_name(name), float(share))
            case {"executed": str(pose)}:
                return Executed(gesture_name(pose))
    except (ValueError, RecursionError):
        pass
    return None


class _DigitGuard:
    """Drops a lone value with too few digits, on a channel that keeps to its bias.

    A lost byte makes 249 of 2498: a spike ten times the size of any muscle's signal.
    """

    def __init__(self, channel_count: int) -> None:
        self._biased_lines = [0] * channel_count
        self._held: tuple[list[int], int, list[int]] | None = None

    def push(self, row: list[int], length: int) -> list[object]:
        events: list[object] = []
        if self._held:
            (held, held_length, short), self._held = self._held, None
            lone = all(row[channel] >= _BIASED_MV for channel in short)
            events.append(Damage(held_length, 1) if lone else self._accept(held))
        runs = self._biased_lines
        if short := [n for n, mv in enumerate(row) if mv < _SHORT_MV and runs[n] >= _BIASED_LINES]:
            self._held = (row, length, short)
            return events
        return [*events, self._accept(row)]

    def _accept(self, row: list[int]) -> list[int]:
        runs = zip(self._biased_lines, row, strict=True)
        self._biased_lines = [(run + 1) * (mv >= _BIASED_MV) for run, mv in runs]
        return row


class BuckyParser(LineParser):
    """Early builds put a millisecond field before the channels.

    A damaged line of one build can pass for a whole line of the other, with its channels shifted.
    So the build is learnt from several lines in a row, and kept until the next handshake.
    """

    def __init__(self) -> None:
        super().__init__()
        self._learn_afresh(4)

    def _learn_afresh(self, channel_count: int) -> None:
        self._channel_count = channel_count
        self._field_count = 0
        self._guard = _DigitGuard(channel_count)
        self._line_bytes = 5 * channel_count + 1
        self._unsure: list[tuple[list[int], int]] = []
        self.next_sample: int | None = None
        """On the device's count, once it has sent samples in a frame."""

    def parse(self, line: bytes, length: int) -> Iterable[object]:
        if line.startswith(extension.MARK) and (frame := extension.decode(line)):
            return self._unpack(frame, length)
        if self.next_sample is None and _NUMBERS.fullmatch(line):
            fields = list(map(int, line.split(b",")))
            if not self._field_count:
                return self._learn(fields, length)
            if len(fields) == self._field_count and self._plausible(fields):
                self._line_bytes = length
                return self._guard.push(fields[-self._channel_count :], length)
        elif line.startswith(b"{") and (message := _message(line)):
            if isinstance(message, Connected):
                self._learn_afresh(message.channel_count)
            return [message]
        elif not line:
            return []
        elif not _SAMPLE_DEBRIS.search(line) and (text := as_text(line)):
            return [Text(text)]
        return [*self._give_up_learning(), self._damage(length)]

    def _unpack(self, frame: extension.Frame, length: int) -> list[object]:
        payload, row = frame.payload, struct.Struct(f"<{self._channel_count}H")
        if frame.kind != extension.SAMPLES or len(payload) <= 4 or (len(payload) - 4) % row.size:
            return [Damage(length)]
        first = int.from_bytes(payload[:4], "little")
        rows = [list(values) for values in row.iter_unpack(payload[4:])]
        missing = 0 if self.next_sample is None else (first - self.next_sample) % 2**32
        self.next_sample = first + len(rows)
        if not missing:
            return [*rows]
        return [Damage(0, missing) if missing <= _LONGEST_GAP else Interruption(), *rows]

    def _plausible(self, fields: list[int]) -> bool:
        return max(fields[-self._channel_count :]) <= MAX_MILLIVOLTS

    def _damage(self, length: int) -> Damage:
        if self.next_sample is not None:  # The next frame tells how many samples are missing.
            return Damage(length)
        return Damage(length, max(round(length / self._line_bytes), 1))

    def _give_up_learning(self) -> list[object]:
        unsure, self._unsure = self._unsure, []
        return [self._damage(length) for _, length in unsure]

    def _learn(self, fields: list[int], length: int) -> list[object]:
        extra = len(fields) - self._channel_count
        if extra not in (0, 1) or not self._plausible(fields):
            return [*self._give_up_learning(), self._damage(length)]
        changed = self._unsure and len(self._unsure[0][0]) != len(fields)
        events = self._give_up_learning() if changed else []
        self._unsure.append((fields, length))
        # A further channel can rise for a few samples too, but only a clock does so for long.
        if len(self._unsure) < _LINES_TO_LEARN * (8 if extra else 1):
            return events
        rows = [row for row, _ in self._unsure]
        counts_up = rows[0][0] < rows[-1][0] and all(a[0] <= b[0] for a, b in pairwise(rows))
        if extra and not counts_up:
            return self._give_up_learning()
        self._field_count, self._unsure = len(fields), []
        return [row[extra:] for row in rows]
