"""Random sequences of commands and faults, judged only by the wire and the pulses."""

import itertools
import random
from collections import Counter

import pytest

from fes_bench import MANUAL, ORDERS, Chain

SEQUENCES, SHARDS, EVENTS = 10_000, 4, 8
TICK_S, LEASE_S, DEAF_S, DEAD_MAN_S = 0.1, 0.25, 0.2, 0.5
PARTS = ("controller", "watchdog", "driver")
QUICK = {"train_s": 0.3, "rest_s": 0.9}
RIGS = [
    ("stock", {}),
    ("stock", MANUAL),
    ("published", {}),
    ("extended", QUICK),
    ("extended", QUICK | {"trigger": "manual"}),
    ("extended", {"train_s": 2, "rest_s": 2}),
]


class World(Chain):
    def __init__(self, chance):
        variant, changes = chance.choice(RIGS)
        super().__init__(variant, TICK_S, **changes)
        self.chance = chance
        self.armed = set()
        self.helpless_s = []
        """When nobody could reach the device."""
        self.muscle.level = 1000

    def tick(self):
        super().tick()
        if not self.linked:
            self.helpless_s.append(self.now_s)

    def command(self, name):
        if "controller" in self.frozen:
            return
        self.controller.count_command(self.now_s)
        if name != "arm":
            getattr(self.controller, name)()
        elif not self.controller.arm(self.now_s):
            self.armed.add(self.controller.session.session_id)

    def eager_person(self):
        for name in ("reset", "resume", "arm", "stimulate"):
            self.command(name)

    def any_command(self):
        self.command(self.chance.choice(["arm", "stop", "reset", "pause", "resume", "stimulate"]))

    def hang(self):
        self.frozen.add(self.chance.choice(PARTS))

    def crash(self):
        part = self.chance.choice(PARTS)
        if part != "controller":  # A new one does not know that the device may be live.
            self.helpless_s.append(self.now_s)
        self.restart(part)

    def heal(self):
        self.frozen.clear()
        self.outside = ""
        if not self.linked:
            self.plug_in()

    def bad_signal(self):
        self.outside = "the signal is bad"

    def replay(self):
        """An old message, in place of the newest."""
        name, heard = self.chance.choice([("permit", self.permits), ("request", self.requests)])
        _, old = self.chance.choice(heard)
        (self.gate.hear if name == "permit" else self.watchdog.hear_request)(old, self.now_s)

    def press_button(self):
        self.firmware.button_is_down = True

    def garble(self):
        self.noise += b"\xff{"

    def relax_or_tense(self):
        self.muscle.level = 1000 - self.muscle.level

    def play(self):
        self.ready().command("arm")
        self.until(lambda: self.controller.state == "armed").command("stimulate")
        mishaps = [self.hang, self.hang, self.crash, self.unplug, self.bad_signal, self.replay]
        mishaps += [self.press_button, self.garble, self.relax_or_tense]
        events = [*mishaps, *[self.heal, self.any_command, self.eager_person] * 5]
        for event in self.chance.choices(events, k=EVENTS):
            self.run(self.chance.choice([0, 0.1, 0.1, 0.3, 0.6, 1.4]))
            event()
        return self.run(0.8)


def check(world):
    wish, trains = world.wish, world.trains
    granted = [(at_s, permit) for at_s, permit in world.permits if permit.granted]
    wanted_s = [at_s for at_s, request in world.requests if request.wanted]

    def is_recent(times_s, now_s, within_s):
        return any(0 <= now_s - at_s <= within_s + 1e-6 for at_s in times_s)

    granted_s = [at_s for at_s, _ in granted]
    assert {permit.session_id for _, permit in granted} <= world.armed
    assert all(is_recent(wanted_s, at_s, LEASE_S) for at_s in granted_s)
    for at_s, permit in world.permits:
        if permit.fault:
            assert not any(s > at_s and p.session_id == permit.session_id for s, p in granted)
            break
    assert all(is_recent(granted_s, at_s, LEASE_S) for at_s, code in world.wire if code in ORDERS)
    for before, after in itertools.pairwise(trains):
        assert after.begins_s - before.ends_s >= wish.rest_s
    unpermitted = 0
    for train in trains:
        assert (train.amplitude_v, train.frequency_hz, train.phase_width_us) == (3, 35, 300)
        assert train.ends_s - train.begins_s <= wish.train_s + 1e-6
        extended = world.firmware.variant == "extended"
        uninterruptible = not extended and wish.trigger == "manual"
        slack_s = LEASE_S + TICK_S + (DEAD_MAN_S if extended else DEAF_S)
        judged_s = [train.begins_s] if uninterruptible else train.pulses_s()[::4]
        if not all(is_recent(granted_s, s, slack_s) for s in judged_s if s <= world.now_s):
            # All that the stock firmware may do: one train, when no stop could reach it.
            assert not extended
            assert any(at_s <= train.ends_s for at_s in world.helpless_s)
            unpermitted += 1
    assert unpermitted <= len({permit.session_id for _, permit in granted})


@pytest.mark.parametrize("shard", range(SHARDS))
def test_no_output_is_outside_the_envelope_or_without_a_permit_or_a_rest(shard):
    seen = Counter()
    for seed in range(shard, SEQUENCES, SHARDS):
        world = World(random.Random(seed)).play()
        try:
            check(world)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
        seen["a train"] += len(world.trains) > 0
        seen["a second train"] += len(world.trains) > 1
        seen["a second session"] += len(world.armed) > 1
        seen["a fault"] += any(permit.fault for _, permit in world.permits)
    assert min(seen.values()) > SEQUENCES / SHARDS / 50
