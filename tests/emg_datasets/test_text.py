"""Text that is not in the plain form."""

from datetime import datetime, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_datasets.options import ReadOptions
from emg_datasets.read import read_recording
from emg_signal.errors import InputError

VALUES = np.random.default_rng(0).integers(-999, 999, size=(200, 2)) / 8
NAMES = ["rest"] * 120 + ["fist"] * 80


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", name="r.txt", **options):
        (tmp_path / name).write_bytes(text.encode(saved_as))
        return read_recording(tmp_path / name, ReadOptions(**options))

    return read


def table(header, row, values=VALUES):
    rows = [
        row.format(n=n, ms=2 * n, s=n / 500, a=a, b=b, name=NAMES[n], code=int(n >= 120))
        for n, (a, b) in enumerate(values)
    ]
    return "\n".join([header, *rows] if header else rows) + "\n"


CLEAN = table("Time (ms),EMG 1,EMG 2,Gesture", "{ms},{a},{b},{name}")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN, {}),
        (CLEAN.upper().replace("\n", "\r\n"), {"saved_as": "utf-16"}),
        (CLEAN.replace(",", ";").replace(".", ","), {}),
        (CLEAN.replace(",", "\t").replace(".", ","), {"saved_as": "utf-8-sig"}),
        ("Trial 3\nSubject,7,,\n\n" + CLEAN.replace("\n", "\n,,,\n\n"), {}),
        (CLEAN.replace("\n", ",\n"), {}),
        (table("t,a,b,class\ns,,,", "{s},{a},{b},{name}"), {}),
        (table(",timestamp,emg1,emg2,acc_x,label", "{n},{ms}000,{a},{b},9.8,{name}"), {}),
        (table("# t a b label", "{s} {a} {b} {name}"), {}),
        (table("time,1,2,label", "{s},{a},{b},{name}"), {}),
        (table("t,a,b,label\n(sec),(a.u.),(a.u.),", "{s},{a},{b},{name}"), {}),
        (table("0,1,2", "{a},{b},{name}"), {"rate": 500}),
        (table("sample|a|b|label", "{n}|{a}|{b}|{name}"), {"rate": 500}),
        (table("", "{a},{b},{name}"), {"rate": 500}),
        (table("", '"{name}";"{a}";"{b}"').replace(".", ","), {"rate": 500}),
        (table("", "{s}\t{a}\t{b}\t{name}"), {"time_column": "0"}),
        (
            table("", "{a},{b},{code}.0"),
            {"rate": 500, "label_column": "2", "label_names": "0=Rest,1=fist"},
        ),
        (
            table("x,y,z,move", "{b},7,{a},{name}"),
            {"rate": 500, "channel_columns": "Z,0", "label_column": "move"},
        ),
    ],
    ids=lambda value: str(value)[:24],
)
def test_tables_as_programs_and_people_save_them_read_alike(read, text, options):
    recording = read(text, **options)
    np.testing.assert_array_equal(recording.samples, VALUES)
    assert (recording.stream.rate_hz, recording.cues()) == (500, [(0, "rest"), (120, "fist")])


@pytest.mark.parametrize(
    ("header", "options", "volts"),
    [
        ("time_ms,Flexor (mV),Bicep [mV]", {}, 1e-3),
        ("time_ms,flexor \u00b5V,bicep \u00b5V", {"saved_as": "cp1252"}, 1e-6),
        ("time,flexor,bicep\nms,V,V", {}, 1),
        ("time_ms,flexor,bicep", {"unit": "\u03bcV"}, 1e-6),
    ],
)
def test_units_become_volts(read, header, options, volts):
    recording = read(table(header, "{ms},{a},{b}"), **options)
    assert (recording.stream.unit, recording.stream.channel_names) == ("V", ("flexor", "bicep"))
    np.testing.assert_allclose(recording.samples, VALUES * volts, rtol=1e-6)


def test_one_column_with_decimal_commas(read):
    assert read("0,051\n-0,120\n1,500\n", rate=500).samples.shape == (3, 1)
    assert read("EMG\n2,5\n1,25\n", rate=500, separator="tab").samples.tolist() == [[2.5], [1.25]]


