"""The bytes here are spelt out from the device's protocol, not made by the emulator."""

from itertools import product

import numpy as np
import pytest

from emg_drivers.description import Description
from emg_drivers.flexvolt.dialogue import MEASURE, FlexVoltSettings
from emg_drivers.flexvolt.protocol import RATES_HZ, Format, Identity, PacketParser, Plugs, Setup
from emg_drivers.wire.events import Battery, Damage, Outcome
from emg_signal.errors import InputError
from emg_signal.settings import validate
from wire_bench import Bench, Script, firmware_of, known_sequence, looped, plain

FORMATS = list(product((1, 2, 4, 8), (False, True)))
PACKETS = [
    (b"C\x80", [128]),
    (b"H\x80\xc0", [515]),
    (b"D\x01\xff", [1, 255]),
    (b"I\x00\xff\x70", [1, 1023]),
    (b"EEEEE", [69, 69, 69, 69]),
    (b"J\x10\x20\x30\x40\x1b", [64, 129, 194, 259]),
    (b"F\x01\x02\x03\x04\x05\x06tp", [1, 2, 3, 4, 5, 6, 116, 112]),
    (b"K\x01\x02\x03\x04\x05\x06\x07K\xe4\x1b", [7, 10, 13, 16, 20, 25, 30, 303]),
]
HANDSHAKE = [(b"X" * 11, b"Xx" * 11), (b"A", b"Aa"), (b"1", b"1b")]
VERSION = [(b"V", b"Vv\x03\x01\x02\x01")] * 2
REGISTERS = [
    (b"S", b"Ss"),
    (b"\x9d", b"\x9d\x00\x9d"),
    (b"\x45", b"\x45\x01\x45"),
    (b"\x00", b"\x00\x02\x00"),
    (b"\x00", b"\x00\x03\x00"),
    (b"\x1a", b"\x1a\x04\x1a"),
    (b"\x06", b"\x06\x05\x06"),
    (b"\x00", b"\x00\x06\x00"),
    (b"\x01", b"\x01\x07\x01"),
    (b"\x00", b"\x00\x08\x00y"),
]


def parse(packet_format, data):
    parser = PacketParser(Format(*packet_format))
    return plain(parser.feed(data) + parser.flush())


@pytest.mark.parametrize(("packet_format", "case"), list(zip(FORMATS, PACKETS, strict=True)))
def test_every_packet_format(packet_format, case):
    packet, row = case
    assert parse(packet_format, packet * 6) == [row] * 6
    assert parse(packet_format, packet + b"t\x7f" + packet + b"p\x05" + packet) == [
        row,
        Battery("battery", 128 / 255 * 8.192),
        row,
        Plugs(5),
        row,
    ]


def test_a_lost_byte_costs_its_neighbours_and_shifts_nothing():
    good = b"E\x01\x02\x03\x04"
    found = parse((4, False), good * 5 + b"E\x01\x03\x04" + good * 6)
    assert found == [[1, 2, 3, 4]] * 3 + [Damage(19, 4)] + [[1, 2, 3, 4]] * 5


def test_a_lost_byte_before_a_payload_that_looks_like_a_report():
    good = b"Dp\x02"
    found = parse((2, False), good * 5 + b"D\x02" + good * 6)
    assert {tuple(row) for row in found if isinstance(row, list)} == {(112, 2)}


def test_a_lost_byte_after_a_payload_that_equals_the_tag():
    good = b"E\x01\x02\x03\x04"
    found = parse((4, False), good * 5 + b"E\x01\x02\x03E" + b"E\x01\x03\x04" + good * 6)
    assert {tuple(row) for row in found if isinstance(row, list)} == {(1, 2, 3, 4)}


def test_a_channel_that_stands_at_the_tag_is_not_taken_for_it():
    found = parse((2, False), b"\x07" + b"DD\x09"[1:] + b"DD\x09" * 8 + b"D\x08\x09" * 8)
    assert {tuple(row) for row in found if isinstance(row, list)} <= {(68, 9), (8, 9)}
    assert found[-1] == [8, 9]


def test_the_whole_conversation():
    debug = b"Y\x00\x80\x00\x01\x02\x01\x02\x04\x02r\x01zz"
    stream = b"Gg" + b"J\x80\xc0\x00\xff\x03" * 30
    script = Script(
        *HANDSHAKE, *VERSION, *REGISTERS, (b"Y", debug), (b"G", stream), (b"X" * 11, b"Xx")
    )
    bench = Bench("flexvolt", script=script, rate_hz=500).run(1.2).leave()
    assert script.remaining == []
    assert bench.of(Description) == [
        Description(500, ("ch0", "ch1", "ch2", "ch3"), "V", False, -1355e-6, 1355e-6)
    ]
    microvolts = [0, 677.5, -1355, 1355 * 511 / 512]
    np.testing.assert_allclose(bench.samples * 1e6, [microvolts] * 30, rtol=1e-6)
    assert bench.dialogue.figures == {"version": 3, "serial_number": 258, "model": 1}


@pytest.mark.parametrize("wrong", range(9))
def test_every_register_is_verified(wrong):
    value, reply = REGISTERS[1 + wrong]
    spoilt = (value, reply[:2] + bytes([reply[2] ^ 4]) + reply[3:])
    script = Script(*HANDSHAKE, *VERSION, *REGISTERS[: 1 + wrong], spoilt, (b"X" * 11, b""))
    bench = Bench("flexvolt", script=script, rate_hz=500).run(5.5)
    assert script.remaining == []
    assert b"Y" not in bench.sent
    assert f"confirms register {wrong} = {value.hex()} with" in bench.status.message


