from emg_runtime.health import Level, RecentFault, Silence, Status

WELL, DOWN = Status(Level.OK, "well"), Status(Level.ERROR, "down")


def test_a_brief_fault_stays_in_view_but_hides_nothing_worse():
    fault = RecentFault()
    assert fault.over(WELL, 0) == WELL
    fault.note("a gap", 10)
    assert fault.over(WELL, 12.9) == Status(Level.WARN, "a gap")
    assert (fault.over(DOWN, 11), fault.over(WELL, 13.1)) == (DOWN, WELL)


def test_silence_differs_from_waiting():
    silence = Silence("t")
    assert silence.status(99) == Status(Level.WARN, "waiting for t")
    silence.heard(100)
    assert (silence.status(101), silence.status(101.1)) == (
        None,
        Status(Level.ERROR, "t is silent"),
    )
