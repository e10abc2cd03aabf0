"""Stamps against the true times of simulated devices."""

import math

import numpy as np
import pytest

from emg_drivers.description import Description
from emg_drivers.wire.events import Damage, Interruption, Samples
from emg_drivers.wire.framer import Framer, TimedFrame


def frame_times(arrivals):
    """`arrivals` has the time of each read, and how many samples it brought."""
    framer = Framer()
    framer.push([Description(1000, ("a",), "V")], 0)
    frames = [
        event
        for now_s, count in arrivals
        for event in framer.push([Samples(np.zeros((count, 1)))] * bool(count), now_s)
        if isinstance(event, TimedFrame)
    ]
    return framer, np.array([(each.first_sample, each.time_s) for each in frames]).T


def reads(times_s, measured):
    """`measured` gives the number of samples that exist at a time. Reads come late by chance."""
    counts = np.diff([0, *(math.floor(measured(time_s)) for time_s in times_s)])
    delays_s = np.random.default_rng(0).exponential(0.004, len(times_s))
    return list(zip(np.maximum.accumulate(times_s + delays_s), counts, strict=True))


@pytest.mark.parametrize("burst_s", [0.004, 0.016, 0.25])
@pytest.mark.parametrize("rate_hz", [1000, 1040, 950, 900])
def test_stamps_are_even_and_follow_the_clock(burst_s, rate_hz):
    arrivals = reads(np.arange(burst_s, 60, burst_s), lambda t: t * rate_hz)
    framer, (first, times_s) = frame_times(arrivals)
    assert (np.diff(times_s) > 0).all()
    settled = first > 8000
    assert np.abs(times_s - first / rate_hz)[settled].max() < 0.004
    assert np.abs(np.diff(times_s[settled]) * rate_hz / 25 - 1).max() < 0.003
    assert framer.measured_rate_hz == pytest.approx(rate_hz, rel=2e-4)
    assert framer.lost_samples == 0


def test_a_clock_that_warms_up_is_followed():
    def measured(t):
        return 1000 * t + 0.01 * t**2  # 1.2% faster after ten minutes.

    framer, (first, times_s) = frame_times(reads(np.arange(0.05, 600, 0.05), measured))
    assert np.abs(measured(times_s) - first)[200:].max() < 4
    assert framer.lost_samples == 0


@pytest.mark.parametrize("spare", [0.05, 100])
def test_a_backlog_is_no_loss_however_slowly_it_clears(spare):
    def arrived(t):
        return 1000 * (t if t < 10 else min(t, 10 + max(t - 10.4, 0) * (1 + spare)))

    framer, (first, times_s) = frame_times(reads(np.arange(0.01, 30, 0.01), arrived))
    assert framer.lost_samples == 0
    assert np.abs(times_s - first / 1000)[100:].max() < 0.02


def test_samples_that_vanish_without_a_trace_become_a_gap():
    arrivals = reads(np.arange(0.01, 20, 0.01), lambda t: 1000 * (min(t, 10) + max(t - 10.3, 0)))
    framer, (first, times_s) = frame_times(arrivals)
    assert framer.lost_samples == pytest.approx(300, abs=3)
    assert np.abs(times_s - first / 1000)[-200:].max() < 0.004


def test_frames_keep_their_grid_through_gaps():
    framer = Framer()
    ten = Samples(np.zeros((10, 1)))
    events = framer.push([Description(1000, ("a",), "V"), ten, Damage(9, 2), ten, ten], 0.032)
    events += framer.push([Interruption(), Damage(3, 1)], 0.5)
    events += framer.push([ten], 1.042) + framer.push([], 2)
    frames = [(e.first_sample, len(e.samples)) for e in events if isinstance(e, TimedFrame)]
    assert frames == [(0, 10), (12, 13), (25, 7), (1032, 10)]
    assert (framer.lost_samples, framer.bad_bytes) == (1002, 12)
