"""emg evaluate"""

import json
from argparse import Namespace
from dataclasses import asdict

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_note, print_notes, read_all, read_options
from emg_cli.tables import print_table
from emg_signal.model import load_model
from emg_training.advice import advise
from emg_training.evaluation import Evaluation, evaluate


def _known(value: float | None, form: str, factor: float = 1) -> str:
    return "-" if value is None else form.format(factor * value)


def _print(found: Evaluation) -> None:
    print_table(
        [
            ("Balanced accuracy", f"{found.balanced_accuracy:.1%} of {found.windows:,} windows"),
            ("The same after smoothing", f"{found.smoothed_balanced_accuracy:.1%}"),
            ("Wrong while moving", _known(found.active_error, "{:.1%}")),
            ("Rejected", f"{found.rejection_rate:.1%}"),
            ("Missed gestures", f"{found.missed_gestures} of {found.trials}"),
            (
                "False activations",
                _known(found.false_activations_per_min, "{:.1f} a minute of rest"),
            ),
            ("Onset after the label", _known(found.onset_s, "{:.0f} ms", 1000)),
            ("Release after the label", _known(found.release_s, "{:.0f} ms", 1000)),
        ]
    )
    rows = [
        (name, *map(str, row.values()), _known(found.recall.get(name), "{:.1%}"))
        for name, row in found.confusion.items()
    ]
    print_table([("Made \\ taken for", *found.confusion, "Recall"), *rows])
    print(*advise(found.confusion), sep="\n")


def run(arguments: Namespace) -> None:
    model = load_model(arguments.model)
    with progress_bar():
        recordings = read_all(arguments.recordings, read_options(arguments))
        found = evaluate(model, recordings)
    print_notes(recordings)
    for note in found.notes:
        print_note(note)
    if arguments.json:
        print(json.dumps(asdict(found), indent=2))
    else:
        _print(found)
