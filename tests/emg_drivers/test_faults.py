"""The faults that users of such devices report, on every driver, with an injected clock.

Those of the port itself are in test_link.py, and queued commands in test_bucky.py.
"""

import numpy as np
import pytest

from emg_drivers.description import Description
from emg_drivers.devices import DEVICES
from emg_drivers.wire.framer import TimedFrame
from emg_drivers.wire.link import LAST_RETRY_S
from emg_runtime.health import Level, Status
from emg_signal.contact import ContactSettings
from emg_signal.quality import QualityMonitor
from emg_signal.stream import Stream
from wire_bench import RATE_HZ, Bench, known_sequence, looped

pytestmark = pytest.mark.parametrize("device", DEVICES)


def assert_whole(bench, known, seconds):
    count = len(bench.samples)
    assert count > seconds * known.stream.rate_hz
    np.testing.assert_array_equal(bench.samples, looped(known, count))
    assert (bench.index[0], bench.gaps, bench.status.level) == (0, [], Level.OK)


def last_warnings(bench):
    described = vars(bench.of(Description)[-1])
    stream = Stream(**{name: described[name] for name in Stream.model_fields})
    limits = (described["range_min"], described["range_max"])
    monitor = QualityMonitor(ContactSettings(), stream, limits)
    return list(monitor.push(0, bench.samples, bench.samples))[-1].warnings()


@pytest.mark.parametrize("boot_s", [3.4, 12])
def test_opening_resets_it_and_boot_text_comes_late(device, boot_s):
    known = known_sequence(device)
    assert_whole(Bench(device, f"boot_s={boot_s}", recording=known).run(boot_s + 5), known, 2)


def test_it_still_streams_from_the_last_run(device):
    known = known_sequence(device)
    bench = Bench(device, "streaming", recording=known).run(5)
    count = len(bench.samples)
    assert count > 3 * RATE_HZ[device]
    # What it sent before the handshake is gone, but the rest is one unbroken piece.
    assert bench.samples.tobytes() in looped(known, count + 2000).tobytes()
    assert bench.gaps == []


def test_data_comes_in_bursts(device):
    known = known_sequence(device)
    bench = Bench(device, "burst_s=0.15", recording=known).run(20)
    assert_whole(bench, known, 15)
    frames = bench.of(TimedFrame)[-80:]
    spacing_s = np.diff([f.time_s for f in frames]) / np.diff([f.first_sample for f in frames])
    assert np.abs(spacing_s * RATE_HZ[device] - 1).max() < 0.02


@pytest.mark.parametrize("percent", [-8, 4])
def test_its_clock_is_off(device, percent):
    bench = Bench(device, f"clock_percent={percent}").run(40)
    true_hz = RATE_HZ[device] * (1 + percent / 100)
    assert bench.framer.measured_rate_hz == pytest.approx(true_hz, rel=0.003)
    assert bench.gaps == []
    newest = bench.of(TimedFrame)[-1]
    assert 0 <= bench.arrivals_s[-1] - newest.time_s < 0.07


@pytest.mark.parametrize("fault", ["loss", "flip"])
def test_bytes_are_lost_or_flipped(device, fault):
    known = known_sequence(device)
    bench = Bench(device, f"{fault}=0.001", recording=known).run(20)
    framer = bench.framer
    assert framer.bad_bytes > 0 < framer.lost_samples
    assert sum(bench.gaps) == pytest.approx(framer.lost_samples, abs=5)
    assert len(bench.samples) > 14 * RATE_HZ[device]
    assert bench.index[-1] == pytest.approx(19 * RATE_HZ[device], rel=0.05)
    # Without a checksum a value can be wrong, but a shift would spoil a row's other values too.
    strays = (bench.samples < known.samples.min(axis=0)) | (
        bench.samples > known.samples.max(axis=0)
    )
    assert strays.sum(axis=1).max() <= 2
    assert strays.mean() < 0.005


