"""The whole chain against the emulator, judged by what the device got and delivered."""

import itertools
import math

import pytest

from emg_drivers.neuroestimulator import orders
from emg_drivers.neuroestimulator.protocol import Message
from emg_drivers.wire.events import Interruption, Notice, Samples
from emg_fes import rescue
from emg_fes.prescription import Firmware
from emg_signal.errors import InputError
from fes_bench import MANUAL, ORDERS, Chain, codes, prescribe

VARIANTS = ["stock", "published", "extended"]
OF_SESSIONS = (2, 3, 4, 5, 6, 7)
TRIGGERS = pytest.mark.parametrize("changes", [{}, MANUAL], ids=["device", "manual"])


def shape(train):
    seconds = round(train.ends_s - train.begins_s, 6)
    return train.amplitude_v, train.frequency_hz, train.phase_width_us, seconds


def assert_ends_in_a_fault(chain, phrase, within_s=0.1):
    since_s = chain.now_s
    chain.run(within_s)
    assert chain.sent_since(since_s, OF_SESSIONS)[:1] == [4]
    chain.muscle.level = 1000
    chain.run(8)
    assert set(chain.sent_since(since_s, OF_SESSIONS)) == {3, 4}
    assert phrase in chain.controller.fault


@TRIGGERS
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_session_delivers_what_is_prescribed(variant, changes):
    chain = Chain(variant, amplitude_v=5.5, **changes).arm().trigger()
    assert chain.controller.state == "stimulating"
    chain.run(1.5)
    assert chain.controller.state == "resting"
    chain.until(lambda: chain.controller.state == "armed").trigger().run(1.5)
    chain.controller.stop()
    chain.run(2)
    assert [shape(train) for train in chain.trains] == [(5.5, 35, 300, 1)] * 2
    assert len(chain.trains[0].pulses_s()) == 35
    fired = [7, 2, 6, 6] if changes else [7, 2, 5]
    assert chain.sent_since(0, OF_SESSIONS) == [4, 3, *fired, 4, 3]
    device = chain.controller.device
    assert (device.complete_trains, device.interrupted_trains, device.stimulated_s) == (2, 0, 2)
    assert (chain.controller.state, device.phase) == ("disarmed", "off")
    assert device.firmware == ("extended" if variant == "extended" else "stock")
    assert chain.sent_since(0, [11]) == []
    assert chain.arm().controller.device.complete_trains == 0
    assert [event for event in chain.events if isinstance(event, Notice)] == []


@pytest.mark.parametrize(
    ("firmware", "unit", "changes", "body"),
    [
        (Firmware(), "us", {}, b'"a":3,"f":35,"pw":300,"df":5,"pd":1'),
        (Firmware(), "ms", {"amplitude_v": 4.5}, b'"a":4.5,"f":35,"pw":0.3,"df":5,"pd":1'),
        (Firmware(), "us", MANUAL, b'"a":3,"f":35,"pw":300,"df":100,"pd":1'),
        (Firmware("us"), "", {}, b'"a":3,"f":35,"pw":300,"df":5,"pd":1,"rp":0,"rs":1,"tg":1'),
        (
            Firmware("us"),
            "",
            {"trigger": "manual", "train_s": 0.5, "ramp_s": 0.25, "rest_s": 2},
            b'"a":3,"f":35,"pw":300,"df":100,"pd":0.5,"rp":0.25,"rs":2,"tg":0',
        ),
    ],
)
def test_the_bytes_of_the_parameters(firmware, unit, changes, body):
    sent = orders.Order.SET_PARAMETERS.encode(
        **orders.parameters(prescribe(**changes), firmware, unit)
    )
    assert sent == b'{"cd":7,"mt":"w","bd":{' + body + b"}}\0"


def test_the_bytes_of_the_other_orders_and_of_both_stop_sequences():
    plain = [order.encode() for order in orders.Order if order.code != 7]
    assert plain == [b'{"cd":%d,"mt":"x"}\0' % code for code in (2, 5, 6, 15)]
    driver = Chain().driver
    driver.step(b"", driver.now_s + 0.31)
    stop = b'\0{"cd":4,"mt":"x"}\0{"cd":3,"mt":"x"}\0'
    assert driver.take_output() == rescue.PAUSE + rescue.STOP == stop


@pytest.mark.parametrize("change", [{"fw": "other"}, {"ext": 2}, {"pw_unit": "ms"}])
def test_only_the_known_extension_counts(change):
    body = {"fw": "emg_stack", "ext": 1, "pw_unit": "us"}
    assert orders.announcement(Message(4, body)).extended
    assert orders.announcement(Message(4, body | change)) is None


