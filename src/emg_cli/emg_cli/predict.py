"""emg predict"""

import csv
from argparse import Namespace

import numpy as np

from emg_cli.progress_bar import progress_bar
from emg_cli.recordings import print_notes, read_options
from emg_datasets.read import read_recording
from emg_datasets.text.export import as_text
from emg_signal.chain import decode
from emg_signal.errors import InputError, one_line
from emg_signal.files import check_writable, replacing
from emg_signal.model import load_model

COLUMNS = ("sample", "time_s", "instant", "gesture", "confidence")


def run(arguments: Namespace) -> None:
    check_writable(arguments.out, arguments.force, [arguments.model, arguments.recording])
    model = load_model(arguments.model)
    with progress_bar():
        recording = read_recording(arguments.recording, read_options(arguments))
    front_end = model.card.front_end
    front_end.check_fits(recording.stream, f"recording {recording.name}")
    rows = 0
    with replacing(arguments.out) as path, path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for decision in decode(model, recording.stream, recording.frames()):
            time_s = recording.start_s + decision.sample / recording.stream.rate_hz
            labels = map(as_text, (decision.instant, decision.gesture))
            confidence = str(np.float32(decision.confidence))
            writer.writerow([decision.sample, f"{time_s:.6f}", *labels, confidence])
            rows += 1
        if not rows:
            raise InputError(
                f"recording {recording.name} has no unbroken window of "
                f"{front_end.window_samples} samples; use a longer one"
            )
    print_notes([recording])
    print(one_line(f"Wrote {rows} decisions to {arguments.out}"))
