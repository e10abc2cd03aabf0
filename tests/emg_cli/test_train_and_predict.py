import signal
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.model import load_model
from making import assert_refused, emg, read_table, write_csv

NAMES = ("rest", "=1+1", 'a, "b"', "-1", "größe")


@pytest.fixture(scope="module")
def folder(tmp_path_factory, training, unseen):
    folder = tmp_path_factory.mktemp("a folder")
    for name, recording in zip("abc", [*training, unseen], strict=True):
        write_csv(folder / f"{name}.csv", replace(recording, label_names=NAMES))
    write_csv(folder / "slow.csv", simulate_recording(SimulatorSettings(rate_hz=200), 2))
    write_csv(folder / "short.csv", simulate_recording(SimulatorSettings(), 0.1))
    options = ["--recipe", "classic", "--channels", "0,1,2", "--mains", 60]
    result = emg("train", "a.csv", "b.csv", "--out", "m", *options, cwd=folder)
    assert "Balanced accuracy" in result.stdout, result.stderr
    return folder


def test_options_reach_the_model(folder):
    card = load_model(folder / "m").card
    assert card.recipe == "classic"
    assert (card.front_end.channels, card.front_end.filter.notch_hz) == ((0, 1, 2), 60)


def test_predict_writes_a_row_per_hop_and_labels_stay_text(folder, tmp_path):
    out = tmp_path / "p.csv"
    out.write_text("mine")
    assert_refused(emg("predict", "m", "c.csv", "--out", out, cwd=folder), "--force")
    assert out.read_text() == "mine"
    assert emg("predict", "m", "c.csv", "--out", out, "--force", cwd=folder).returncode == 0
    rows = read_table(out)
    assert list(rows[0]) == ["sample", "time_s", "instant", "gesture", "confidence"]
    assert [int(row["sample"]) for row in rows] == list(range(149, 17_000, 25))
    assert float(rows[1]["time_s"]) == 0.174
    assert {row["gesture"] for row in rows} == {"rest", "'=1+1", 'a, "b"', "-1", "größe"}


@pytest.mark.parametrize(
    ("words", "phrases"),
    [
        ("train absent.csv", ["absent.csv does not exist"]),
        ("train m", ["workbook, model or other ZIP"]),
        ("train a.csv --recipe clasic", ["did you mean classic"]),
        ("train a.csv --channels 0-2", ["not a list such as 0,1,2"]),
        ("train a.csv --channels 7", ["no channel 7"]),
        ("predict c.csv m", ["is not a model"]),
        ("predict m slow.csv", ["1000 Hz", "slow.csv has", "200 Hz"]),
        ("predict m short.csv", ["no unbroken window of 150"]),
        ("demo --duration -1", ["seconds above 0"]),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_file(folder, tmp_path, words, phrases):
    assert_refused(emg(*words.split(), "--out", tmp_path / "out", cwd=folder), *phrases)
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_no_traceback_and_no_file(folder, tmp_path):
    command = ["emg", "train", folder / "a.csv", "--out", tmp_path / "m"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        while "numpy" not in Path(f"/proc/{child.pid}/maps").read_text():
            time.sleep(0.005)
        child.send_signal(signal.SIGINT)
        assert (child.stderr.read(), child.wait()) == ("interrupted\n", 130)
    assert not list(tmp_path.iterdir())