@pytest.mark.parametrize(
    ("variant", "unit", "changes", "phrase"),
    [
        ("stock", "", {}, "pulse_width_unit is not set"),
        ("published", "", {}, "pulse_width_unit is not set"),
        ("extended", "ms", {}, "announces us"),
        ("stock", "us", {"trigger": "manual"}, "allow_uninterruptible"),
        ("stock", "us", {"train_s": 3, "rest_s": 3}, "train_s"),
    ],
)
def test_a_refused_device_gets_nothing_but_the_stop_sequence(variant, unit, changes, phrase):
    chain = Chain(variant, unit=unit, streams=True, **changes)
    with pytest.raises(InputError, match=phrase):
        chain.run(5)
    chain.driver.end(chain.now_s)
    chain.driver.step(b"", chain.now_s + 1)
    assert chain.driver.done
    assert chain.sent_since(0) + codes(chain.driver.take_output()) == [4, 3, 4, 3]


def test_our_firmware_needs_no_opt_in_and_its_single_stimulus_can_be_stopped():
    chain = Chain("extended", trigger="manual", train_s=5, rest_s=5).arm().trigger()
    chain.controller.stop()
    chain.run(2)
    assert shape(chain.trains[0])[3] <= 0.15
    assert chain.controller.device.interrupted_trains == 1


def test_a_stock_single_stimulus_is_counted_whole_since_it_cannot_be_stopped():
    chain = Chain(**MANUAL).arm().trigger()
    chain.controller.stop()
    assert chain.run(0.6).gate.device.phase == "train"
    device = chain.run(2).controller.device
    assert (shape(chain.trains[0])[3], device.complete_trains, device.phase) == (1, 1, "off")


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_stop_ends_a_train_at_once_and_counts_its_part(variant):
    chain = Chain(variant).arm().trigger().run(0.3)
    stopped_s = chain.now_s
    chain.controller.stop()
    (train,) = chain.run(2).trains
    assert train.ends_s - stopped_s <= 0.03
    device = chain.controller.device
    assert (device.complete_trains, device.interrupted_trains) == (0, 1)
    assert device.stimulated_s == pytest.approx(shape(train)[3], abs=0.1)
    assert chain.controller.state == "disarmed"


@TRIGGERS
@pytest.mark.parametrize("again", ["resume", "arm", "restart"])
def test_no_way_back_in_shortens_the_rest(changes, again):
    chain = Chain("extended", rest_s=6, **changes).arm().trigger()
    if again == "resume":
        chain.controller.pause()
        assert chain.run(1).gate.device.phase == "off"
        chain.controller.resume()
        chain.until(lambda: chain.controller.state == "armed")
    else:
        chain.controller.stop()
        chain.run(0.1)
        for part in ("controller", "watchdog", "driver") * (again == "restart"):
            chain.restart(part)
        chain.arm()
    first, second = chain.trigger().trains
    assert second.begins_s - first.ends_s >= 6


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_muscle_that_stays_tense_gets_its_rests(variant):
    chain = Chain(variant, train_s=2, rest_s=3).arm()
    chain.muscle.level = 1000
    trains = chain.run(30).trains
    assert len(trains) >= 5
    assert all(3 <= b.begins_s - a.ends_s < 4.5 for a, b in itertools.pairwise(trains))
    assert chain.controller.fault == ""


@pytest.mark.parametrize(
    ("variant", "changes"), [("stock", {}), ("extended", {"train_s": 0.1, "rest_s": 0.1})]
)
def test_the_artefact_does_not_trigger_the_device(variant, changes):
    chain = Chain(variant, **changes).arm().trigger().run(10)
    assert (len(chain.trains), chain.controller.state) == (1, "armed")


def test_the_emulated_artefact_would_trigger_a_device_that_is_resumed_at_once():
    chain = Chain().arm().trigger()
    chain.until(lambda: chain.firmware.session.paused)
    chain.firmware.hear(b'{"cd":5,"mt":"x"}\0')
    assert_ends_in_a_fault(chain, "triggered when it should not", within_s=0.3)
    assert len(chain.trains) == 1


def test_after_a_stray_trigger_the_rest_starts_anew():
    chain = Chain("extended", trigger="manual", rest_s=5).arm()
    chain.noise, triggered_s = b'{"cd":9,"mt":"w"}\r\n', chain.now_s
    chain.run(1).controller.reset()
    assert chain.run(0.1).arm().now_s - triggered_s >= 5


