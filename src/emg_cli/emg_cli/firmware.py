"""emg firmware"""

from argparse import Namespace
from contextlib import closing

from emg_actuation.description import load_description
from emg_drivers.bucky.dialogue import BuckySettings
from emg_drivers.bucky.upload import Uploader
from emg_drivers.wire.ports import Port, PortError
from emg_signal.bicep_curve import calibration_path, load_calibration
from emg_signal.errors import InputError
from emg_signal.files import check_readable, check_writable, replacing
from emg_signal.model import MAX_BYTES, load_model
from emg_signal.settings import shipped, validate
from emg_training.firmware.blob import as_c_header, check_blob, is_blob, make_blob


def _blob(arguments: Namespace) -> bytes:
    check_readable(arguments.model, "model", MAX_BYTES)
    content = bytes(arguments.model.read_bytes())
    if is_blob(content):
        if arguments.gestures or arguments.joints or arguments.person:
            raise InputError(f"{arguments.model} has its gestures already; name the model itself")
        check_blob(content, str(arguments.model))
        return content
    arm = load_description(
        arguments.joints or shipped("joints.yaml"), arguments.gestures or shipped("gestures.yaml")
    )
    calibration = load_calibration(calibration_path(arguments.person)) if arguments.person else None
    return make_blob(load_model(arguments.model), arm, calibration)


def _export(arguments: Namespace) -> None:
    inputs = (arguments.model, arguments.gestures, arguments.joints)
    check_writable(arguments.out, arguments.force, filter(None, inputs))
    blob = _blob(arguments)
    with replacing(arguments.out) as scratch:
        scratch.write_bytes(as_c_header(blob).encode() if arguments.out.suffix == ".h" else blob)
    print(f"Wrote a model of {len(blob)} bytes to {arguments.out}")


def _upload(arguments: Namespace) -> None:
    if not (arguments.model or arguments.mode):
        raise InputError("name a model, or pass --mode")
    settings = validate(BuckySettings, {"port": arguments.port}, "options")
    blob = _blob(arguments) if arguments.model else b""
    try:
        with closing(Port(settings.port, settings.baud)) as port:
            uploader = Uploader(port)
            if blob:
                uploader.upload(blob)
                print(f"The arm has tested and stored the model, of {len(blob)} bytes")
            if arguments.mode:
                uploader.set_mode(arguments.mode)
                print(f"Its mode is {arguments.mode}, now and at each power-up")
    except PortError as error:
        raise InputError(str(error).removesuffix("; reconnecting")) from None


def run(arguments: Namespace) -> None:
    (_export if arguments.action == "export" else _upload)(arguments)