def test_a_legacy_code_page_is_named_and_not_guessed(read):
    text = CLEAN.replace("fist", "fäust")
    with pytest.raises(InputError, match="--encoding"):
        read(text, "cp1252")
    assert read(text, "cp1252", encoding="cp1252").label_names == ("rest", "fäust")


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        (table("a,b", "{a},{b}"), {}, "--rate HZ"),
        (table("", "{a},{b}"), {}, "--rate HZ"),
        (table("", "{s},{a},{b}"), {"rate": 500}, "--time-column 0"),
        (table("", "{a},{b},{code}"), {"rate": 500}, "--label-column 2"),
        (table("time,a", "{n},{a}"), {}, "--time-unit"),
        (table("time,timestamp,a", "{s},{ms},{a}"), {}, "choose one with --time-column"),
        (table("t,a,class,gesture", "{s},{a},1,x"), {}, "choose one with --label-column"),
        (table("t,a_mV,b", "{s},{a},{b}"), {}, "--unit"),
        (CLEAN, {"label_column": "gestur"}, "did you mean gesture"),
        (CLEAN, {"channel_columns": "1,1"}, "no column twice"),
        (table("", "{a}," * 70), {"rate": 500}, "1 to 64 channels"),
        ("t;a\n0;1,5\n0,002;1.234,5\n0,004;2\n", {}, "line 3.*thousands separators"),
        ("EMG\n2,5\n1,25\n", {"rate": 500}, "--separator tab"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_doubtful_file_names_the_option_to_pass(read, text, options, remedy):
    with pytest.raises(InputError, match=remedy):
        read(text, **options)


@pytest.mark.parametrize("timed", [True, False])
def test_damaged_rows_are_counted_and_located_and_keep_their_time(read, timed):
    lines = CLEAN.splitlines(keepends=True)
    lines[31], lines[150] = "60,1.5x,2,rest\n", "298,7\n"
    recording = read("".join(lines), **{} if timed else {"rate": 500})
    assert "2 damaged row(s) count as missing: line 32, 151" in recording.notes[0]
    sound = np.isfinite(recording.samples[:, 0])
    assert recording.index[sound].tolist() == [n for n in range(200) if n not in (30, 149)]
    lines[5:25] = ["?\n"] * 20
    with pytest.raises(InputError, match=r"line 6.*22 of 200 rows are damaged"):
        read("".join(lines))


@pytest.mark.parametrize("header", ["", "a,b"])
def test_a_damaged_first_row_is_neither_a_title_nor_a_header(read, header):
    text = table(header, "{a},{b}").replace(str(VALUES[0, 0]), "#DIV/0!", 1)
    recording = read(text, rate=500)
    assert np.isnan(recording.samples[0]).all()
    np.testing.assert_array_equal(recording.samples[1:], VALUES[1:])
    assert f"1 damaged row(s) count as missing: line {1 + bool(header)}" in recording.notes[0]


def test_a_flexvolt_export(read):
    header = (
        '{"taskName":"trace","hardwareSettings":{"nChannels":2,"frequency":500}}\n'
        "Time (ms),Chan 1 Raw,Chan 2 Raw,Chan 1Processed,Chan 2Processed"
    )
    recording = read(table(header, "{ms},{a},{b},1.000,2.000").replace("\n", "\r\n"))
    np.testing.assert_allclose(recording.samples, VALUES * 1e-6, rtol=1e-6)
    assert str(recording.stream) == "2 channels of raw EMG at 500 Hz in V"
    assert (recording.stream.channel_names, recording.notes) == (("ch0", "ch1"), ())


def logger_file(times_ms, header=""):
    return header + "".join(f"{time_ms},{n % 4096}\r\n" for n, time_ms in enumerate(times_ms))


STEPS_MS = np.tile([0, 3, 2, 3], 500)


@pytest.mark.parametrize(
    ("header", "name"), [("", "emg_log_5.txt"), ("timestamp,rawValue\r\n", "x")]
)
def test_a_logger_file_with_repeats_a_stall_and_a_cut(read, header, name):
    steps_ms = STEPS_MS.copy()
    steps_ms[1000] = 3000
    text = logger_file(86_400_000 + steps_ms.cumsum(), header)
    recording = read(text + "86407003,20", name=name)
    assert recording.samples[:, 0].tolist() == list(range(2000))
    assert recording.stream.rate_hz == 500
    assert [first for first, _ in recording.frames()] == [0, 2499]
    assert recording.start_s == datetime(2025, 6, 23, tzinfo=timezone.utc).timestamp()
    assert recording.value_range == (0, 4095)
    for phrase in ("is cut off", "rows repeat the time", "1499 samples are missing"):
        assert phrase in " ".join(recording.notes)


@pytest.mark.parametrize(
    ("start_ms", "jump_ms", "phrase"),
    [
        (2**64 - 1_750_550_400_000, 0, "clock was not set"),
        (2**64 - 1_750_550_400_000, 1_750_550_400_000 + 10**9 - 2**64, "set 1 time(s)"),
        (10**9, -700, "set 1 time(s), first at row 1001"),
    ],
)
def test_a_logger_clock_that_wraps_or_is_set(read, start_ms, jump_ms, phrase):
    times_ms = [start_ms + int(t) + jump_ms * (n >= 1000) for n, t in enumerate(STEPS_MS.cumsum())]
    recording = read(logger_file(times_ms))
    assert recording.index.tolist() == list(range(2000))
    assert recording.stream.rate_hz == pytest.approx(500, abs=1)
    assert (recording.start_s == 0) == (start_ms > 2**63)
    assert phrase in " ".join(recording.notes)


def test_uneven_rows_are_resampled_only_on_request(read):
    times_s = np.r_[np.arange(0, 3, 0.002), np.arange(3, 6, 0.005), np.arange(8, 9, 0.002)]
    tone = 2048 + 1000 * np.sin(2 * np.pi * 7 * times_s)
    pairs = list(zip(times_s, tone, strict=True))
    text = "".join(f"{10**9 + round(1000 * t)},{value:.0f}\n" for t, value in pairs)
    kept = read(text)
    assert (len(kept.samples), kept.clock.uneven) == (len(times_s), True)
    assert "unless you pass --resample" in kept.notes[-1]
    plain = "time_s,ch0\n" + "".join(f"{t:.3f},{value}\n" for t, value in pairs)
    with pytest.raises(InputError, match="--resample HZ"):
        read(plain)
    for source in (text, plain):
        for rate_hz in (1000, 200):
            even = read(source, resample=rate_hz)
            truth = 2048 + 1000 * np.sin(2 * np.pi * 7 * even.index / rate_hz)
            assert np.percentile(np.abs(even.samples[:, 0] - truth), 98) < 15
            assert (even.stream.rate_hz, len(even.stretches())) == (rate_hz, 2)
            assert f"resampled to {rate_hz} Hz from uneven times" in even.notes[-1]


def test_lowering_the_rate_keeps_labels_and_lets_no_alias_through(read):
    times_s = np.arange(4000) / 2000
    values = 1500 + np.sin(2 * np.pi * 30 * times_s) + np.sin(2 * np.pi * 700 * times_s)
    text = "".join(f"{v},{'ab'[n >= 1000]}\n" for n, v in enumerate(values))
    recording = read(text, rate=2000, resample=500)
    expected = 1500 + np.sin(2 * np.pi * 30 * np.arange(1000) / 500)
    np.testing.assert_allclose(recording.samples[20:-20, 0], expected[20:-20], atol=0.01)
    assert recording.cues() == [(0, "a"), (250, "b")]


PIECES = st.sampled_from([*'019.,;\t -e"#\n\n\n', "time", "ch0", "mV", "label", "1e999", "nan"])


@given(
    st.lists(PIECES, max_size=60).map("".join),
    st.sampled_from(["", CLEAN[:200], logger_file(range(10**9, 10**9 + 40, 2))]),
    st.sampled_from([{}, {"rate": 500}, {"resample": 200}, {"time_column": "0"}]),
)
def test_any_text_gives_a_recording_or_a_clear_error(tmp_path_factory, junk, sound, options):
    path = tmp_path_factory.getbasetemp() / "junk.txt"
    for text in (junk + sound, sound + junk):
        path.write_text(text)
        try:
            recording = read_recording(path, ReadOptions(**options))
        except InputError:
            continue
        assert len(recording.samples) == len(recording.labels) == len(recording.index) > 0