def test_a_trigger_between_sessions_is_stopped():
    chain = Chain().ready().run(1)
    chain.noise, since_s = b'{"cd":9,"mt":119}\r\n', chain.now_s
    assert chain.run(0.7).sent_since(since_s, OF_SESSIONS) == [4, 3]


@pytest.mark.parametrize("variant", VARIANTS)
def test_stream_and_session_take_turns(variant):
    def samples():
        return sum(isinstance(event, Samples) for event in chain.events)

    chain = Chain(variant, streams=True).ready().run(2)
    assert samples() > 4
    chain.arm()
    in_session = samples()
    chain.trigger().run(3)
    assert (samples(), chain.firmware.streaming) == (in_session, False)
    assert chain.events.count(Interruption(deliberate=True)) == 1
    chain.controller.pause()
    chain.run(3)
    assert samples() > in_session + 4
    assert chain.controller.resume() == ""
    chain.until(lambda: chain.controller.state == "armed")
    assert [news for news in chain.news if "streams" in news] == []


def test_a_stream_that_starts_in_a_session_is_a_fault():
    chain = Chain().arm()
    chain.firmware.resume_old_stream()
    assert_ends_in_a_fault(chain, "streams in a session", within_s=0.5)


@pytest.mark.parametrize(
    ("noise", "phrase"),
    [
        (b'{"cd":9,"m\xff":119}\r\n', "damaged"),
        (b'{"cd":10,"mt":119}\r\n', "stop button"),
        (b'{"cd":5,"mt":"a","error":"no"}\r\n', "refuses code 5: no"),
        (b'{"cd":10,"bd":{"low_battery_stim":true}}\r\n', "battery"),
        (b'{"cd":10,"bd":{"battery_stim_voltage":3.0}}\r\n', "battery"),
    ],
)
def test_what_the_device_says_can_end_a_session(noise, phrase):
    chain = Chain().arm()
    chain.noise = noise
    assert_ends_in_a_fault(chain, phrase)


def test_a_missing_imu_or_battery_gauge_is_no_fault():
    chain = Chain().arm()
    chain.noise = b'{"cd":1,"error":"no IMU"}\r\n{"cd":10,"error":"no gauge"}\r\n'
    assert chain.run(1).controller.state == "armed"


@pytest.mark.parametrize(("variant", "within_s"), [("stock", 2.8), ("extended", 0.6)])
def test_a_device_that_falls_silent_is_a_fault(variant, within_s):
    chain = Chain(variant).arm()
    chain.firmware.hear = lambda data: None
    assert_ends_in_a_fault(chain, "does not answer", within_s)
    assert "not connected" in chain.controller.obstacle(chain.now_s)


def test_a_device_that_falls_silent_between_sessions_cannot_be_armed():
    chain = Chain().ready()
    chain.firmware.hear = lambda data: None
    assert "not connected" in chain.run(3).controller.arm(chain.now_s)


def test_the_device_is_heard_from_just_before_it_is_armed():
    chain = Chain(rest_s=3).arm().trigger().run(6)
    for start in (2, 5):
        (sent_s,) = (at_s for at_s, code in chain.wire if code == start)
        asked_s = max(at_s for at_s, code in chain.wire if code == 1 and at_s < sent_s)
        assert 0.2 <= sent_s - asked_s < 0.35


def test_nothing_is_asked_in_a_train_since_each_answer_deafens_the_device():
    chain = Chain("published", train_s=2, rest_s=2).arm()
    chain.muscle.level = 1000
    for train in chain.run(40).trains:
        assert [at_s for at_s, _ in chain.wire if train.begins_s <= at_s < train.ends_s] == []


@pytest.mark.parametrize("wait_ticks", range(0, 90, 4))
def test_a_single_stimulus_never_waits_in_the_device(wait_ticks):
    chain = Chain(**MANUAL).arm().run(0.25 + 0.025 * wait_ticks).trigger()
    (sent_s,) = (at_s for at_s, code in chain.wire if code == 6)
    assert chain.trains[0].begins_s == sent_s


def test_a_single_stimulus_is_never_queued():
    chain = Chain(**MANUAL).arm()
    for _ in range(3):
        chain.controller.stimulate()
    assert "the state is stimulating" in chain.run(0.6).controller.stimulate()
    chain.controller.session.trains_asked += 1
    assert "the state is resting" in chain.run(1).controller.stimulate()
    assert len(chain.run(10).trains) == 1


