"""The bytes here are spelt out from the device's protocol, not made by the emulator."""

import numpy as np
import pytest

from emg_drivers.description import Description
from emg_drivers.logger.protocol import LoggerParser
from emg_drivers.wire.events import Damage, Text
from emg_drivers.wire.framer import TimedFrame
from emg_runtime.health import Level
from wire_bench import Bench, known_sequence, looped, plain


@pytest.mark.parametrize(
    ("line", "events"),
    [
        (b" 3800 0EMG 2048", [[2048]]),
        (b" 3800 0EMG 0", [[0]]),
        (b"... 3800 0EMG 4095", [[4095]]),
        (b"HTTP response code: 201", [Text("HTTP response code: 201")]),
        (b"Connected! IP address: 192.0.2.5", [Text("Connected! IP address: 192.0.2.5")]),
        (b"....", []),
        (b" 3800", [Damage(7, 1)]),
        (b" 3800 0", [Damage(9, 1)]),
        (b" 3800 0EMG 4096", [Damage(17, 1)]),
        (b" 3800 0EMG 20x8", [Damage(17, 1)]),
        (b" 3800 0EMG 2048\r 3800 0EMG 2049", [Damage(33, 2)]),
    ],
)
def test_lines(line, events):
    assert plain(LoggerParser().feed(line + b"\r\n")) == events


@pytest.mark.parametrize(("variant", "rate_hz"), [("slow", 110), ("stock", 500), ("fast", 660)])
def test_the_rate_is_measured_and_no_sample_is_lost_meanwhile(variant, rate_hz):
    known = known_sequence("logger", rate_hz=rate_hz)
    bench = Bench("logger", variant=variant, recording=known).run(8)
    (description,) = bench.of(Description)
    assert description.rate_hz == pytest.approx(rate_hz, rel=0.015)
    assert (description.unit, description.range_max) == ("counts", 4095)
    np.testing.assert_array_equal(bench.samples[:700], looped(known, 700))
    assert (bench.status.level, bench.gaps, bench.leave().sent) == (Level.OK, [], b"")
    assert "do not trust spectra" in bench.status.message


def test_a_declared_rate_is_kept():
    assert Bench("logger", rate_hz=480).run(1).of(Description)[0].rate_hz == 480


def test_an_uneven_rate_is_a_warning_and_stamps_keep_up():
    bench = Bench("logger", "uneven").run(20)
    assert (bench.status.level, "uneven" in bench.status.message) == (Level.WARN, True)
    assert bench.gaps == []
    ages_s = np.array(bench.arrivals_s) - [frame.time_s for frame in bench.of(TimedFrame)]
    assert np.abs(ages_s[100:]).max() < 0.4


def test_a_stall_is_a_gap_of_its_length():
    bench = Bench("logger").run(4)
    bench.firmware.streaming = False
    bench.run(2).firmware.streaming = True
    assert bench.run(1).gaps == [pytest.approx(1000, abs=20)]
