"""Files as released versions wrote them. Add to tests/stored, and never change what is there."""

import numpy as np
import pytest

from emg_actuation.description import load_description
from emg_datasets.read import read_recording
from emg_fes.history import read_sessions
from emg_fes.prescription import load_prescription
from emg_signal.bicep_curve import load_calibration
from emg_signal.chain import decode
from emg_signal.model import load_model
from emg_signal.settings import shipped
from emg_training.recalibration.refit import Remembered
from emg_training.recipe import load_recipe
from emg_training.scoring import balanced_accuracy
from making import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize(
    "path", [STORED / "model_v1.emgmodel", STORED / "model_v2.emgmodel", shipped("sim.emgmodel")]
)
def test_models_decode_simulated_emg(path, unseen):
    decisions = list(decode(load_model(path), unseen.stream, unseen.frames()))
    labels = unseen.labels_at(np.array([decision.sample for decision in decisions]))
    assert balanced_accuracy(labels, [decision.gesture for decision in decisions]) > 0.9


@pytest.mark.parametrize(
    "name", ["bag_v1", *(f"export_v1.{s}" for s in ("csv", "h5", "npz", "edf"))]
)
def test_recordings(name):
    recording = read_recording(STORED / name)
    assert str(recording.stream) == "2 channels of raw EMG at 500 Hz in V"
    assert recording.index.tolist() == [*range(21), *range(30, 46)]
    assert recording.cues()[:4] == [(0, "rest"), (6, "=1+2"), (15, "'=x"), (36, "rest")]
    expected = np.float32([[1.79, 1.791], [2.4, np.nan], [2.454, 2.455]])
    np.testing.assert_array_equal(recording.samples[[0, 12, -1]], expected)
    assert recording.metadata["pseudonym"] == "007"


def test_a_model_of_version_1_keeps_its_digest_and_one_of_version_2_its_memory():
    assert load_model(STORED / "model_v1.emgmodel").card.front_end.digest == "fdaf07cc4008d67f"
    assert Remembered.by(load_model(STORED / "model_v2.emgmodel")).rows.shape == (640, 45)


def test_bicep_calibration():
    calibration = load_calibration(STORED / "bicep_v1.yaml")
    assert (calibration.channel, calibration.angle_rad(0.055)) == (3, pytest.approx(0.9))


def test_gestures_and_joints():
    arm = load_description(STORED / "joints_v1.yaml", STORED / "gestures_v1.yaml")
    assert (arm.poses["fist"]["index"], arm.joints[arm.bicep_joint].max_rad) == (1.919, 1.396)


def test_recipe():
    recipe = load_recipe(str(STORED / "recipe_v1.yaml"))
    assert (recipe.window_s, recipe.features.per_channel) == (0.15, ("rms", "wl", "zc", "ssc"))


def test_prescription():
    wish = load_prescription(STORED / "prescription_v1.yaml")
    assert (wish.amplitude_v, wish.phase_width_us, wish.trigger) == (5, 300, "device")


def test_log_of_simulated_stimulation():
    (first, second), damaged = read_sessions(STORED / "fes_log_v1.jsonl")
    assert [(train.complete, train.stimulated_s) for train in first.trains] == [
        (True, 1),
        (False, 0.405),
    ]
    assert (first.person, second.faults, damaged) == ("p01", ["the trigger signal is silent"], [])
