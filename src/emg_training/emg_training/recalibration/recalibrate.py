"""Chooses the kind of recalibration, and runs it.

The classifier node runs this module as a program, so that no training slows or enters it.
"""

import json
import sys
from pathlib import Path

from emg_datasets.read import read_recording
from emg_datasets.recording import Recording
from emg_signal.errors import InputError
from emg_signal.model import Model, load_model, save_model
from emg_signal.stream import REST
from emg_training.checks import check_alive
from emg_training.recalibration.at_rest import from_rest
from emg_training.recalibration.cued import from_cued_round
from emg_training.recalibration.outcome import Outcome
from emg_training.recalibration.unlabelled import without_labels

_METHOD_OF = {REST: from_rest, "cued": from_cued_round, "unlabelled": without_labels}


def recalibrate(model: Model, recording: Recording, mode: str | None = None) -> Outcome:
    """By default the recording's labels decide the mode. An unfit sample raises InputError."""
    front_end = model.card.front_end
    front_end.check_fits(recording.stream, f"recording {recording.name}")
    check_alive([recording], front_end.channels)
    if mode is None:
        names = set(recording.label_names)
        mode = "unlabelled" if not names else REST if names == {REST} else "cued"
    return _METHOD_OF[mode](model, recording)


def _job(model: str, recording: str, mode: str, out: str) -> dict[str, object]:
    try:
        outcome = recalibrate(load_model(Path(model)), read_recording(Path(recording)), mode)
        if outcome.changed:
            save_model(outcome.model, Path(out))
    except InputError as error:
        return {"success": False, "changed": False, "message": str(error)}
    return {"success": True, "changed": outcome.changed, "message": outcome.message}


if __name__ == "__main__":
    print(json.dumps(_job(*sys.argv[1:])))
