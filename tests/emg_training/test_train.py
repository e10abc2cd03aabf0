from dataclasses import replace

import numpy as np
import pytest

from decoder_tasks import accuracy
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.chain import decode
from emg_signal.classifier import Classifier
from emg_signal.errors import InputError
from emg_training.examples import collect_examples
from emg_training.lda import fit_lda
from emg_training.mains import find_mains_hz
from emg_training.recipe import load_recipe
from emg_training.scoring import balanced_accuracy, recalls
from emg_training.train import run_training, train
from emg_training.validation import make_folds
from public_data import TASKS

CLASSIC = load_recipe("classic")


def simulated(duration_s=17, **settings):
    return simulate_recording(SimulatorSettings(**settings), duration_s)


@pytest.mark.parametrize("recipe", ["classic", "extended"])
@pytest.mark.parametrize("two_classes", [False, True])
def test_onnx_agrees_with_scikit_learn(training, unseen, recipe, two_classes):
    recipe = load_recipe(recipe)
    if two_classes:
        training = [replace(each, labels=each.labels.clip(max=1)) for each in training]
    model = train(training, recipe)
    fitted = collect_examples(training, model.card.front_end)
    pipeline = fit_lda(fitted.features, fitted.labels, recipe.classifier)
    rows = collect_examples([unseen], model.card.front_end).features
    classifier = Classifier(model)
    found = np.array([classifier.probabilities(row) for row in rows])
    np.testing.assert_allclose(found, pipeline.predict_proba(rows.astype(float)), atol=1e-3)
    assert [model.card.classes[n] for n in found.argmax(axis=1)] == list(pipeline.predict(rows))


@pytest.mark.parametrize("name", ["extended", "cascade", "default"])
@pytest.mark.parametrize(("channel_count", "rate_hz"), [(1, 2000), (3, 860), (8, 200), (12, 100)])
def test_other_rates_and_channel_counts(channel_count, rate_hz, name):
    shape = {"channel_count": channel_count, "rate_hz": rate_hz}
    model = run_training([simulated(40, seed=1, **shape)], load_recipe(name), validated=False).model
    test = simulated(seed=2, **shape)
    decisions = list(decode(model, test.stream, test.frames()))
    labels = test.labels_at(np.array([decision.sample for decision in decisions]))
    assert balanced_accuracy(labels, [decision.instant for decision in decisions]) > 0.7


def test_the_recipes_keep_their_accuracy_on_the_bucky_split(bucky):
    names = ("extended", "cascade", "default")
    extended, cascade, default = (accuracy(bucky.parent, TASKS[0], load_recipe(n)) for n in names)
    assert (extended >= 83, cascade >= extended - 3, default >= 88) == (True, True, True)


def test_training_is_repeatable_and_leaves_the_bicep_out(training, model):
    assert train(training, load_recipe("extended")) == model
    assert model.card.front_end.channels == (0, 1, 2)


def test_validation_is_not_fooled_by_labels_that_mean_nothing():
    noise = simulated(60, muscle_v=0)
    assert train([noise], load_recipe("extended")).card.scores.balanced_accuracy < 0.3


def test_folds_share_no_sample(model):
    examples = collect_examples([simulated(40)], model.card.front_end)
    folds = make_folds(examples, 150)
    assert folds.method == "5 folds by trial"
    assert (sum(tested for _, tested in folds.splits) == 1).all()
    for fitted, tested in folds.splits:
        assert np.abs(examples.sample[fitted, None] - examples.sample[tested]).min() >= 150


def test_one_trial_a_gesture_gives_a_model_with_no_score(unseen):
    assert train([unseen], CLASSIC).card.scores is None


@pytest.mark.parametrize(("hum", "hz"), [({"hum_hz": 60}, 60), ({}, 50), ({"hum_v": 0}, None)])
def test_mains_is_found(hum, hz):
    assert find_mains_hz([simulated(**hum)]) == hz


def test_recall_and_balanced_accuracy():
    truth, predicted = ["a", "a", "a", "a", "b", ""], "aaabab"
    assert recalls(truth, predicted) == {"a": 0.75, "b": 0}
    assert balanced_accuracy(truth, predicted) == 0.375


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda r: [r, r], "has the same samples"),
        (lambda r: [r, simulated(rate_hz=500)], "at 1000 Hz.*at 500 Hz"),
        (lambda r: [r, simulated(channel_count=2)], "4 channels.*2 channels"),
        (lambda r: [replace(r, label_names=())], "has no labels"),
        (lambda r: [simulated(3)], "every window is labelled rest"),
        (lambda r: [simulated(0.1)], "no labelled window"),
        (lambda r: [simulated(4.06)], "covers 2 window"),
        (lambda r: [replace(r, samples=r.samples * [1, 0, 1, 1])], "channel 1 .* has no signal"),
    ],
)
def test_unfit_recordings_are_refused(unseen, make, message):
    with pytest.raises(InputError, match=message):
        train(make(unseen), CLASSIC)


@pytest.mark.parametrize(
    ("channels", "message"), [([0, 4], "no channel 4"), ([-1], "no channel -1"), ([1, 1], "twice")]
)
def test_wrong_channels_are_refused(unseen, channels, message):
    with pytest.raises(InputError, match=message):
        train([unseen], CLASSIC, channels)
