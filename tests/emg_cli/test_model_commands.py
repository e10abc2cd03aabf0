import json
import re
from dataclasses import replace

import pytest

from emg_signal.model import load_model
from making import assert_refused, emg, write_csv


@pytest.fixture(scope="module")
def folder(tmp_path_factory, training, unseen):
    folder = tmp_path_factory.mktemp("models")
    names = ("rest", "<b>fist", *unseen.label_names[2:])
    for name, recording in zip("abc", [*training, unseen], strict=True):
        write_csv(folder / f"{name}.csv", replace(recording, label_names=names))
    swapped = unseen.samples[:, [1, 2, 0, 3]]
    write_csv(folder / "moved.csv", replace(unseen, samples=swapped, label_names=names))
    write_csv(
        folder / "quiet.csv",
        replace(unseen, samples=unseen.samples[unseen.index % 3000], label_names=names),
    )
    result = emg("train", "a.csv", "b.csv", "--channels", "0,1,2", "--out", "m", cwd=folder)
    assert result.returncode == 0, result.stderr
    (folder / "train.txt").write_text(result.stdout)
    return folder


def run(folder, words):
    result = emg(*words.split(), cwd=folder)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_training_prints_its_score_and_writes_its_report(folder):
    printed, page = (folder / "train.txt").read_text(), (folder / "m.html").read_text()
    score = f"Balanced accuracy {load_model(folder / 'm').card.scores.balanced_accuracy:.1%}"
    for phrase in (score, "No two gestures collide"):
        assert (phrase in printed, phrase in page) == (True, True)
    assert "Trained default" in printed
    assert (page.count("<img"), "<b>" in page, "&lt;b&gt;fist" in page) == (3, False, True)


def test_too_few_trials_give_a_model_and_the_remedy_and_spare_an_old_report(folder):
    (folder / "one.html").write_text("mine")
    assert "record another round" in run(folder, "train a.csv --out one --recipe classic")
    assert (folder / "one.html").read_text() == "mine"
    assert_refused(emg("compare", "a.csv", cwd=folder), "record another round")


def test_evaluate_and_recalibrate(folder):
    def score(model):
        return json.loads(run(folder, f"evaluate {model} moved.csv --json"))["balanced_accuracy"]

    assert re.search(r"Missed gestures +0 of 5", run(folder, "evaluate m c.csv"))
    assert "the recalibrated model" in run(folder, "recalibrate m moved.csv --out new")
    assert score("m") < 0.6 < 0.9 < score("new")
    assert "the old model, which is kept" in run(folder, "recalibrate m c.csv --out same")
    assert (folder / "same").read_bytes() == (folder / "m").read_bytes()


def test_compare_ranks_every_recipe_and_rival(folder):
    lines = run(folder, "compare a.csv b.csv --channels 0,1,2").splitlines()
    ranked = {line.split("  ")[0]: float(line.split()[-1][:-1]) for line in lines[1:8]}
    rivals = {"QDA", "RBF SVM", "MLP (128, 64)"}
    assert ranked.keys() == {"default", "classic", "extended", "cascade", *rivals}
    assert list(ranked.values()) == sorted(ranked.values(), reverse=True)
    assert min(ranked.values()) > 80
    assert "_log_" in "".join(lines[10:])


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("recalibrate m quiet.csv --out x", "as quiet as rest"),
        ("recalibrate m quiet.csv --out x --mode unlabelled", "mostly rest"),
        ("recalibrate m c.csv", "pass either"),
        ("evaluate a.csv c.csv", "damaged or is not a model"),
        ("evaluate m c.csv --rate 500", "at 500 Hz"),
        ("train a.csv --out x --with trimm", "did you mean trim"),
        ("train a.csv --out x --report x", "the same file"),
        ("calibrate p --recording c.csv --channel 3", "lacks elbow_max"),
        ("calibrate p --recording c.csv", "--channel"),
        ("calibrate ../p --recording c.csv", "cannot name a person"),
    ],
)
def test_bad_input_is_one_line(folder, words, phrase):
    assert_refused(emg(*words.split(), cwd=folder), phrase)
    assert not (folder / "x").exists()