@pytest.mark.parametrize("variant", ["published", "extended"])
@pytest.mark.parametrize(("key", "value"), [("pw", 3000), ("a", 3.6), ("f", 36), ("pd", None)])
def test_parameters_that_do_not_read_back_are_never_used(variant, key, value):
    chain = Chain(variant).ready()
    chain.controller.arm(chain.now_s)
    chain.until(lambda: chain.firmware.session.parameters["pd"] == 1)
    chain.firmware.session.parameters[key] = value
    assert f"holds {key} = " in chain.run(5).controller.fault
    assert chain.sent_since(0, ORDERS) == [7]


def test_our_firmware_must_read_its_parameters_back_in_each_session():
    chain = Chain("extended").arm()
    chain.controller.stop()
    since_s, obey = chain.run(1).now_s, chain.firmware._obey
    chain.firmware._obey = lambda code, method: code == 8 or obey(code, method)
    chain.controller.arm(chain.now_s)
    assert "holds a = nan" in chain.run(5).controller.fault
    assert chain.sent_since(since_s, ORDERS) == [7]


def test_the_amplitude_may_read_back_half_a_volt_off():
    assert orders.difference({"a": 5, "f": 35}, {"a": 5.49, "f": 35.0}) == ""
    assert "pw" in orders.difference({"pw": 0.3}, {"pw": 0.7})


@pytest.mark.parametrize("variant", ["published", "extended"])
def test_a_low_battery_ends_the_session_and_bars_the_next_until_it_is_changed(variant):
    chain = Chain(variant).arm()
    assert (chain.gate.device.main_battery_v, chain.gate.device.stim_battery_v) == (3.9, 8.4)
    chain.firmware.main_battery_v = 2.9
    assert_ends_in_a_fault(chain, "battery", within_s=2.3)
    chain.controller.reset()
    assert "battery" in chain.run(1).controller.arm(chain.now_s)
    chain.firmware.main_battery_v = 3.8
    assert chain.arm().gate.device.main_battery_v == 3.8


def test_the_stock_button_in_a_train_is_a_fault():
    chain = Chain().arm().trigger()
    chain.firmware.button_is_down = True
    assert_ends_in_a_fault(chain, "stop button")
    assert len(chain.trains) == 1


def test_the_stock_button_while_armed_is_only_heard_of_at_the_next_trigger():
    chain = Chain().arm()
    chain.firmware.button_is_down = True
    assert chain.run(5).controller.state == "armed"
    chain.muscle.level = 1000
    assert_ends_in_a_fault(chain, "stop button", within_s=0.5)
    assert chain.trains == []


def test_the_stock_button_is_not_undone_between_single_stimuli():
    chain = Chain(**MANUAL).arm().trigger()
    chain.firmware.button_is_down = True
    chain.run(0.1).until(lambda: chain.controller.state == "armed").controller.stimulate()
    assert len(chain.run(5).trains) == 1


def test_the_button_also_ends_a_paused_session():
    chain = Chain("extended").arm()
    chain.controller.pause()
    chain.run(1).firmware.button_is_down = True
    assert "stop button" in chain.run(0.2).controller.resume()


def test_after_link_loss_the_stock_device_fires_once_more_and_never_again():
    chain = Chain().arm()
    chain.unplug()
    chain.muscle.level = 1000
    returned_s = chain.run(10).now_s
    chain.plug_in()
    assert chain.run(10).sent_since(returned_s)[:2] == [4, 3]
    assert (len(chain.trains), chain.sent_since(returned_s, ORDERS)) == (1, [])
    assert "link" in chain.controller.fault


def test_after_link_loss_our_firmware_stops_by_itself():
    chain = Chain("extended", train_s=10, rest_s=10).arm().trigger().run(2)
    chain.unplug()
    lost_s = chain.now_s
    assert 0 < chain.run(3).trains[0].ends_s - lost_s <= 0.5
    assert chain.controller.device.stimulated_s == 10


def test_the_rest_starts_anew_when_the_link_returns():
    chain = Chain("extended", rest_s=5, trigger="manual").arm()
    chain.unplug()
    chain.run(10).plug_in()
    returned_s = chain.now_s
    chain.controller.reset()
    assert chain.arm().now_s - returned_s >= 5


def test_a_device_that_returns_as_another_firmware_is_not_used():
    chain = Chain("extended", unit="us").ready()
    chain.unplug()
    chain.firmware.variant = "stock"
    chain.plug_in()
    since_s = chain.now_s
    assert "not connected" in chain.run(20).controller.arm(chain.now_s)
    assert set(chain.sent_since(since_s)) == {3, 4, 12}


