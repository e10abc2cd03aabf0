"""Each layer alone, against a peer that says whatever the test wants."""

import math
from dataclasses import replace

import pytest

from emg_fes.chain import Beat, Device, Permit, Report, Request
from emg_fes.controller import Controller
from emg_fes.gate import Gate
from emg_fes.peers import Peer, Voice
from emg_fes.watchdog import Watchdog
from fes_bench import prescribe

TICK_S = 0.025
WANTED = Request(session_id="a", wanted=True)


def answer(heard, run_id="peer", **changes):
    """A beat that gives back the one that was heard."""
    echo = (heard.run_id,), (heard.clock_s,)
    return replace(Beat(run_id, heard.sequence, 0.0, *echo, heard.prescription), **changes)


class TestPeer:
    @pytest.fixture(autouse=True)
    def acquainted(self):
        self.voice = Voice("driver", "digest")
        self.peer = Peer("watchdog", self.voice)
        assert self.peer.trouble(10) == "the watchdog does not answer"
        assert self.peer.hear(answer(self.voice.beat(10)), 10.01)

    def test_the_lease_runs_from_the_listeners_own_beat(self):
        self.voice.beat(10.2)
        assert self.peer.trouble(10.249) == ""
        assert self.peer.trouble(10.25) == "the watchdog does not answer"

    def test_a_listener_that_was_silent_itself_takes_the_blame(self):
        assert self.peer.trouble(10.25) == "the driver was held up"

    @pytest.mark.parametrize(
        ("changes", "trouble"),
        [
            ({"run_id": "other"}, "a second watchdog or a replayed bag"),
            ({"sequence": 1}, "old messages"),
            ({"prescription": "other"}, "another prescription"),
            ({"heard_run_ids": ("an earlier run",)}, ""),
            ({"heard_clocks_s": ()}, ""),
            ({"heard_clocks_s": (9.85,)}, ""),
            ({"heard_clocks_s": (10.11,)}, ""),
            ({"heard_clocks_s": (math.nan,)}, ""),
        ],
    )
    def test_what_is_not_acted_on(self, changes, trouble):
        assert not self.peer.hear(answer(self.voice.beat(10.1), **changes), 10.1)
        assert self.peer.alive_s == 10
        assert trouble in self.peer.trouble(10.1)
        assert bool(self.peer.trouble(10.1)) == bool(trouble)

    def test_trouble_counts_for_a_second(self):
        self.peer.hear(Beat("other"), 10.1)
        assert self.peer.hear(answer(self.voice.beat(11)), 11)
        assert "a second" in self.peer.trouble(11.09)
        assert self.peer.trouble(11.11) == ""

    def test_a_successor_is_heard_after_a_second_of_silence(self):
        assert not self.peer.hear(answer(self.voice.beat(11), "next"), 11)
        assert self.peer.hear(answer(self.voice.beat(11.02), "next"), 11.02)


class Clocked:
    now_s = 100.0

    def run(self, duration_s, **changes):
        for _ in range(round(duration_s / TICK_S)):
            last = self.tick(**changes)
        return last


