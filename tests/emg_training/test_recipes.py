"""The classifiers against their graphs, and the options of a recipe."""

from dataclasses import replace

import numpy as np
import onnx
import onnxruntime
import pytest

from emg_datasets.recording import UNLABELLED
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.chain import decode
from emg_signal.errors import InputError
from emg_training.augmentation import normalised
from emg_training.classifiers.fitting import fit_classifier
from emg_training.evaluation import evaluate
from emg_training.examples import collect_examples
from emg_training.labels import training_labels
from emg_training.recipe import OPTIONS, TrainingSettings, load_recipe
from emg_training.train import prepare, run_training, train


def fitted(name, training, unseen):
    recipe = load_recipe(name)
    front_end, examples = prepare(training, recipe)
    classes, codes = np.unique(examples.labels, return_inverse=True)
    found = fit_classifier(recipe, examples.features, codes, list(classes), front_end.feature_names)
    return found, collect_examples([unseen], front_end), classes


@pytest.mark.parametrize("name", ["default", "cascade"])
@pytest.mark.parametrize("two_classes", [False, True])
def test_the_graph_agrees_with_what_was_fitted(training, unseen, name, two_classes):
    if two_classes:
        training = [replace(each, labels=each.labels.clip(max=1)) for each in training]
    classifier, tested, _ = fitted(name, training, unseen)
    onnx.checker.check_model(classifier.graph())
    session = onnxruntime.InferenceSession(classifier.graph())
    first, *second = session.run(None, {"features": tested.features})
    np.testing.assert_allclose(first, classifier.probabilities(tested.features), atol=1e-3)
    if name == "cascade":
        errors = np.abs(second[0] - classifier.second_opinion(tested.features)).max(axis=1)
        assert np.percentile(errors, 98) < 1e-4  # A rounding that falls the other way is rare.


def test_the_cascades_perceptron_is_int8_and_as_good_as_its_float_form(training, unseen):
    cascade, tested, classes = fitted("cascade", training, unseen)
    constants = onnx.load_from_string(cascade.graph()).graph.initializer
    shapes = [tuple(each.dims) for each in constants if each.data_type == onnx.TensorProto.INT8]
    assert shapes == [(69, 32), (32, 16), (16, 5)]
    whole, exact = (
        np.mean(classes[cascade.second_opinion(tested.features, each).argmax(1)] == tested.labels)
        for each in (True, False)
    )
    assert (exact > 0.9, abs(whole - exact) < 0.01) == (True, True)


def test_training_is_seeded(training, default_model):
    recipe = load_recipe("default")
    again, other = (
        run_training(training, r, validated=False).model for r in (recipe, recipe.changed(seed=1))
    )
    assert again == default_model
    assert other.graph != default_model.graph


def test_a_model_needs_no_rest(training, unseen):
    recipe = load_recipe("default").changed(labels=["Fist", "open"])
    model = train(training, recipe)
    assert model.card.classes == ("fist", "open")
    assert evaluate(model, [unseen]).balanced_accuracy > 0.95
    assert 0 < max(each.effort for each in decode(model, unseen.stream, unseen.frames())) <= 1


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_changes_the_model_and_still_decodes(training, unseen, model, option):
    changed = train(training, load_recipe("extended").changed([option]))
    assert changed.graph != model.graph
    assert evaluate(changed, [unseen]).balanced_accuracy > 0.85
    assert changed.card.scores.balanced_accuracy > 0.85


def test_options_change_only_the_training_side(training, model):
    front_end, every = (
        model.card.front_end,
        TrainingSettings(trim=True, augment=True, normalise=True),
    )
    plain, changed = (
        collect_examples(training, front_end),
        collect_examples(training, front_end, every),
    )
    np.testing.assert_array_equal(changed.features, plain.features)
    np.testing.assert_array_equal(changed.labels, plain.labels)
    assert (
        len(changed.training_set()[0])
        == 3 * np.count_nonzero(changed.targets != "")
        < 3 * len(plain.labels)
    )


def test_augmented_copies_do_not_leak_into_validation():
    noise = simulate_recording(SimulatorSettings(muscle_v=0), 60)
    recipe = load_recipe("default").changed(["augment"])
    assert train([noise], recipe).card.scores.balanced_accuracy < 0.3


@pytest.mark.parametrize(
    ("settings", "start", "end"),
    [
        ({}, 3600, 5600),
        ({"align": True}, pytest.approx(4010, abs=25), pytest.approx(6070, abs=50)),
        ({"shift": True}, 3700, 5700),
        ({"trim": True}, 3800, 5450),
    ],
)
def test_labels_move_to_the_signal(unseen, model, settings, start, end):
    """The first gesture lasts from 4 to 6 s, and its cue comes 0.4 s sooner."""
    cued = replace(unseen, labels=np.r_[unseen.labels[400:], [0] * 400])
    labels = training_labels(cued, model.card.front_end, TrainingSettings(**settings))
    rows = np.flatnonzero(labels[:6500] > 0)
    assert (rows[0], rows[-1] + 1) == (start, end)
    assert (UNLABELLED in labels) == ("trim" in settings)


def test_normalising_gives_every_recording_one_level(unseen):
    loud, quiet = normalised([replace(unseen, samples=4 * unseen.samples), unseen])
    np.testing.assert_allclose(loud.samples, quiet.samples, atol=1e-5)
    np.testing.assert_allclose(quiet.samples.std(axis=0), 2 * unseen.samples.std(axis=0), rtol=1e-3)
    with pytest.raises(InputError, match="the same gestures in every recording"):
        normalised([unseen, replace(unseen, label_names=("rest",))])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"options": ["trimm"]}, "did you mean trim"),
        ({"labels": ["fits", "rest"]}, "did you mean fist"),
        ({"labels": ["fist"]}, "at least two gestures"),
        ({"hop_s": 0.5}, "not be longer than the window"),
        ({"features": {}}, "names no feature"),
    ],
)
def test_a_bad_change_is_refused(training, changes, message):
    with pytest.raises(InputError, match=message):
        train(training, load_recipe("default").changed(**changes))
