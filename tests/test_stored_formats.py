"""Files as released versions wrote them. Add to tests/stored, and never change what is there."""

import numpy as np
import pytest

from emg_actuation.description import load_description
from emg_signal.chain import decode
from emg_signal.model import load_model
from emg_signal.settings import shipped
from emg_training.recipe import load_recipe
from emg_training.scoring import balanced_accuracy
from making import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("path", [STORED / "model_v1.emgmodel", shipped("sim.emgmodel")])
def test_models_decode_simulated_emg(path, unseen):
    decisions = list(decode(load_model(path), unseen.stream, unseen.frames()))
    labels = unseen.labels_at(np.array([decision.sample for decision in decisions]))
    assert balanced_accuracy(labels, [decision.gesture for decision in decisions]) > 0.9


def test_gestures_and_joints():
    arm = load_description(STORED / "joints_v1.yaml", STORED / "gestures_v1.yaml")
    assert (arm.poses["fist"]["index"], arm.joints[arm.bicep_joint].max_rad) == (1.919, 1.396)


def test_recipe():
    recipe = load_recipe(str(STORED / "recipe_v1.yaml"))
    assert (recipe.window_s, recipe.features.per_channel) == (0.15, ("rms", "wl", "zc", "ssc"))
