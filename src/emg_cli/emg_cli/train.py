"""emg train"""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_note, print_notes, read_all, read_options
from emg_datasets.recording import Recording
from emg_signal.errors import InputError, one_line
from emg_signal.files import check_writable, replacing
from emg_signal.model import Model, ModelCard, save_model
from emg_training.advice import advise
from emg_training.comparison import TOO_FEW_TRIALS
from emg_training.recipe import Recipe, load_recipe
from emg_training.scoring import confusion
from emg_training.train import Training, run_training, train


def chosen_recipe(name: str, arguments: Namespace) -> Recipe:
    options, labels = (
        filter(None, getattr(arguments, key, "").split(",")) for key in ("options", "labels")
    )
    given = {"hop_s": getattr(arguments, "hop", None), "seed": getattr(arguments, "seed", None)}
    return load_recipe(name).changed(
        options, labels, **{k: v for k, v in given.items() if v is not None}
    )


def fit(recordings: Sequence[Recording], arguments: Namespace) -> Model:
    recipe = chosen_recipe(arguments.recipe, arguments)
    return train(recordings, recipe, arguments.channels, arguments.mains)


def _input_of(card: ModelCard) -> str:
    front_end = card.front_end
    notch_hz = front_end.filter.notch_hz
    notch = f"a notch at {notch_hz:g} Hz" if notch_hz else "no notch"
    return f"{front_end.stream}, reading {','.join(map(str, front_end.channels))}, {notch}"


def print_card(card: ModelCard) -> None:
    print(one_line(f"Trained {card.recipe} on {_input_of(card)}."))
    if card.scores is None:
        print(f"Not validated: {TOO_FEW_TRIALS}.")
        return
    print(f"Balanced accuracy {card.scores.balanced_accuracy:.1%} ({card.scores.method}).")
    print("Recall:", ", ".join(f"{name} {share:.0%}" for name, share in card.scores.recall.items()))


def _write_report(training: Training, arguments: Namespace, path: Path) -> None:
    from emg_training.report import training_page  # Slow to load.

    card = training.model.card
    facts = {
        "Recipe": card.recipe,
        "Input": _input_of(card),
        "Recordings": one_line(", ".join(each.name for each in arguments.recordings)),
        "Windows": f"{len(training.examples.labels):,}",
    }
    page = training_page(training, arguments.out.name, facts)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def run(arguments: Namespace) -> None:
    check_writable(arguments.out, arguments.force, arguments.recordings)
    if arguments.report:
        check_writable(arguments.report, arguments.force, arguments.recordings)
        if arguments.report.resolve() == arguments.out.resolve():
            raise InputError("--report and --out name the same file")
    recipe = chosen_recipe(arguments.recipe, arguments)
    with progress_bar():
        recordings = read_all(arguments.recordings, read_options(arguments))
        training = run_training(recordings, recipe, arguments.channels, arguments.mains)
    save_model(training.model, arguments.out)
    print_notes(recordings)
    print_card(training.model.card)
    if training.held_out is not None:
        counts = confusion(training.examples.labels, training.held_out, training.model.card.classes)
        print(*advise(counts), sep="\n")
    print(one_line(f"Wrote {arguments.out}"))
    if not arguments.no_report:
        report = arguments.report or arguments.out.with_name(f"{arguments.out.name}.html")
        try:
            check_writable(report, arguments.force)
            _write_report(training, arguments, report)
            print(one_line(f"Wrote {report}"))
        except InputError as error:  # The model is made, and that was the job.
            print_note(f"no report: {error}")
