"""Our stimulator firmware on its host port, judged by its bridge."""

import json
import math
import struct

import numpy as np
import pytest

from emg_drivers.emulation.host_build import HostBoard
from emg_drivers.neuroestimulator.readings import Motion, SessionStatus
from emg_drivers.wire.events import Battery
from fes_bench import Chain
from wire_bench import Bench

GOOD = {"a": 5, "f": 35, "pw": 300, "df": 5, "pd": 1, "rp": 0, "rs": 2, "tg": 0}


class Device:
    def __init__(self):
        self.board = HostBoard("stimulator")
        self.board.boot()
        self.now_ms, self.edges, self.said, self.link = 0, [], [], b""
        self.signal = self.tone(1)

    @staticmethod
    def tone(rms_mv, hz=22):
        return lambda time_s: 1650 + rms_mv * math.sqrt(2) * np.sin(2 * np.pi * hz * time_s)

    def send(self, data):
        self.board.receive(data + b"\0")
        return self._listen()

    def ask(self, code, **body):
        """Returns the refusal, or else the answer's body."""
        message = {"cd": code, "mt": "x"} | ({"bd": body} if body else {})
        (answer,) = self.send(json.dumps(message).encode())
        assert answer["cd"] == code
        return answer.get("error", answer.get("bd"))

    def run(self, duration_ms, alive=True):
        for _ in range(duration_ms // 50):
            if alive:
                self.send(b'{"cd":15,"mt":"x"}')
            self.board.run(50, np.rint(8 * self.signal(self.now_ms / 1000 + np.arange(43) / 860)))
            self.now_ms += 50
            self._listen()
        return self

    def session(self, **changes):
        assert self.run(2000, alive=False).ask(7, **GOOD | changes) is None
        assert self.ask(2) is None
        return self

    def train(self, **changes):
        assert self.session(**changes).ask(6) is None
        return self.run(100)

    @property
    def pulses(self):
        """Start and width in microseconds. Asserts that each is symmetric, with dead time."""
        assert [edge[1:] for edge in self.edges] == [(0, 1), (0, 0), (1, 1), (1, 0)] * (
            len(self.edges) // 4
        )
        times_us = np.reshape([edge[0] for edge in self.edges], (-1, 4))
        first, dead, second = np.diff(times_us).T
        assert (first == second).all()
        assert (dead >= 50).all()
        return np.column_stack([times_us[:, 0], first])

    def _listen(self):
        trace = self.board.take_trace()
        self.edges += [(us, int(n[6]), int(v)) for us, n, v in trace if n[:6] == "bridge" and us]
        data = self.board.take_link()
        self.link += data
        new = [json.loads(line) for line in data.splitlines()] if data[:1] == b"{" else []
        self.said += new
        return new


@pytest.mark.parametrize(
    ("hz", "width", "length"), [(35, 300, 1), (50, 500, 2), (1, 50, 0.1), (7.5, 120, 2)]
)
def test_a_train_has_equal_phases_and_never_both_sides_on(hz, width, length):
    device = Device().train(f=hz, pw=width, pd=length).run(2500)
    starts_us, widths_us = device.pulses.T
    assert widths_us.tolist() == [width] * math.ceil(hz * length)
    assert set(np.diff(starts_us)) <= {math.ceil(1e6 / hz)}
    status = device.ask(8)
    assert status["parameters"] == GOOD | {"f": hz, "pw": width, "pd": length}
    assert (status["status"]["csa"], status["status"]["isa"]) == (1, 0)


def test_the_ramp_widens_the_phases():
    widths_us = Device().train(rp=0.5).run(1000).pulses[:, 1]
    assert (widths_us[0], widths_us[9], widths_us[18], widths_us[-1]) == (50, 178, 300, 300)
    assert (np.diff(widths_us) >= 0).all()


@pytest.mark.parametrize(
    ("mishap", "within_ms", "reason"),
    [
        (lambda d: d.ask(3), 0, "stopped"),
        (lambda d: d.ask(4), 0, "paused"),
        (lambda d: d.run(600, alive=False), 450, "keep-alive"),
        (lambda d: d.board.set("button", 1), 0, "button"),
        (lambda d: d.board.set("main_battery_v", 3), 1, "battery"),
        (lambda d: d.board.set("stim_battery_v", math.nan), 1, "battery"),
        (
            lambda d: (d.board.set("loop_hangs", 1), d.run(200), d.board.set("loop_hangs", 0)),
            55,
            "stalled",
        ),
    ],
)
def test_what_ends_a_train(mishap, within_ms, reason):
    device = Device().train(pd=2, f=50)
    since_ms = device.now_ms
    mishap(device)
    assert device.run(3000).pulses[-1, 0] <= 1000 * (since_ms + within_ms)
    assert reason in device.ask(6)
    assert device.ask(8)["status"]["isa"] == 1


def test_the_button_works_while_the_main_loop_hangs_and_bars_a_session_while_it_is_down():
    device = Device().train()
    device.board.set("loop_hangs", 1)
    device.board.set("button", 1)
    count = len(device.pulses)
    device.run(50).board.set("loop_hangs", 0)
    assert device.run(200).said.count({"cd": 10, "mt": "w"}) == 1
    assert (len(device.pulses), "button" in device.ask(2)) == (count, True)
    device.board.set("button", 0)
    assert device.run(50).ask(2) is None


def test_a_stop_in_the_middle_of_a_pulse_lets_it_finish():
    device = Device().session(pw=500, f=50)
    device.ask(6)
    device.board.run(1)
    device.ask(3)
    assert (len(device.edges), len(device.run(100).pulses)) == (3, 1)


@pytest.mark.parametrize(
    ("key", "values"),
    {
        "a": (-0.1, 15.1, None, "5", 1e40),
        "f": (0, 0.9, 50.1, None, True),
        "pw": (49, 501, 12, 12_000, None),
        "df": (0, 101, None),
        "pd": (0.09, 10.1, None),
        "rp": (-1, 2.1),
        "rs": (0.9, 1801),
        "tg": (0.5, 2),
    }.items(),
)
def test_a_value_outside_its_limits_is_refused_and_leaves_no_parameters(key, values):
    device = Device().run(2000, alive=False)
    for value in values:
        assert device.ask(7, **GOOD) is None
        body = {name: v for name, v in (GOOD | {key: value}).items() if v is not None}
        assert device.ask(7, **body).startswith(f"{key} must be")
        assert (device.ask(2), bool(device.ask(6))) == ("send code 7 first", True)
    assert device.run(100).edges == []


@pytest.mark.parametrize(
    "data",
    [
        *(b'{"cd":6,"mt":"x"', b'{"cd":6,"mt":"x"}}', b'{"cd":"6","mt":"x"}', b"\xff\xfe"),
        *(b'{"cd":6.5,"mt":"x"}', b'{"cd":262,"mt":"x"}', b'{"cd":3,"cd":6,"mt":"x"}'),
        *(b'{"cd":6,"mt":"a"}', b'{"cd":6}', b" " * 500 + b'{"cd":6,"mt":"x"}', b'{"cd":9}'),
    ],
)
def test_a_bad_message_is_refused_and_counted_and_starts_nothing(data):
    device = Device().session()
    assert device.send(data)[0]["error"]
    assert (device.run(200).edges, device.ask(8)["status"]["refused"]) == ([], 1)


def test_every_code_is_answered():
    device = Device().run(2000, alive=False)
    assert device.ask(7, a=3, f=38, pw=200, df=5, pd=1) is None
    answers = {code: device.ask(code) for code in (1, 2, 4, 5, 6, 8, 9, 10, 11, 13, 3, 12)}
    assert [code for code, answer in answers.items() if isinstance(answer, str)] == [9, 11, 13]
    assert answers[3] == answers[4] == {"fw": "emg_stack", "ext": 1, "pw_unit": "us"}
    assert (answers[1]["az"], answers[10]["battery_stim_voltage"]) == (1, 8.4)
    assert (device.ask(14, type="raw"), device.ask(14, rate=20)) == (None, "rate must be 215")
    assert (device.run(50).ask(11), device.ask(2)) == (None, "stop the stream first")
    device.board.set("no_imu", 1)
    assert "MPU6050" in device.ask(1)


def test_no_message_shortens_the_rest():
    device = Device().train(rs=2)
    assert (device.ask(6), device.ask(7, **GOOD)) == (
        "the rest is not over",
        "stop the session first",
    )
    device.run(950).ask(3)
    device.run(50).ask(7, **GOOD | {"pd": 0.1, "rs": 0.1})
    device.ask(2)
    assert device.run(1800).ask(6) == "the rest is not over"
    assert device.run(150).ask(6) is None
    assert device.run(800).ask(6) == "the rest is not over"


def test_a_restart_is_followed_by_a_rest():
    device = Device()
    device.ask(7, **GOOD)
    device.ask(2)
    assert device.run(1950).ask(6) == "the rest is not over"


@pytest.mark.parametrize(("knob", "value"), [("wiper_stuck", 1), ("supply_error_v", 0.6)])
def test_an_amplitude_that_does_not_read_back_is_never_used(knob, value):
    device = Device()
    device.board.set(knob, value)
    assert "does not read back" in device.session(a=0.3).ask(6)
    assert (device.run(100).edges, device.ask(8)["status"]["state"]) == ([], "idle")


def test_a_session_ends_after_31_minutes():
    device = Device().session()
    for _ in range(31 * 150):
        assert device.ask(15) is None
        device.board.run(400)
    assert "too long" in device.send(b'{"cd":15}')[0]["error"]


def test_its_own_trigger_fires_once_for_each_resume():
    device = Device().session(tg=1, df=10)
    device.signal = device.tone(140)
    assert device.run(1000).edges == []
    device.signal = device.tone(170)
    assert len(device.run(5000).pulses) == 35
    device.ask(5)
    assert (len(device.run(5000).pulses), device.said.count({"cd": 9, "mt": "w"})) == (70, 2)


@pytest.mark.parametrize("stuck_mv", [0, 900, 2900, 3300])
def test_a_sensor_that_sticks_and_comes_back_starts_no_pulse(stuck_mv):
    device = Device().session(tg=1, df=1).run(500)
    device.signal = lambda time_s: np.full(len(time_s), stuck_mv)
    assert device.run(1000).ask(8)["status"]["sensor"] == "stuck"
    device.signal = device.tone(1)
    assert device.run(2000).edges == []


def streamed(kind, signal):
    device = Device()
    device.signal = signal
    device.ask(14, type=kind)
    device.run(1000, alive=False).ask(11)
    data = device.run(2000, alive=False).link.partition(b'11,"mt":"a"}\r\n')[2]
    packets = list(struct.iter_unpack("<2sIH50h", data))
    assert {(packet[0], packet[2]) for packet in packets} == {(b"\xaa\x0d", 50)}
    return np.ravel([packet[3:] for packet in packets])


@pytest.mark.parametrize(
    ("kind", "hz", "gain"),
    [
        *[("filtered", 20, 1), ("filtered", 10, 0.707), ("filtered", 40, 0.707), ("raw", 50, 1)],
        *[("filtered", 2, 0.02), ("filtered", 195, 0), ("raw", 150, 0), ("raw", 195, 0)],
    ],
)
def test_the_streams_pass_their_band_and_nothing_that_would_alias(kind, hz, gain):
    values = streamed(kind, Device.tone(1000, hz))
    assert values.std() / 1000 == pytest.approx(gain, abs=0.015 if gain else 0.002)
    assert (len(values), round(values.mean(), -2)) == (
        400,
        pytest.approx(1650 * (kind == "raw"), abs=60),
    )


def test_the_rms_stream():
    assert streamed("rms", Device.tone(500, 20)).mean() == pytest.approx(500, rel=0.02)


def test_the_stream_ends_ten_minutes_after_the_last_request():
    def streams_after(minutes):
        device.board.run(round(60_000 * minutes))
        device.link = b""
        return b"\xaa\x0d" in device.run(500, alive=False).link

    device = Device()
    device.ask(11)
    assert streams_after(9.9)
    device.ask(8)
    assert (streams_after(9.9), streams_after(0.1)) == (True, False)


def test_the_driver_streams_from_it_and_reads_all_that_it_reports():
    bench = Bench("neuroestimulator", variant="ours").run(15)
    assert (len(bench.samples) > 2800, bench.gaps) == (True, [])
    assert all(bench.of(kind) for kind in (Motion, SessionStatus, Battery))


@pytest.mark.parametrize("trigger", ["device", "manual"])
@pytest.mark.parametrize("loss", ["link", "host"])
def test_without_its_host_pulses_end_within_500_ms(trigger, loss):
    for wait_s in (0, 0.025, 0.05, 0.075):
        chain = Chain("ours", trigger=trigger, train_s=5, rest_s=5).arm().trigger().run(1 + wait_s)
        lost_s = chain.now_s
        if loss == "link":
            chain.unplug()
        else:
            chain.frozen |= {"controller", "watchdog", "driver", "rescue"}
        (train,) = chain.run(8).trains
        assert 0.3 < train.pulses_s()[-1] - lost_s <= 0.5


@pytest.mark.parametrize("trigger", ["device", "manual"])
def test_the_chain_gets_what_it_prescribes_and_no_artefact_triggers(trigger):
    chain = Chain("ours", trigger=trigger, amplitude_v=7, train_s=0.4, rest_s=0.4, ramp_s=0.2).arm()
    for count in (1, 2):
        assert (len(chain.trigger().run(5).trains), chain.controller.state) == (count, "armed")
    train = chain.trains[-1]
    assert (len(train.pulses_s()), train.phase_width_us) == (14, 300)
    assert 7 - 15 / 128 < train.amplitude_v <= 7


def test_a_prescription_for_a_bench_load_does_not_widen_its_limits():
    chain = Chain("ours", bench_load=True, frequency_hz=80).ready()
    chain.controller.arm(chain.now_s)
    assert ("f must be from 1 to 50" in chain.run(3).controller.fault, chain.trains) == (True, [])
