"""What holds for every parser: any chunking, any corruption, and a bounded buffer."""

import json
import pickle
import struct
from dataclasses import dataclass
from functools import partial
from itertools import cycle, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_drivers.bucky.protocol import BuckyParser
from emg_drivers.flexvolt.protocol import Format, PacketParser
from emg_drivers.logger.protocol import LoggerParser
from emg_drivers.neuroestimulator.protocol import NeuroParser
from wire_bench import plain


@dataclass
class Case:
    parser: object
    units: list
    """The bytes of each packet or line."""
    rows: list
    """What each should give."""


def flexvolt(count, ten_bit):
    """Each channel keeps to a band of its own, which for some includes the tags."""
    band = 1024 // count
    codes = np.random.default_rng(0).integers(band, size=(120, count)) + band * np.arange(count)
    units = []
    for row in codes.tolist():
        bits = "".join(f"{value % 4:02b}" for value in row).ljust(8, "0")
        low = int(bits, 2).to_bytes(len(bits) // 8, "big") * ten_bit
        tag = (b"HIJK" if ten_bit else b"CDEF")[count.bit_length() - 1]
        units.append(bytes([tag, *(value // 4 for value in row)]) + low)
    rows = codes if ten_bit else codes // 4
    return Case(partial(PacketParser, Format(count, ten_bit)), units, rows.tolist())


def bucky(early):
    rows = [[1000 + n, 2000 + n, 3000 + n, 100 + n] for n in range(120)]
    lines = [",".join(map(str, [500 + n] * early + row)) for n, row in enumerate(rows)]
    return Case(BuckyParser, [line.encode() + b"\r\n" for line in lines], rows)


def neuro(binary):
    values = np.random.default_rng(0).integers(-4096, 4097, size=(120, 50 if binary else 5))
    rows = [(232 * n, row) for n, row in enumerate(values.tolist())]
    units = [
        struct.pack("<BBIH50h", 0xAA, 13, time_ms, 50, *row)
        if binary
        else json.dumps({"cd": 13, "bd": {"t": time_ms, "v": row}}).encode() + b"\r\n"
        for time_ms, row in rows
    ]
    return Case(NeuroParser, units, rows)


CASES = {
    **{
        f"flexvolt-{count}-{8 + 2 * ten}": flexvolt(count, ten)
        for count, ten in product((1, 2, 4, 8), (False, True))
    },
    "bucky": bucky(early=False),
    "bucky-early": bucky(early=True),
    "neuro-binary": neuro(binary=True),
    "neuro-json": neuro(binary=False),
    "logger": Case(
        LoggerParser,
        [b" 3800 0EMG %d\r\n" % (34 * n) for n in range(120)],
        [[34 * n] for n in range(120)],
    ),
}
every_parser = pytest.mark.parametrize("case", CASES.values(), ids=CASES)

TOKENS = [b"\xaa\x0d", b"\x32\x00", b'{"cd":', b"{", b"}", b"\r\n", b"\0", b",", b"12", b"EMG "]
TOKENS += [bytes([byte]) for byte in b"CDEFHIJKtp"] + [b"9" * 700, b"K" * 40]
JUNK = st.lists(st.binary(max_size=8) | st.sampled_from(TOKENS), max_size=12).map(b"".join)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), JUNK), max_size=5)


def spoil(data, edits):
    for place, lost, junk in edits:
        at = int(place * len(data))
        data = data[:at] + junk + data[at + lost :]
    return data


def parse(case, data, sizes=(10**9,)):
    parser, events, at = case.parser(), [], 0
    for size in cycle(sizes):
        if at >= len(data):
            return plain(events + getattr(parser, "flush", list)())
        events += parser.feed(data[at : at + size])
        at += size
    return None


def rows_of(events):
    return [event for event in events if isinstance(event, list | tuple)]


@every_parser
@pytest.mark.parametrize("size", [1, 7, 10**9])
def test_a_clean_stream_is_read_whole(case, size):
    assert parse(case, b"".join(case.units), [size]) == case.rows


@every_parser
@given(edits=EDITS, sizes=st.lists(st.integers(1, 200), min_size=1, max_size=6))
def test_any_chunking_gives_the_same_events(case, edits, sizes):
    data = spoil(b"".join(case.units[:45]), edits)
    assert parse(case, data, sizes) == parse(case, data)


@every_parser
@given(edits=EDITS)
def test_it_recovers_after_any_corruption(case, edits):
    data = spoil(b"".join(case.units[:50]), edits) + b"".join(case.units[50:])
    assert rows_of(parse(case, data))[-30:] == case.rows[-30:]


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith(("flex", "neuro-b"))])
def test_no_lost_byte_gives_a_wrong_packet(name):
    case = CASES[name]
    data, size = b"".join(case.units), len(case.units[0])
    for at in range(10 * size, min(100 * size, 1500)):
        found = rows_of(parse(case, data[:at] + data[at + 1 :]))
        assert len(case.rows) - 8 <= len(found) < len(case.rows)
        assert all(row in case.rows for row in found)


@pytest.mark.parametrize("name", ["bucky", "bucky-early"])
@pytest.mark.parametrize("lost", [1, 2, 5, 10, 15, 21])
def test_no_lost_bytes_shift_the_channels_of_a_line(name, lost):
    """A value may lose digits, which nothing can show. One that is whole is in its place."""
    case = CASES[name]
    data = b"".join(case.units[:60])
    for at in range(1000, 1050):
        for row in rows_of(parse(case, data[:at] + data[at + lost :])):
            assert all(value // 1000 == n + 1 for n, value in enumerate(row[:3]) if value > 999)


@every_parser
@pytest.mark.parametrize(
    "filler", [b"7", b"{", b'{"a":"x', b"\xaa\x0d", b"t", b"1,2,3,4,5\n", b"Kp"]
)
def test_endless_junk_does_not_grow_the_parser(case, filler):
    parser = case.parser()
    for _ in range(4):
        parser.feed(filler * (1500 // len(filler)))
    assert len(pickle.dumps(parser)) < 2000
