"""emg train"""

from argparse import Namespace
from collections.abc import Sequence

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_notes, read_all, read_options
from emg_datasets.recording import Recording
from emg_signal.errors import one_line
from emg_signal.files import check_writable
from emg_signal.model import Model, ModelCard, save_model
from emg_training.recipe import load_recipe
from emg_training.train import train


def fit(recordings: Sequence[Recording], arguments: Namespace) -> Model:
    return train(recordings, load_recipe(arguments.recipe), arguments.channels, arguments.mains)


def print_card(card: ModelCard) -> None:
    front_end = card.front_end
    notch_hz = front_end.filter.notch_hz
    notch = f"a notch at {notch_hz:g} Hz" if notch_hz else "no notch"
    channels = ",".join(map(str, front_end.channels))
    print(one_line(f"Trained {card.recipe} on {front_end.stream}, reading {channels}, {notch}."))
    if card.scores is None:
        print("Not validated: that takes two or more trials of every gesture.")
        return
    print(f"Balanced accuracy {card.scores.balanced_accuracy:.1%} ({card.scores.method}).")
    print("Recall:", ", ".join(f"{name} {share:.0%}" for name, share in card.scores.recall.items()))


def run(arguments: Namespace) -> None:
    check_writable(arguments.out, arguments.force, arguments.recordings)
    with progress_bar():
        recordings = read_all(arguments.recordings, read_options(arguments))
    model = fit(recordings, arguments)
    save_model(model, arguments.out)
    print_notes(recordings)
    print_card(model.card)
    print(one_line(f"Wrote {arguments.out}"))
