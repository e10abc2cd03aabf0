import os
import pty
import re
import resource
import shlex
import subprocess

import pytest

from emg_datasets.read import read_recording
from making import ROOT, assert_refused, emg, write_csv

DOCUMENTED = re.findall(
    r"^emg (import \w+ .*)", (ROOT / "docs/files.md").read_text().replace("\\\n", ""), re.M
)
EXPECTED = {
    "bucky": (4, 5),
    "3dc": (10, 5),
    "kanoga": (8, 8),
    "ciil_shift": (8, 5),
    "myo_readings": (8, 5),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_every_public_data_set_imports_as_documented(bucky, tmp_path, name):
    (words,) = (shlex.split(line) for line in DOCUMENTED if line.split()[1] == name)
    result = emg(*words[:-1], tmp_path / "bag", cwd=bucky.parent)
    assert result.returncode == 0, result.stderr
    recording = read_recording(tmp_path / "bag")
    assert (recording.stream.channel_count, len(recording.label_names)) == EXPECTED[name]
    assert "rest" in recording.label_names
    assert "damaged" not in result.stderr


def test_import_inspect_export_and_train(tmp_path, unseen):
    def run(*words):
        result = emg(*words, cwd=tmp_path)
        assert result.returncode == 0, result.stderr
        return result.stdout

    write_csv(tmp_path / "r.csv", unseen)
    run("import", "r.csv", "--out", "bag", "--unit", "V", "--pseudonym", "p1", "--notes", "a: [b")
    assert_refused(emg("import", "r.csv", "--out", "bag", cwd=tmp_path), "pass --force")
    summary = run("inspect", "bag", "--out", "report.html")
    for phrase in ("p1", "a: [b", "1000 Hz in V", "Fit for training."):
        assert phrase in summary
        assert phrase.rstrip(".") in (tmp_path / "report.html").read_text()
    run("export", "bag", "--out", "e.npz")
    run("import", "e.npz", "--out", "bag", "--force")
    assert read_recording(tmp_path / "bag").same_samples(unseen)
    assert "in V" in run("train", "bag", "--out", "m", "--no-report")
    assert {path.name for path in tmp_path.iterdir()} == {
        "r.csv",
        "bag",
        "report.html",
        "e.npz",
        "m",
    }


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("export r.csv --out e.xlsx", "names no format"),
        ("export r.csv --out r.csv --force", "is an input"),
        ("import r.csv --out b.mcap", "a bag is a folder"),
        ("import r.csv --out mine --force", "not just a bag"),
        ("import r.csv --out no/b", "does not exist"),
        ("import r.csv --out b --rate fast", "--rate should be a valid number"),
        ("import r.csv --out b --label-names rest", "--label-names: write it as 0=rest"),
        ("import r.csv --out b --encoding klingon", "--encoding: klingon is unknown"),
        ("inspect mine", "--pattern"),
    ],
)
def test_bad_input_is_one_line_and_nothing_is_lost(tmp_path, words, phrase):
    (tmp_path / "r.csv").write_text("time_s,ch0\n0,1\n0.001,2\n")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/thesis.txt").write_text("kept")
    assert_refused(emg(*words.split(), cwd=tmp_path), phrase)
    assert {path.name for path in tmp_path.rglob("*")} == {"r.csv", "mine", "thesis.txt"}


@pytest.mark.parametrize("out", ["bag", "e.csv", "e.h5", "e.npz", "e.edf"])
def test_running_out_of_room_leaves_nothing_half_written(tmp_path, unseen, out):
    write_csv(tmp_path / "r.csv", unseen)
    result = emg(
        *("export" if "." in out else "import", "r.csv", "--out", out),
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)),
    )
    assert_refused(result, "written")
    assert [path.name for path in tmp_path.iterdir()] == ["r.csv"]


def test_long_work_shows_progress_on_a_terminal(tmp_path, unseen):
    write_csv(tmp_path / "r.csv", unseen)
    master, slave = pty.openpty()
    command = ["emg", "inspect", "r.csv", "--out", "r.html"]
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, cwd=tmp_path, stderr=slave, env=environment, check=True)
    assert b"Drawing" in os.read(master, 100_000)
    os.close(master)
    os.close(slave)