class TestGate(Clocked):
    @pytest.fixture(autouse=True)
    def connected(self):
        self.gate = Gate(prescribe(trigger="manual", train_s=0.2, rest_s=0.2))
        self.gate.on_connected("stock")
        self.gate.on_quiet(self.now_s)

    def tick(self, beat=None, **changes):
        self.now_s += TICK_S
        heard = self.gate.report(self.now_s, "P", 9600).beat
        permit = Permit(answer(heard, **beat or {}), session_id="a", granted=True)
        self.gate.hear(replace(permit, **changes), self.now_s)
        return self.gate.allows(self.now_s)

    def test_only_a_fresh_grant_starts_a_session(self):
        assert not self.gate.allows(self.now_s)
        assert not self.tick(granted=False)
        assert not self.tick(beat={"heard_clocks_s": (0.0,)})
        assert self.gate.device.session_id == ""
        assert self.tick()
        assert not self.tick(granted=False)

    def test_a_permit_lapses_for_good(self):
        self.tick()
        assert self.gate.allows(self.now_s + 0.249)
        self.now_s += 0.25
        assert not self.run(2)

    def test_a_session_that_has_ended_does_not_come_back(self):
        self.tick()
        self.gate.trip("first")
        self.gate.trip("second")
        assert (self.tick(), self.gate.device.fault) == (False, "first")
        assert self.tick(session_id="b")
        assert not self.tick(session_id="a")

    def test_a_new_session_waits_until_the_old_one_is_stopped(self):
        self.tick()
        self.gate.on_ready()
        assert not self.tick(session_id="b")
        self.gate.note(phase="off")
        assert self.tick(session_id="b")

    def test_a_session_cannot_wait_for_a_device_to_be_plugged_in(self):
        self.gate.on_disconnected(self.now_s)
        assert not self.tick()
        self.gate.on_connected("stock")
        assert not self.tick()

    def test_a_link_that_is_back_by_the_next_permit_has_ended_the_session(self):
        self.tick()
        self.gate.on_disconnected(self.now_s)
        self.gate.on_connected("stock")
        assert not self.tick()

    def test_a_train_is_wanted_only_if_asked_for_while_ready_and_not_for_long(self):
        self.tick(trains=1)
        assert not self.gate.wants_train(self.now_s)
        self.gate.on_ready()
        self.tick(trains=1)
        assert not self.gate.wants_train(self.now_s)
        self.tick(trains=2)
        assert self.gate.wants_train(self.now_s + 0.49)
        assert not self.gate.wants_train(self.now_s + 0.51)
        self.gate.on_ready()
        assert not self.gate.wants_train(self.now_s)

    def test_an_unreachable_device_is_not_reported_as_stopped(self):
        self.gate.on_ready()
        self.gate.on_disconnected(self.now_s)
        assert self.gate.device.phase == "resting"

    def test_the_shortest_rest_is_the_hold_off(self):
        assert not self.gate.has_rested(self.now_s + 0.74)
        self.gate.on_quiet(self.now_s + 0.74)
        assert self.gate.has_rested(self.now_s + 0.75)

    def test_a_device_that_triggers_itself_rests_after_being_ready(self):
        gate = Gate(prescribe())
        gate.on_quiet(0)
        gate.on_ready()
        gate.on_quiet(50)
        assert (gate.has_rested(50.9), gate.has_rested(51)) == (False, True)


