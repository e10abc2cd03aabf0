from dataclasses import replace

import numpy as np
import pytest

from emg_datasets.recording import UNLABELLED
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.errors import InputError
from emg_signal.model import load_model
from emg_training.evaluation import evaluate
from emg_training.recalibration.recalibrate import recalibrate
from emg_training.recipe import load_recipe
from emg_training.train import run_training
from making import ROOT, turned


def simulated(duration_s=17, **settings):
    return simulate_recording(SimulatorSettings(**settings), duration_s)


def unlabelled(recording):
    return replace(recording, labels=np.full_like(recording.labels, UNLABELLED), label_names=())


def score(model, recording):
    return evaluate(model, [recording]).balanced_accuracy


def moved(recording):
    """As if the electrodes had slid towards each other's muscles."""
    mixing = np.array(
        [[0.3, 1, 0, 0], [0, 0.3, 1, 0], [1, 0, 0.3, 0], [0, 0, 0, 1]], dtype=np.float32
    )
    return replace(recording, samples=recording.samples @ mixing)


@pytest.fixture(scope="module")
def ring_model():
    return run_training(
        [simulated(40, channel_count=9, seed=1)], load_recipe("default"), validated=False
    ).model


def test_one_cued_round_mends_any_model(any_model, unseen):
    test = moved(unseen)
    outcome = recalibrate(any_model, moved(simulated(seed=5)))
    assert (outcome.changed, outcome.model.card.recalibrated) == (True, "cued")
    assert score(any_model, test) < 0.6 < 0.8 < score(outcome.model, test)
    assert outcome.model.memory == any_model.memory


@pytest.mark.parametrize("strip", [lambda each: each, unlabelled])
def test_a_model_that_still_fits_is_kept(default_model, strip):
    outcome = recalibrate(default_model, strip(simulated(28, seed=5)))
    assert (outcome.changed, outcome.model) == (False, default_model)


def test_a_round_with_muddled_gestures_is_not_trusted(default_model):
    same = simulated(seed=5, gesture="fist").samples
    round_ = simulated(seed=5)
    muddled = replace(round_, samples=np.where(round_.labels[:, None] > 0, same, round_.samples))
    outcome = recalibrate(default_model, muddled)
    assert (outcome.changed, "too low to trust" in outcome.message) == (False, True)


@pytest.mark.parametrize("steps", [2, 5])
def test_a_turned_ring_is_found_without_labels(ring_model, steps):
    sample, test = (turned(simulated(28, channel_count=9, seed=seed), steps) for seed in (5, 6))
    outcome = recalibrate(ring_model, unlabelled(sample))
    assert outcome.model.card.front_end.channels == tuple((n + steps) % 8 for n in range(8))
    assert f"turned by {min(steps, 8 - steps)}" in outcome.message
    assert score(ring_model, test) < 0.6 < 0.9 < score(outcome.model, test)


def test_rest_raises_the_gate_over_new_noise(default_model):
    noisy = simulated(seed=6, noise_v=0.016)
    outcome = recalibrate(default_model, simulated(4, seed=5, noise_v=0.016), "rest")
    rest = default_model.card.classes.index("rest")
    floors = [each.card.levels.typical[rest] for each in (outcome.model, default_model)]
    assert floors[0] / floors[1] == pytest.approx(3.1, abs=0.3)
    assert outcome.model.graph == default_model.graph
    before, after = (evaluate(each, [noisy]) for each in (default_model, outcome.model))
    assert after.smoothed_balanced_accuracy > max(before.smoothed_balanced_accuracy, 0.85)
    assert not recalibrate(default_model, simulated(4, seed=5), "rest").changed


@pytest.mark.parametrize(
    ("make", "mode", "message"),
    [
        (lambda: simulated(10), None, "the round lacks"),
        (lambda: simulated(muscle_v=0), None, "as quiet as rest"),
        (lambda: unlabelled(simulated(muscle_v=0)), None, "mostly rest"),
        (lambda: unlabelled(simulated(gesture="fist")), None, "too little of"),
        (lambda: unlabelled(simulated(2)), None, "too short"),
        (lambda: unlabelled(simulated()), "rest", "not at rest"),
        (lambda: unlabelled(simulated(gesture="fist")), "rest", "not at rest"),
        (lambda: simulated(0.5), "rest", "under 1 s"),
        (lambda: simulated(rate_hz=500), None, "at 500 Hz"),
        (lambda: simulated(muscle_v=0, hum_v=0, noise_v=0), "rest", "has no signal"),
    ],
)
def test_an_unfit_sample_is_refused(default_model, make, mode, message):
    with pytest.raises(InputError, match=message):
        recalibrate(default_model, make(), mode)


def test_a_model_without_its_memory_names_the_remedy(default_model, unseen):
    old = load_model(ROOT / "tests/stored/model_v1.emgmodel")
    for model in (old, replace(default_model, memory=default_model.memory[:-7])):
        with pytest.raises(InputError, match="emg train"):
            recalibrate(model, unseen)


@pytest.mark.parametrize("labels", [("fist", "open"), ("fist", "rest")])
@pytest.mark.parametrize("mode", ["cued", "unlabelled"])
def test_two_classes_are_enough(training, labels, mode):
    model = run_training(
        training, load_recipe("default").changed(labels=labels), validated=False
    ).model
    whole = simulated(40, seed=5)
    rows = np.isin(whole.labels_at(whole.index), labels)
    rows[np.flatnonzero(whole.labels == 0)[5000:]] = False
    sample = replace(
        whole,
        samples=2 * whole.samples[rows],
        labels=whole.labels[rows],
        index=np.arange(rows.sum()),
    )
    assert score(recalibrate(model, sample, mode).model, sample) > 0.85
