import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emg_datasets.read import read_recording
from emg_signal.errors import InputError
from making import write_csv

CLEAN = """time_s,ch0,ch1,label
2.000,1.5,-2,rest
2.001,2.5,-3,rest
2.002,3.5,-4,fäust
2.003,4.5,-5,
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "r.csv"
        path.write_bytes(text.encode(encoding))
        return read_recording(path)

    return read


def timed(times_s):
    return "time_s,ch0\n" + "".join(f"{time_s},1\n" for time_s in times_s)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "utf-8"),
        (CLEAN.replace(",", " , ").replace("rest", "Rest", 1), "utf-8"),
        (CLEAN.replace("time_s,ch0,ch1,label", '"Time (s)","CH0","Ch 1","Label"'), "utf-8"),
        ("sep=,\n# a title\n\n" + CLEAN + ",,,\n\n", "utf-8"),
        (CLEAN.replace("\n", ",\n").rstrip(), "utf-8"),
        (CLEAN.replace("label\n", "label\n[s],mV,mV,\n# a, b, c, d\n"), "utf-8"),
        (CLEAN.replace("rest", "\uff52est", 1).replace("1.5", "\uff11\uff0e5"), "utf-8"),
        (CLEAN.replace("ä", "a\u0308"), "utf-8"),
    ],
)
def test_files_as_people_save_them_read_alike(read, text, encoding):
    recording = read(text, encoding)
    assert recording.samples.tolist() == [[1.5, -2], [2.5, -3], [3.5, -4], [4.5, -5]]
    assert recording.cues() == [(0, "rest"), (2, "fäust"), (3, "")]
    assert (recording.stream.rate_hz, recording.start_s, recording.notes) == (1000, 2, ())


def test_samples_survive_exactly(tmp_path, unseen):
    recording = read_recording(write_csv(tmp_path / "r.csv", unseen))
    assert recording.same_samples(unseen)
    assert recording.cues() == unseen.cues()


def test_columns_are_found_by_name_and_others_are_reported(read):
    recording = read("ch1,note,time_s,ch0\n5,x,0,7\n6,y,0.001,8\n")
    assert recording.samples.tolist() == [[7, 5], [8, 6]]
    assert recording.notes == ("not read: the column(s) note",)


def test_a_label_in_the_first_column_is_no_comment(read):
    assert read("label,time_s,ch0\n#1,0,7\n# note\n#2,0.001,8\n").cues() == [(0, "#1"), (1, "#2")]


@pytest.mark.parametrize("cell", ["", "nan", "NA", "#N/A", "inf", "1e99"])
def test_a_missing_value_keeps_its_row_and_is_reported(read, cell):
    recording = read(CLEAN.replace("2.5", cell))
    assert np.isfinite(recording.samples[:, 0]).tolist() == [True, False, True, True]
    assert "1 samples lack a finite value, the first at sample 1" in recording.notes


def test_a_cut_off_last_line_is_left_out_and_reported(read):
    recording = read(CLEAN + "2.004,5")
    assert (len(recording.samples), recording.notes) == (
        4,
        ("the last line (6) is cut off and was left out",),
    )


def test_missing_rows_become_a_gap(read):
    recording = read(timed(n / 1000 for n in range(300) if not 100 <= n < 107))
    assert [(first, len(rows)) for first, rows in recording.frames()] == [(0, 100), (107, 193)]
    assert recording.notes == ("7 samples are missing in 1 gap(s), the first after 0.099 s",)


@pytest.mark.parametrize(("rate_hz", "decimals"), [(200, 3), (860, 4), (2048, 6), (2000, 3)])
def test_rounded_times_give_the_rate_and_no_gap(read, rate_hz, decimals):
    recording = read(timed(round(1.7e9 + n / rate_hz, decimals) for n in range(3000)))
    assert recording.stream.rate_hz == pytest.approx(rate_hz, abs=1)
    assert recording.index[-1] == 2999


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5,6\n", "add that header"),
        ("time_s,ch0\n", "fewer than two rows"),
        (CLEAN.replace("2.5", "x"), "line 3: ch0 is 'x', not a number"),
        (CLEAN.replace("2.5,-3,rest", "2.5"), "line 3: it has 2 values"),
        (CLEAN.replace("2.5", "2,5"), "line 3: it has 5 values"),
        (CLEAN.replace("2.5", '"2,500"'), "thousands separators"),
        (CLEAN.replace("2.002", "#REF!"), "line 4: time_s is '#REF!'"),
        (CLEAN.replace("2.002", "1"), "line 4: time_s falls"),
        (CLEAN.replace("ch1", "ch0"), "two columns named ch0"),
        (CLEAN.replace("ch1", "ch2"), "no column ch1"),
        (timed(range(100)), "1 Hz.*check that it is in seconds"),
        (timed(np.cumsum([0.001] * 3000 + [0.0014] * 3000)), "not evenly sampled"),
        ("x" * 100_000, "too long"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_are_refused_by_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_label_in_a_legacy_code_page_is_refused_and_not_guessed(read):
    with pytest.raises(InputError, match=r"line 4.*save the file as UTF-8"):
        read(CLEAN, "cp1252")


@given(st.integers(0, len(CLEAN)), st.binary(max_size=6) | st.sampled_from([b'"', b'"\0', b"\r"]))
def test_stray_bytes_give_a_recording_or_a_clear_error(tmp_path_factory, at, stray):
    path = tmp_path_factory.getbasetemp() / "stray.csv"
    path.write_bytes(CLEAN.encode()[:at] + stray + CLEAN.encode()[at:])
    try:
        recording = read_recording(path)
    except InputError:
        return
    assert len(recording.samples) == len(recording.labels) == len(recording.index) >= 2
