"""emg import and emg export"""

from argparse import Namespace
from dataclasses import replace

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_note, print_notes, read_options
from emg_datasets.bag.layout import check_bag_writable
from emg_datasets.read import read_recording
from emg_datasets.write import SUFFIXES, check_exportable, export_recording, save_bag
from emg_runtime.rig_arguments import About
from emg_signal.errors import InputError, one_line
from emg_signal.settings import validate


def run(arguments: Namespace) -> None:
    out, options = arguments.out, read_options(arguments)
    given = {name: getattr(arguments, name) or "" for name in About.model_fields}
    about = validate(About, given, "options").told()
    if arguments.command == "export":
        check_exportable(out, arguments.force, [arguments.recording])
    elif out.suffix.lower() in (*SUFFIXES, ".mcap", ".db3"):
        raise InputError(f"a bag is a folder; name it without {out.suffix}, or use `emg export`")
    else:
        check_bag_writable(out, arguments.force, [arguments.recording])
    notes = []
    with progress_bar():
        recording = read_recording(arguments.recording, options)
        recording = replace(recording, metadata={**recording.metadata, **about})
        if arguments.command == "export":
            notes = export_recording(recording, out)
        else:
            save_bag(recording, out, arguments.force)
    print_notes([recording])
    for note in notes:
        print_note(note)
    labels = ", ".join(recording.label_names) or "none"
    length_s = len(recording.index) / recording.stream.rate_hz
    print(one_line(f"Wrote {out}: {length_s:.1f} s, {recording.stream}. Labels: {labels}"))
