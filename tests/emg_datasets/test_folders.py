import numpy as np
import pytest

from emg_datasets.inspection.verdict import count_labels
from emg_datasets.options import ReadOptions
from emg_datasets.read import read_recording
from emg_signal.errors import InputError


@pytest.fixture
def folder(tmp_path):
    for name, value in {
        "day2/R_10_C_0.csv": 3,
        "day2/R_2_C_0.CSV": 1,
        "day2/R_2_C_7.csv": 2,
        "day10/R_0_C_7.csv": 4,
        "day2/._R_2_C_0.csv": 9,
        "day2/notes.txt": 9,
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"{value},0\n" * 250)
    return tmp_path


def read(folder, pattern, **options):
    return read_recording(folder, ReadOptions(pattern=pattern, rate=200, **options))


def test_files_are_joined_in_natural_order_with_a_gap_between(folder):
    recording = read(folder, "R_{rep}_C_{label}.csv", label_names="0=rest,7=fist")
    frames = [(first, len(rows), rows[0, 0]) for first, rows in recording.frames()]
    assert frames == [(0, 250, 1), (400, 250, 2), (800, 250, 3), (1200, 250, 4)]
    assert recording.cues() == [(0, "rest"), (400, "fist"), (800, "rest"), (1200, "fist")]
    assert recording.notes[0].startswith("4 of 5 files match")


def test_a_pattern_can_name_folders_and_each_file_is_a_trial(folder):
    assert np.unique(read(folder, "day2/*_C_{label}.csv").samples[:, 0]).tolist() == [1, 2, 3]
    counts = count_labels(read(folder, "{label}/R_*.csv"))
    assert [(each.name, each.trials) for each in counts] == [("day2", 3), ("day10", 1)]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (None, r"is a folder.*such as day2/R_10_C_0.csv.*--pattern"),
        ("C_{label}.csv", "has no file like"),
        ("{label}_{label}.csv", "once"),
        ("*a" * 9, "wildcards"),
    ],
)
def test_a_wrong_pattern_is_told(folder, pattern, message):
    with pytest.raises(InputError, match=message):
        read(folder, pattern)


def test_files_of_another_kind_are_refused_by_name(folder):
    (folder / "R_5_C_1.csv").write_text("1,2,3\n" * 9)
    with pytest.raises(InputError, match=r"has 2 channels.*R_5_C_1.csv has 3 channels"):
        read(folder, "R_{rep}_C_{label}.csv")