@pytest.mark.parametrize(
    ("fault", "phrases"),
    [
        ("wrong_baud", ["make no sense", "baud rate is not"]),
        ("mute", ["is silent", "switched off"]),
        ("new_format", ["another format"]),
    ],
)
def test_a_device_that_never_works_gets_the_likely_causes(device, fault, phrases):
    bench = Bench(device, fault, connect_timeout_s=4)
    if fault == "wrong_baud":  # One that waits for commands hears only noise, and stays silent.
        bench.firmware.resume_old_stream()
    bench.run(5)
    assert bench.status.level is Level.ERROR
    assert [phrase for phrase in phrases if phrase not in bench.status.message] == []
    assert bench.run(30).of(TimedFrame) == []
    assert bench.status.level is Level.ERROR


def test_silence_at_a_wrong_baud_rate_names_it_too(device):
    assert "baud" in Bench(device, "mute", connect_timeout_s=1).run(2).status.message


def test_a_flood_of_garbage_ends_in_recovery(device):
    bench = Bench(device).run(4)
    chance = np.random.default_rng(0)
    for _ in range(300):
        bench.tick(chance.bytes(200))
    before = len(bench.run(3).samples)
    assert len(bench.run(2).samples) - before > 1.7 * RATE_HZ[device]
    assert bench.framer.bad_bytes > 10_000
    assert (np.diff([frame.time_s for frame in bench.of(TimedFrame)]) > 0).all()


def test_a_reset_that_leaves_the_port_open_is_a_gap(device):
    bench = Bench(device, "boot_s=2").run(8)
    bench.cable.on_open(bench.now_s)
    (gap,) = bench.run(8).gaps
    assert 2 <= gap / RATE_HZ[device] < 5
    assert bench.status.level is Level.OK


@pytest.mark.parametrize("boot_s", [0, 0.35, 0.7, 1.05, 1.4, 3.1])
def test_streaming_resumes_within_three_seconds_of_being_ready(device, boot_s):
    bench = Bench(device, f"boot_s={boot_s}").run(8)
    bench.dialogue.stop_working("unplugged")
    bench.now_s += 10
    # At worst the port has been there for a whole retry delay, and the device ready with it.
    ready_s = bench.now_s + boot_s - LAST_RETRY_S * (not boot_s)
    bench.firmware.reset()
    bench.open()
    before = len(bench.arrivals_s) + 1
    assert bench.run(7).arrivals_s[before] - ready_s < 2.5
    assert len(bench.gaps) == 1


@pytest.mark.parametrize(
    ("electrode", "fault"), [("flat", "flat"), ("railed", "railed"), ("hum", "mains-dominated")]
)
def test_an_electrode_lifts(device, electrode, fault):
    bench = Bench(device, f"electrode={electrode} electrode_after_s=3").run(3)
    assert last_warnings(bench) == []
    assert last_warnings(bench.run(3)) == [f"channel 0 is {fault}"]


def test_raw_is_really_an_envelope(device):
    bench = Bench(device, "envelope").run(9)
    assert any("looks like an envelope" in warning for warning in last_warnings(bench))
    assert last_warnings(Bench(device, "envelope", envelope=True).run(9)) == []


@pytest.mark.parametrize("after_s", [0.05, 0.45, 0.55, 3])
def test_it_is_left_stopped(device, after_s):
    bench = Bench(device, "streaming").run(after_s).leave()
    bench.cable.exchange(b"", bench.now_s + 0.5)
    assert bench.firmware.streaming == (device == "logger")  # That one takes no commands.
    assert all(status.level is not Level.ERROR for status in bench.of(Status))
    assert not bench.dialogue.working


def test_what_it_sends_before_a_new_handshake_is_not_trusted(device):
    bench = Bench(device, "streaming").run(4)
    count = len(bench.leave().samples)
    bench.firmware.resume_old_stream()
    bench.dialogue.begin(bench.now_s)
    bench.now_s += 0.3
    bench.tick()
    assert (len(bench.samples) > count) == (device == "logger")  # That one has no handshake.
