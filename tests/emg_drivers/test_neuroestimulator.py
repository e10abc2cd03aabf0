"""The bytes here are spelt out from the device's protocol, not made by the emulator."""

import json
import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_drivers.neuroestimulator.protocol import Message, NeuroParser, Request
from emg_drivers.neuroestimulator.readings import Motion, Pitch, SessionStatus, readings
from emg_drivers.wire.events import Battery, Damage, Notice
from wire_bench import Bench, Script, known_sequence, looped, plain

STOP = [(b'\0{"cd":4,"mt":"x"}\0', b'{"cd":10,"mt":119}\r\n'), (b'{"cd":3,"mt":"x"}\0', b"")]
OFF = (b'{"cd":12,"mt":"x"}\0', b'{"cd":12,"mt":"a"}\r\n')
CONFIGURE = (b'{"cd":14,"mt":"w","bd":{"rate":215,"type":"filtered"}}\0', b"")
ON = b'{"cd":11,"mt":"x"}\0'
# NUL, CR LF, braces, both ends of the range, and a packet's own first bytes.
PAYLOAD = b"\x00\x00\x0d\x0a{\x00}\x00\x00\x10\x00\xf0\xff\xff\xaa\x0d\x01\x00\x02\x00" * 5
VALUES = [0, 2573, 123, 125, 4096, -4096, -1, 3498, 1, 2] * 5
SMALL = b"\x01\x00" * 50


def packet(time_ms, payload=SMALL):
    return b"\xaa\x0d" + time_ms.to_bytes(4, "little") + b"\x32\x00" + payload


def parse(data):
    return plain(NeuroParser().feed(data))


def codes(sent):
    return [json.loads(message)["cd"] for message in sent.split(b"\0") if message]


@pytest.mark.parametrize("end", [b"\r\n", b"\0"])
def test_packets_and_messages_mix(end):
    stream = b'{"cd":13,"mt":"w","bd":{"t":7,"v":[1.5,-2]}}' + end
    data = packet(0x0A0D7B00, PAYLOAD) + b'{"cd":11,"mt":"a"}' + end + stream + packet(9)
    assert parse(data) == [(0x0A0D7B00, VALUES), Message(11, {}), (7, [1.5, -2]), (9, [1] * 50)]


@pytest.mark.parametrize("lost", range(1, 12))
def test_a_packet_that_lost_bytes_is_dropped_whole(lost):
    found = parse(packet(1)[:-lost] + packet(2) + packet(3))
    assert isinstance(found[0], Damage)
    assert found[1:] == [(2, [1] * 50), (3, [1] * 50)]


@pytest.mark.parametrize(
    "body", [b'{"v":[NaN]}', b'{"v":[5000]}', b'{"v":[true]}', b'{"v":[]}', b'{"v":"1"}', b"[1]"]
)
def test_odd_json_is_no_data(body):
    (event,) = parse(b'{"cd":13,"bd":%s}\0' % body)
    assert isinstance(event, Damage)


def test_readings_are_in_si_units():
    def read(text):
        (message,) = parse(text + b"\0")
        return readings(message)

    assert read(b'{"cd":1,"mt":119,"bd":{"a":-90}}') == [Pitch(-math.pi / 2)]
    assert read(b'{"cd":1,"bd":{"ax":0,"ay":-1,"az":2,"gx":180,"gy":0,"gz":-90,"temp":25}}') == [
        Motion((0, -9.80665, 19.6133), (math.pi, 0, -math.pi / 2))
    ]
    assert read(
        b'{"cd":10,"bd":{"battery_main_voltage":3.3,"battery_main_percent":9,'
        b'"low_battery_main":true,"charger_connected":false}}'
    ) == [Battery("battery", 3.3, 0.09, True, False)]
    status, main, stimulator = read(
        b'{"cd":8,"bd":{"parameters":{"a":3,"f":38,"pw":12,"df":5,"pd":2},"status":{"csa":4,'
        b'"isa":1,"tlt":1500,"sd":60000,"battery_main":80,"battery_stim":50,"state":"paused"}}}'
    )
    assert status == SessionStatus("paused", 4, 1, 1.5, 60, 3, 38, 12, 5, 2)
    assert (main.share, stimulator.name, stimulator.share) == (0.8, "stimulator/battery", 0.5)


