"""emg calibrate"""

import math
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from emg_datasets.read import read_recording
from emg_datasets.recording import Recording
from emg_signal.bicep_curve import calibration_path, save_calibration
from emg_signal.errors import InputError, one_line
from emg_signal.files import check_writable
from emg_signal.people import make_folder_of
from emg_signal.settings import shipped
from emg_training.bicep_fit import HOLDS_OF, fit_bicep


def _guided(arguments: Namespace) -> Recording:
    from emg_cli.collect.command import guided_recording  # Only this needs ROS.

    plan = {
        "gestures": str(shipped("bicep_holds.yaml")),
        "gesture_names": ",".join(HOLDS_OF[arguments.curve]),
        "repetitions": arguments.repetitions,
        "hold_s": arguments.hold,
        "rest_s": arguments.hold,
    }
    with TemporaryDirectory(prefix="emg-calibrate-") as folder:
        done, total = guided_recording(arguments, plan, Path(folder, "holds"))
        if done < total:
            raise InputError("the calibration was not finished, so none is stored")
        return read_recording(Path(folder, "holds"))


def run(arguments: Namespace) -> None:
    path = calibration_path(arguments.person)
    if arguments.recording and arguments.assignments:
        raise InputError("pass either --recording or a device, not both")
    make_folder_of(arguments.person)
    check_writable(path, arguments.force)
    recording = read_recording(arguments.recording) if arguments.recording else _guided(arguments)
    found = fit_bicep(recording, arguments.curve, arguments.channel)
    save_calibration(found, path)
    unit, top = found.stream.unit, f"{math.degrees(found.top_rad):.0f} degrees"
    print(f"Rest is {found.rest_rms:.3g} {unit}, and {top} is {found.top_rms:.3g} {unit}.")
    print(one_line(f"Wrote {path}. Use it with person:={arguments.person}"))