class TestWatchdog(Clocked):
    @pytest.fixture(autouse=True)
    def ready(self):
        self.watchdog = Watchdog(prescribe(rest_s=3, session_min=1), "P")
        self.permit = self.watchdog.judge(self.now_s, "")
        assert "driver does not answer" in self.permit.obstacle
        assert self.tick(ask=Request()).obstacle == ""

    def tick(self, ask=WANTED, silent="", outside="", **device):
        self.now_s += TICK_S
        beat, port = answer(self.permit.beat), device.pop("port", "P")
        if silent != "driver":
            self.watchdog.hear_report(Report(beat, Device(**device), port), self.now_s)
        if silent != "controller":
            self.watchdog.hear_request(replace(ask, beat=beat), self.now_s)
        self.permit = self.watchdog.judge(self.now_s, outside)
        return self.permit

    @pytest.mark.parametrize(
        ("mishap", "for_s", "reason"),
        [
            ({"silent": "driver"}, 0.25, "driver does not answer"),
            ({"silent": "controller"}, 0.25, "controller does not answer"),
            ({"outside": "bad signal"}, TICK_S, "bad signal"),
            ({"port": "Q"}, TICK_S, "different ports"),
            ({"obstacle": "unplugged"}, TICK_S, "unplugged"),
            ({"battery_low": True}, TICK_S, "battery"),
            ({"main_battery_v": 3.0}, TICK_S, "battery"),
            ({"stim_battery_v": 3.0}, TICK_S, "battery"),
            ({"session_id": "a", "fault": "button"}, TICK_S, "button"),
            ({"phase": "train"}, 2.6, "a train lasted too long"),
            ({}, 61.1, "the session lasted too long"),
        ],
    )
    def test_a_fault_latches_until_it_is_cleared_and_a_new_session_asks(
        self, mishap, for_s, reason
    ):
        assert self.tick().granted
        permit = self.run(for_s, **mishap)
        assert (permit.granted, reason in permit.fault) == (False, True)
        assert not self.run(4).granted
        assert not self.tick(Request(session_id="b", wanted=True, cleared_session_id="x")).granted
        permit = self.tick(Request(session_id="a", wanted=True, cleared_session_id="a"))
        assert (permit.granted, permit.fault) == (False, "")
        assert self.tick(Request(session_id="c", wanted=True)).granted

    def test_what_is_no_fault(self):
        assert self.run(2.4, phase="train", main_battery_v=3.01).granted
        assert self.run(2.8, session_id="earlier", fault="button").granted
        assert self.run(1, phase="train").granted
        assert self.run(54).granted

    def test_a_train_before_the_rest_is_over(self):
        self.run(1, phase="train")
        self.run(2.6, phase="resting")
        assert "before the rest" in self.tick(phase="train").fault

    @pytest.mark.parametrize("late", ["driver", "controller"])
    def test_a_late_message_does_not_make_up_for_the_lapse(self, late):
        self.tick()
        self.run(0.2, silent=late)
        self.now_s += 0.04
        beat = answer(self.permit.beat)
        if late == "driver":
            self.watchdog.hear_report(Report(beat, port="P"), self.now_s)
        else:
            self.watchdog.hear_request(Request(beat, "a", True), self.now_s)
        assert not self.watchdog.judge(self.now_s, "").granted

    def test_stale_messages_start_and_excuse_nothing(self):
        stale = answer(self.tick(Request(), battery_low=True).beat, heard_clocks_s=(0.0,))
        self.watchdog.hear_report(Report(stale, port="P"), self.now_s)
        self.watchdog.hear_request(Request(stale, "a", True), self.now_s)
        permit = self.watchdog.judge(self.now_s, "")
        assert (permit.session_id, "battery" in permit.obstacle) == ("", True)

    def test_a_pause_is_granted_nothing_and_a_stopped_session_stays_stopped(self):
        self.tick()
        assert not self.tick(Request(session_id="a")).granted
        assert self.tick().granted
        self.tick(Request())
        assert not self.tick().granted

    def test_the_port_is_due_until_a_stop_after_the_last_grant_is_reported(self):
        assert Watchdog(prescribe(), "P").port_due_s == math.inf
        self.run(0.1, phase="off")
        self.tick(Request(), phase="off")
        assert self.watchdog.port_due_s == pytest.approx(self.now_s - TICK_S + 0.26)
        self.run(1, ask=Request(), phase="train")
        assert self.watchdog.port_due_s < math.inf
        self.tick(Request(), phase="off")
        assert self.watchdog.port_due_s == math.inf


