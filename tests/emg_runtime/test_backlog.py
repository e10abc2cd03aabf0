import pytest

from emg_runtime.backlog import Backlog

HOP_S = 0.025


def serve(arrivals_s, work_s, max_wait_s=0.5):
    """The waits of the messages that were worked on, and the number of those dropped."""
    backlog, now_s, waits_s, dropped = Backlog(max_wait_s), 0.0, [], 0
    for arrived_s in arrivals_s:
        now_s = max(now_s, arrived_s)
        if backlog.drops(now_s - arrived_s, HOP_S, now_s):
            dropped += 1
            now_s += work_s / 100
        else:
            waits_s.append(now_s - arrived_s)
            now_s += work_s
    return waits_s, dropped


@pytest.mark.parametrize("pace", [1.0, 0.98])
@pytest.mark.parametrize("load", [1.2, 2, 10])
def test_under_overload_the_wait_does_not_grow(load, pace):
    waits_s, dropped = serve([n * HOP_S * pace for n in range(20_000)], load * HOP_S)
    assert 0.4 < max(waits_s) < 0.65
    assert dropped / 20_000 == pytest.approx(1 - pace / load, abs=0.03)


def test_a_burst_a_pause_and_a_slow_bag_lose_nothing():
    burst, slow = [0.0] * 1000, [100 + n * 4 * HOP_S for n in range(100)]
    waits_s, dropped = serve([*burst, *slow, *[500.0] * 1000], 0.2 * HOP_S)
    assert (max(waits_s) > 4, dropped) == (True, 0)


def test_it_can_be_switched_off():
    waits_s, dropped = serve([n * HOP_S for n in range(400)], 2 * HOP_S, max_wait_s=0)
    assert (waits_s[-1] > 9, dropped) == (True, 0)


def test_a_middleware_without_times_of_arrival_drops_nothing():
    backlog = Backlog(1e-9)
    assert not any(backlog.drops_message({"received_timestamp": 0}, 0.0) for _ in range(9))
    assert any(backlog.drops_message({"received_timestamp": 1}, 0.0) for _ in range(9))
