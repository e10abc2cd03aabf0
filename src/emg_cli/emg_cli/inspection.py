"""emg inspect"""

from argparse import Namespace
from collections.abc import Sequence

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import read_options
from emg_cli.tables import print_table
from emg_datasets.inspection.measures import measure
from emg_datasets.inspection.summary import Summary, summarise
from emg_datasets.read import read_recording
from emg_signal.errors import one_line
from emg_signal.files import check_writable, replacing


def _print(summary: Summary, notes: Sequence[str]) -> None:
    print_table(list(summary.facts.items()))
    print_table(summary.channels)
    if summary.labels[1:]:
        print_table(summary.labels)
    lists = {f"Unfit for {purpose}:": reasons for purpose, reasons in summary.unfit.items()}
    for title, lines in ({"Notes:": notes, "Warnings:": summary.warnings} | lists).items():
        if lines:
            print(title, *(one_line(f"  - {line}") for line in lines), sep="\n")
    for purpose, reasons in summary.unfit.items():
        if not reasons:
            print(f"Fit for {purpose}.")


def run(arguments: Namespace) -> None:
    options = read_options(arguments, keep_uneven=True)
    if arguments.out:
        check_writable(arguments.out, arguments.force, [arguments.recording])
    with progress_bar():
        recording = read_recording(arguments.recording, options)
        measures = measure(recording)
        summary = summarise(recording, measures)
        if arguments.out:
            from emg_datasets.inspection.report import inspection_page  # Slow to load.

            with replacing(arguments.out) as path:
                path.write_text(inspection_page(recording, measures, summary), encoding="utf-8")
    _print(summary, recording.notes)
    if arguments.out:
        print(one_line(f"Wrote {arguments.out}"))