KEYS = st.sampled_from(["a", "ax", "csa", "state", "status", "parameters", "battery_main_percent"])
ANY = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**400), 10**400) | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)


@given(st.sampled_from([1, 8, 10]), st.dictionaries(KEYS, ANY))
def test_no_body_gives_an_infinite_reading(code, body):
    for reading in readings(Message(code, body)):
        assert math.inf not in [abs(v) for v in astuple(reading) if isinstance(v, float)]


def test_the_whole_conversation_with_a_lost_packet():
    stream = b'{"cd":11,"mt":"a"}\r\n' + packet(1000) + packet(1240) + packet(1700) + packet(1925)
    script = Script(*STOP, OFF, CONFIGURE, (ON, stream), *STOP, OFF)
    bench = Bench("neuroestimulator", script=script, imu_period_s=0, status_period_s=0)
    bench.run(2).leave()
    assert script.remaining == []
    assert bench.index.tolist() == [*range(100), *range(150, 250)]
    assert (bench.framer.lost_samples, bench.framer.bad_bytes) == (50, 0)


def test_the_stop_sequence_has_its_pause():
    bench = Bench("neuroestimulator", "mute").run(0.29)
    assert codes(bench.sent) == [4]
    assert codes(bench.run(0.05).sent) == [4, 3, 12]


@pytest.mark.parametrize(
    ("variant", "kinds"),
    [("stock", {Pitch}), ("json", {Pitch}), ("published", {Motion, SessionStatus, Battery})],
)
def test_every_variant_streams_and_tells_what_it_can(variant, kinds):
    known = known_sequence("neuroestimulator")
    bench = Bench("neuroestimulator", variant=variant, recording=known).run(12)
    np.testing.assert_array_equal(bench.samples[:2000], looped(known, 2000))
    assert {type(each) for each in bench.of(Pitch | Motion | SessionStatus | Battery)} == kinds
    assert (bench.gaps, bench.of(Notice)) == ([], [])


def test_the_stream_is_renewed_before_it_ends_and_the_gap_is_marked():
    bench = Bench("neuroestimulator").run(620)
    (gap,) = bench.gaps
    assert 0 < gap < 215
    assert bench.framer.lost_samples == gap
    assert bench.index[-1] == pytest.approx(619 * 215, abs=215)
    assert (codes(bench.sent).count(11), codes(bench.sent).count(4)) == (2, 1)


def test_the_emulated_stream_ends_in_silence_after_ten_minutes():
    firmware = Bench("neuroestimulator").firmware
    firmware.hear(ON)
    for firmware.now_s, flowing in ((599, True), (601, False)):
        firmware.output.clear()
        firmware.work()
        assert bool(firmware.output) == flowing


def test_a_trigger_means_a_session_which_is_stopped():
    bench = Bench("neuroestimulator", imu_period_s=0, status_period_s=0).run(3)
    bench.sent = b""
    bench.cable.firmware.output += b'{"cd":10,"mt":119}\r\n{"cd":9,"mt":119}\r\n'
    assert codes(bench.run(0.7).sent)[:2] == [4, 3]
    assert "emergency stop" in bench.of(Notice)[0].message


def test_nothing_that_can_be_sent_starts_stimulation():
    assert {request.code for request in Request} == {1, 3, 4, 8, 10, 11, 12, 14}
    assert Request.READ_IMU.encode() == b'{"cd":1,"mt":"r"}\0'
    bench = Bench("neuroestimulator", "flip=0.01 loss=0.01", renew_s=2).run(30).leave()
    assert set(bench.sent.split(b"\0")) <= {
        b"",
        CONFIGURE[0][:-1],
        *(request.encode()[:-1] for request in Request),
    }
    assert bench.news == []
