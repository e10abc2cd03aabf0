import numpy as np
import pytest

from emg_training.advice import advise
from emg_training.evaluation import Events, Track, count_events, evaluate


def track(labels, gestures):
    """A letter per hop of 250 ms; a dot is rest."""
    truth, said = (
        np.array([c if c != "." else "rest" for c in each]) for each in (labels, gestures)
    )
    samples = 250 * np.arange(len(truth)) + 249
    changes = np.r_[True, truth[1:] != truth[:-1]]
    starts = np.maximum.accumulate((samples - 249) * changes)
    return Track(1000, 250, samples, truth, said, said, np.zeros(len(truth), bool), starts)


def test_events_of_a_small_case():
    found = count_events(
        [track("....aaaa....bbbb....aa..", ".b...aaaaa..aaaa....aa.b")], ("a", "b", "rest")
    )
    assert found == Events(
        trials=2,
        missed_gestures=1,
        false_activations=2,
        rest_s=3.5,
        onsets_s=(0.5,),
        releases_s=(0.75, 0.25, 0.25),
    )


def test_the_default_is_quick_and_steady_on_simulated_emg(default_model, unseen, training):
    found = evaluate(default_model, [unseen])
    assert found.balanced_accuracy > 0.95
    assert (found.missed_gestures, found.false_activations_per_min, found.notes) == (0, 0, ())
    assert (found.onset_s <= 0.125, found.release_s <= 0.2) == (True, True)
    assert sum(sum(row.values()) for row in found.confusion.values()) == found.windows == 675
    assert "trained on" in evaluate(default_model, training[:1]).notes[0]


@pytest.mark.parametrize(
    ("a_as_b", "b_as_rest", "phrases"),
    [
        (0, 0, ["No two gestures collide"]),
        (15, 0, ["a collides with b: it is taken for that 15%"]),
        (30, 12, ["a collides", "b collides with rest", "Some recall is under 80%: fix a before"]),
        (40, 30, ["a collides", "b collides", "Accuracy is under 80%: fix a, b before adding"]),
    ],
)
def test_advice(a_as_b, b_as_rest, phrases):
    advice = advise(
        {
            "a": {"a": 100 - a_as_b, "b": a_as_b, "rest": 0},
            "b": {"a": 0, "b": 100 - b_as_rest, "rest": b_as_rest},
            "rest": {"a": 0, "b": 0, "rest": 50},
        }
    )
    assert [line[: len(phrase)] for line, phrase in zip(advice, phrases, strict=True)] == phrases