def test_a_refused_rate_is_told():
    script = Script(*HANDSHAKE, *VERSION, *REGISTERS, (b"Y", b"YeI\x07z"))
    bench = Bench("flexvolt", script=script, rate_hz=500).run(5.5)
    assert "it refuses the rate" in bench.status.message


def test_the_emulator_answers_as_the_device_does():
    firmware = firmware_of("flexvolt", variant="arduino")
    for message, reply in [
        (b"G", b"GesG"),
        *HANDSHAKE,
        (b"1", b"1ed1"),
        (b"T", b"TedT"),
        (b"V", b"Vv\x02\x00\x00\x00"),
        *REGISTERS,
        (b"Y", b"Y\x00\x80\x00\x01\x02\x01\x02\x04\x02r\x01zz"),
        *REGISTERS,
        (b"N", b"Nq"),
        (b"Q", b"Qq"),
    ]:
        firmware.hear(message)
        assert firmware.output == reply
        firmware.output.clear()


def test_registers():
    assert list(Setup(Format(8, True), 2000).registers(4)) == [233, 69, 0, 0, 15, 6, 0, 1, 0]
    smooth = Setup(Format(1, False), 1, True, 8, 20, True, True, 3)
    assert list(smooth.registers(5)) == [2, 72, 193, 0, 16, 6, 0, 20, 3]


def test_no_setting_sends_the_byte_that_reprograms_the_radio():
    for packet_format, rate_hz, filtered in product(FORMATS, RATES_HZ, (False, True)):
        assert b"R" not in Setup(Format(*packet_format), rate_hz, filtered).registers(5)
    for setting in ({"filter_shift": 18}, {"downsampling": 82}, {"plug_test_s": 8.2}):
        with pytest.raises(InputError):
            validate(FlexVoltSettings, {"port": "P", **setting}, "")
    for variant in ("usb", "arduino"):
        bench = Bench("flexvolt", "", variant, channel_count=2, rate_hz=200, filtered=True).run(3)
        assert b"R" not in bench.sent
        assert (len(bench.samples) > 30, bench.framer.bad_bytes) == (True, 0)


def test_models():
    identities = [Identity(4, 0, model) for model in (0, 1, 2, 3, 4, 5, 6, 7, 8, 10)]
    assert [each.channel_count for each in identities] == [2, 4, 8] * 3 + [4]
    assert [each.full_scale_v for each in identities] == [1355e-6] * 3 + [1138e-6] * 7


@pytest.mark.parametrize("variant", ["usb", "bluetooth", "arduino", "published", "no_echo"])
@pytest.mark.parametrize("before", [b"", b"A", b"A1", b"A1G", b"A1S", b"A1S1234", b"A1S123456789"])
def test_the_handshake_works_from_any_state_at_the_first_try(variant, before):
    bench = Bench("flexvolt", variant=variant, channel_count=4)
    bench.firmware.hear(before)
    bench.run(1.5)
    assert bench.sent.count(b"A") == 1
    assert list(bench.firmware.registers[::4]) == [161, 16, 0]
    assert len(bench.samples) > 500
    assert len(bench.of(Battery)) == {"usb": 1, "bluetooth": 2, "no_echo": 1}.get(variant, 0)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_every_rate(rate_hz):
    bench = Bench("flexvolt", rate_hz=rate_hz, channel_count=2, plug_test_s=0.1).run(14)
    assert len(bench.samples) == pytest.approx(13.3 * rate_hz, rel=0.05)
    assert bench.framer.measured_rate_hz == pytest.approx(rate_hz, rel=0.002)
    assert (bench.gaps, bench.of(Plugs)[-1]) == ([], Plugs(0b11))


@pytest.mark.parametrize(("channel_count", "ten_bit"), FORMATS)
def test_every_format_gives_volts(channel_count, ten_bit):
    known = known_sequence("flexvolt", channel_count, ten_bit)
    bench = Bench("flexvolt", recording=known, channel_count=channel_count, ten_bit=ten_bit).run(2)
    np.testing.assert_array_equal(bench.samples[:1000], looped(known, 1000))


@pytest.mark.parametrize(("variant", "first_register"), [("usb", 162), ("bluetooth", 163)])
def test_filtered_mode_is_a_slower_envelope(variant, first_register):
    bench = Bench("flexvolt", variant=variant, channel_count=4, filtered=True).run(7)
    (description,) = bench.of(Description)
    assert (description.rate_hz, description.envelope) == (100, True)
    assert bench.firmware.registers[0] == first_register
    assert bench.framer.measured_rate_hz == pytest.approx(100, rel=0.005)
    assert bench.samples.min() >= 0 < bench.samples.max()


@pytest.mark.parametrize("variant", ["usb", "no_echo"])
def test_single_measurements(variant):
    known = known_sequence("flexvolt")
    bench = Bench("flexvolt", variant=variant, recording=known, streaming=False)
    assert bench.dialogue.ask(MEASURE) == "the device is not connected"
    for _ in range(3):
        assert bench.run(3).dialogue.ask(MEASURE) == ""
    outcomes = bench.run(1).of(Outcome)
    np.testing.assert_allclose([each.values for each in outcomes], known.samples[:3], rtol=1e-6)
    np.testing.assert_array_equal(bench.samples, known.samples[:3])
    assert (b"G" in bench.sent, bench.framer.lost_samples) == (False, 0)


def test_a_measurement_does_not_stop_the_stream():
    bench = Bench("flexvolt").run(2)
    bench.dialogue.ask(MEASURE)
    (outcome,) = bench.run(1).of(Outcome)
    assert (outcome.success, len(outcome.values), bench.gaps) == (True, 8, [])


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"channel_count": 8}, "model 0, with at most 4"), ({"high_pass": True}, "need version 5")],
)
def test_what_this_unit_cannot_do_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Bench("flexvolt", variant="arduino", **settings).run(2)