class TestController(Clocked):
    @pytest.fixture(autouse=True)
    def ready(self):
        self.controller = Controller(prescribe(trigger="manual", session_min=1))
        assert "watchdog does not answer" in self.controller.arm(self.now_s)
        self.tick()

    def tick(self, phase="ready", beat=None, **changes):
        self.now_s += TICK_S
        request = self.controller.request(self.now_s)
        device = Device(session_id=request.session_id, phase=phase)
        permit = Permit(answer(request.beat, **beat or {}), request.session_id, device=device)
        self.controller.hear(replace(permit, **changes), self.now_s)
        return request

    def reach(self, state):
        controller = self.controller
        if state != "disarmed":
            controller.arm(self.now_s)
            self.tick({"stimulating": "train", "resting": "resting"}.get(state, "ready"))
        if state == "paused":
            controller.pause()
        if state == "fault":
            controller.trip("broken")
        assert controller.state == state

    @pytest.mark.parametrize(
        ("state", "allowed"),
        [
            ("disarmed", {"arm"}),
            ("armed", {"pause", "stimulate"}),
            ("stimulating", {"pause"}),
            ("resting", {"pause"}),
            ("paused", {"pause", "resume"}),
            ("fault", set()),
        ],
    )
    @pytest.mark.parametrize("name", ["arm", "pause", "resume", "stimulate", "stop", "reset"])
    def test_which_command_each_state_takes(self, state, allowed, name):
        self.reach(state)
        before = self.controller.request(self.now_s).order
        refusal = getattr(self.controller, name)(*[self.now_s] * (name == "arm"))
        assert bool(refusal) == (name not in {*allowed, "stop", "reset"})
        after = self.controller.request(self.now_s)
        if refusal or name == "reset":
            assert after.order == before
        else:
            assert after.wanted == (name not in ("stop", "pause"))
        assert (self.controller.state == "fault") == (state == "fault" and name != "reset")

    def test_arming_needs_the_watchdog_and_the_trigger_to_be_ready(self):
        assert self.controller.arm(self.now_s, "not calibrated") == "not calibrated"
        self.tick(obstacle="unplugged")
        assert self.controller.arm(self.now_s) == "unplugged"
        self.tick(beat={"heard_clocks_s": (0.0,)})
        assert self.controller.arm(self.now_s) == "unplugged"

    def test_only_the_device_triggers_with_its_own_trigger(self):
        assert "only the device" in Controller(prescribe()).stimulate()

    def test_the_first_fault_stays_and_a_reset_clears_it_at_the_watchdog(self):
        self.reach("armed")
        session_id = self.tick(fault="first").session_id
        assert not self.tick(session_id=session_id, fault="second").wanted
        assert self.controller.fault == "first"
        self.controller.reset()
        request = self.tick(session_id=session_id, fault="first")
        assert (request.cleared_session_id, self.controller.state) == (session_id, "disarmed")

    def test_a_reset_does_not_clear_a_fault_that_is_yet_to_come(self):
        self.reach("armed")
        self.controller.reset()
        assert self.tick(fault="later").cleared_session_id == ""
        assert self.controller.fault == "later"

    def test_an_earlier_sessions_phase_is_not_taken_for_this_ones(self):
        self.controller.arm(self.now_s)
        self.tick(device=Device(session_id="earlier", phase="ready"))
        assert self.controller.state == "resting"

    def test_a_silent_watchdog(self):
        self.reach("armed")
        assert self.controller.request(self.now_s + 0.24).wanted
        assert not self.controller.request(self.now_s + 0.26).wanted
        assert self.controller.fault == "the watchdog does not answer"

    def test_a_late_verdict_does_not_make_up_for_the_lapse(self):
        self.reach("armed")
        beat = answer(self.controller.request(self.now_s + 0.24).beat)
        self.controller.hear(Permit(beat), self.now_s + 0.26)
        assert self.controller.state == "fault"

    def test_a_flood_of_commands(self):
        self.reach("armed")
        for _ in range(50):
            self.run(0.075)
            self.controller.count_command(self.now_s)
        self.run(1.1)
        for count in range(21):
            assert self.controller.state == "armed", count
            self.controller.count_command(self.now_s)
        assert "flood" in self.controller.fault
        self.controller.reset()
        assert "flood" in self.controller.arm(self.now_s)

    def test_the_session_ends_on_time_though_paused(self):
        self.reach("paused")
        assert self.run(59.9).session_id
        assert not self.run(0.2).session_id

    def test_a_controller_that_leaves_abandons_its_session(self):
        self.reach("armed")
        self.controller.leave()
        assert self.tick().order == (self.controller.session.session_id, False, 0)
