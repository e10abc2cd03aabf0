"""emg recalibrate"""

from argparse import Namespace

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_notes, read_options
from emg_datasets.read import read_recording
from emg_signal.errors import InputError, one_line
from emg_signal.files import check_writable
from emg_signal.model import load_model, save_model
from emg_training.recalibration.recalibrate import recalibrate


def run(arguments: Namespace) -> None:
    files = (arguments.model, arguments.recording, arguments.out)
    if arguments.live and not any(files):
        from emg_cli.recalibrate_live import run_live  # Only this needs ROS.

        run_live(arguments)
        return
    if arguments.live or not all(files):
        raise InputError("pass either MODEL RECORDING --out MODEL, or --live for a running rig")
    check_writable(arguments.out, arguments.force, [arguments.recording])
    model = load_model(arguments.model)
    with progress_bar():
        recording = read_recording(arguments.recording, read_options(arguments))
        outcome = recalibrate(model, recording, arguments.mode)
    save_model(outcome.model, arguments.out)
    print_notes([recording])
    what = "the recalibrated model" if outcome.changed else "the old model, which is kept"
    print(one_line(f"{outcome.message}. Wrote {arguments.out}: {what}"))
