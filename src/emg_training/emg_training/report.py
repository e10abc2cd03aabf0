"""The HTML report of a training."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from emg_datasets.pages import colour, picture, render
from emg_signal.errors import one_line
from emg_training.advice import GOOD_ENOUGH, advise
from emg_training.comparison import TOO_FEW_TRIALS, rank_features
from emg_training.examples import Names
from emg_training.scoring import confusion
from emg_training.train import Training

_TOP_FEATURES = 20
_MAX_TIMELINE_WINDOWS = 4000
_MAX_NUMBERED_CLASSES = 16


def _short(names: Sequence[str]) -> list[str]:
    return [one_line(name)[:20] for name in names]


def _confusion(counts: Mapping[str, Mapping[str, int]], figure: Figure) -> None:
    matrix, recall = figure.subplots(1, 2, width_ratios=(3, 2), sharey=True)
    table = np.array([list(row.values()) for row in counts.values()])
    shares = 100 * table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    places, names = np.arange(len(table)), _short(list(counts))
    matrix.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    matrix.set_xticks(places, names, rotation=30, ha="right")
    matrix.set_yticks(places, names)
    matrix.set(xlabel="Taken for (%)", ylabel="Made")
    for (row, column), share in np.ndenumerate(
        shares if len(table) <= _MAX_NUMBERED_CLASSES else []
    ):
        ink = "white" if share > 55 else "black"
        matrix.text(column, row, f"{share:.0f}", ha="center", va="center", color=ink)
    recall.barh(places, np.diag(shares), color=colour(0))
    recall.axvline(100 * GOOD_ENOUGH, color="grey", linestyle=":")
    recall.set(xlabel="Recall (%)", xlim=(0, 100))


def _timeline(training: Training, said: Names, figure: Figure) -> None:
    card, examples = training.model.card, training.examples
    shown = np.flatnonzero(examples.recording == examples.recording[-1])[:_MAX_TIMELINE_WINDOWS]
    times_s = examples.sample[shown] / card.front_end.stream.rate_hz
    truth, taken = (
        np.searchsorted(card.classes, names[shown]) for names in (examples.labels, said)
    )
    axes, right = figure.subplots(), truth == taken
    axes.plot(times_s, truth, "|", color="#dde2e8", ms=12)
    axes.plot(times_s[right], taken[right], ".", color=colour(2), ms=2)
    axes.plot(times_s[~right], taken[~right], ".", color=colour(3), ms=4)
    axes.set_yticks(range(len(card.classes)), _short(card.classes))
    axes.set(xlabel="Time (s)")


def _features(ranking: Sequence[tuple[str, float]], figure: Figure) -> None:
    names, shares = zip(*reversed(ranking[:_TOP_FEATURES]), strict=True)
    axes = figure.subplots()
    axes.barh(range(len(names)), 100 * np.array(shares), tick_label=names, color=colour(0))
    axes.set(xlabel="Share of the weight (%)")


def training_page(training: Training, title: str, facts: Mapping[str, str]) -> str:
    card, said = training.model.card, training.held_out
    advice, plots = [f"The model is not validated: {TOO_FEW_TRIALS}."], []
    if said is not None:
        counts = confusion(training.examples.labels, said, card.classes)
        advice, tall_in = advise(counts), min(1.6 + 0.4 * len(card.classes), 14)
        plots = [
            (
                "Confusion and recall",
                "Of windows that were held out of training.",
                picture(partial(_confusion, counts), tall_in),
            ),
            (
                "Decision timeline",
                "The last recording. Grey is the label, and each dot is the class of one held-out "
                "window, before smoothing.",
                picture(partial(_timeline, training, said), 0.8 * tall_in),
            ),
        ]
    ranking = rank_features(training.examples, card.front_end)
    plots.append(
        (
            "Feature ranking",
            "By their weight in a linear model.",
            picture(partial(_features, ranking), 4),
        )
    )
    recall = card.scores.recall if card.scores else {}
    return render(
        "emg_training",
        "training.html",
        title=one_line(title),
        good=bool(card.scores and card.scores.balanced_accuracy >= GOOD_ENOUGH),
        score=card.scores,
        advice=advice,
        facts=facts,
        recalls=[
            ("Gesture", "Recall"),
            *((name, f"{share:.1%}") for name, share in recall.items()),
        ],
        plots=plots,
    )
