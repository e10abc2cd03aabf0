import numpy as np

from emg_drivers.pacing import MAX_BLOCKS_AT_ONCE, Block, Pacer, limited


def blocks(starts):
    return (Block(start, np.zeros((10, 1)), ((start + 5, "cue"),)) for start in starts)


def due(pacer, now_s):
    return [block.first_sample for block in pacer.due(now_s)]


def test_a_block_is_due_when_it_is_over_and_a_gap_takes_its_time():
    pacer = Pacer(blocks([0, 10, 100]), 100)
    pacer.resume(50)
    assert [due(pacer, 50 + s) for s in (0.09, 0.1, 1.0)] == [[], [0], [10]]
    assert not pacer.exhausted
    assert due(pacer, 51.1) == [100]
    assert pacer.exhausted


def test_a_backlog_comes_in_portions_with_its_true_times():
    pacer = Pacer(blocks(range(0, 1000, 10)), 100)
    pacer.resume(0)
    assert due(pacer, 99) + due(pacer, 99) == list(range(0, 20 * MAX_BLOCKS_AT_ONCE, 10))
    assert pacer.time_of(50) == 0.5


def test_a_busy_process_does_not_fall_behind():
    pacer = Pacer(blocks(range(0, 1000, 10)), 100)
    pacer.resume(0)
    assert [len(due(pacer, now_s)) for now_s in (1.5, 3, 4.5)] == [15] * 3


def test_a_pause_leaves_no_backlog():
    pacer = Pacer(blocks(range(0, 1000, 10)), 100)
    pacer.resume(0)
    assert due(pacer, 0.2) == [0, 10]
    pacer.resume(60)
    assert (due(pacer, 60), due(pacer, 60.1)) == ([], [20])


def test_a_duration_cuts_at_the_sample():
    kept = limited(blocks(range(0, 1000, 10)), 13)
    assert [(block.end_sample, block.cues) for block in kept] == [(10, ((5, "cue"),)), (13, ())]