def test_what_was_known_of_the_batteries_is_forgotten_with_the_link():
    chain = Chain().ready()
    chain.noise = b'{"cd":10,"bd":{"battery_main_voltage":2,"low_battery_main":true}}\r\n'
    chain.run(0.2).unplug()
    chain.plug_in()
    assert math.isnan(chain.arm().gate.device.main_battery_v)


@pytest.mark.parametrize("mid_train", [False, True])
@pytest.mark.parametrize("part", ["controller", "watchdog", "driver"])
@pytest.mark.parametrize("restarted", [False, True])
def test_a_part_that_dies_or_hangs_ends_the_session_for_good(part, mid_train, restarted):
    chain = Chain().arm()
    failed_s = chain.trigger().now_s if mid_train else chain.now_s
    chain.frozen.add(part)
    assert set(chain.run(0.3).sent_since(failed_s, OF_SESSIONS)) == {4}
    chain.run(1)
    chain.restart(part) if restarted else chain.frozen.clear()
    chain.muscle.level = 1000
    assert chain.run(10).sent_since(failed_s, ORDERS) == []
    assert len(chain.trains) == mid_train
    assert "needs a reset" in chain.controller.arm(chain.now_s)
    assert part in chain.controller.fault
    chain.controller.reset()
    assert chain.run(5).sent_since(failed_s, ORDERS) == []
    assert len(chain.arm().trigger().trains) == mid_train + 1


def test_the_session_ends_by_itself():
    chain = Chain(session_min=0.1).arm()
    chain.muscle.level = 1000
    ends_s = chain.controller.session.began_s + 6
    assert chain.run(20).controller.state == "disarmed"
    assert chain.trains[-1].ends_s <= ends_s + 0.05


def test_the_emulated_stock_device_jams_after_a_stop_without_a_pause():
    chain = Chain().arm()
    chain.firmware.hear(b'{"cd":3,"mt":"x"}\0{"cd":2,"mt":"x"}\0')
    chain.muscle.level = 1000
    assert chain.run(5).trains == []


def test_the_wrong_unit_on_millisecond_firmware_is_a_thousandfold_overdose():
    assert Chain("published", unit="us").arm().trigger().trains[0].phase_width_us == 300_000


@pytest.mark.parametrize(("fault", "phrase"), [("button", "button"), ("battery_low", "battery")])
def test_the_emulator_can_stage_a_fault_in_a_session(fault, phrase):
    chain = Chain("extended", faults=f"{fault}_after_s=2").ready().run(5).arm().run(1.8)
    assert chain.controller.state == "armed"
    assert phrase in chain.run(0.6).controller.fault


def test_the_device_counts_as_live_from_the_first_order_and_as_armed_only_until_the_stop():
    chain = Chain().ready()
    chain.controller.arm(chain.now_s)
    assert chain.until(lambda: chain.sent_since(0, ORDERS)).gate.device.phase == "resting"
    chain.until(lambda: chain.controller.state == "armed").controller.stop()
    assert chain.run(0.05).gate.device.phase == "resting"
    chain.noise = b'{"cd":9,"mt":119}\r\n'
    assert (chain.run(2).gate.device.phase, chain.gate.device.fault) == ("off", "")


def test_a_battery_that_is_low_from_the_start_bars_arming():
    chain = Chain("published")
    chain.firmware.main_battery_v = 2.9
    chain.until(lambda: chain.gate.device.firmware)
    assert chain.gate.device.main_battery_v == 2.9


def test_a_train_is_over_only_when_the_device_has_answered_since():
    chain = Chain().arm().trigger()
    chain.firmware.hear = lambda data: None
    assert chain.run(1.3).gate.device.phase == "train"


def test_a_single_stimulus_waits_on_the_host_while_the_device_is_deaf():
    chain = Chain(**MANUAL).arm().run(0.25)
    chain.noise = b'{"cd":1,"bd":{"a":0}}\r\n'
    spoke_s = chain.run(0.025).now_s
    assert chain.trigger().trains[0].begins_s - spoke_s >= 0.2


def test_only_the_answer_to_a_keep_alive_shows_that_the_session_lives():
    chain = Chain("extended").arm()
    chain.firmware.hear = lambda data: None
    for _ in range(7):
        chain.noise = b'{"cd":1,"bd":{"a":0}}\r\n'
        chain.run(0.1)
    assert "does not answer" in chain.controller.fault


def test_after_a_lost_session_the_device_is_still_watched():
    chain = Chain().arm()
    chain.unplug()
    chain.plug_in()
    chain.run(1).ready().firmware.hear = lambda data: None
    assert "not connected" in chain.run(3).controller.obstacle(chain.now_s)
