"""The command line of `emg`. It imports nothing slow, so that --help answers at once."""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from emg_signal.errors import one_line

DEFAULT_RECIPE = "default"
DEMO_SIM_S = 30.0

Command = Callable[[str, str], argparse.ArgumentParser]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {one_line(message)}; see `{self.prog} --help`\n")


def _channels(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 0,1,2") from None


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")
    return seconds


def _add_output(parser: argparse.ArgumentParser, name: str, text: str, required: bool) -> None:
    parser.add_argument("--out", type=Path, required=required, metavar=name, help=text)
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def _add_training(parser: argparse.ArgumentParser, one_recipe: bool = True) -> None:
    parser.add_argument(
        "--channels",
        type=_channels,
        metavar="0,1,2",
        help="channels to decode (default: all but the bicep)",
    )
    if one_recipe:
        parser.add_argument(
            "--recipe",
            default=DEFAULT_RECIPE,
            metavar="NAME",
            help="default, classic, extended, cascade, or the path of a recipe's YAML file",
        )
    parser.add_argument(
        "--with",
        dest="options",
        default="",
        metavar="A,B",
        help="align, shift, trim, augment, normalise, mpf, reinhard or relative_amplitude",
    )
    parser.add_argument("--labels", default="", metavar="A,B", help="train on only these")
    parser.add_argument("--hop", type=_seconds, metavar="S", help="time between two decisions")
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the recipe's")
    parser.add_argument(
        "--mains",
        type=int,
        choices=(0, 50, 60),
        help="mains frequency in Hz, or 0 for no notch (default: found in the recordings)",
    )


_READING = {
    "--rate": ("HZ", "sampling rate, for text without times"),
    "--unit": ("UNIT", "V, mV, uV or counts, where the file names none"),
    "--channel-columns": ("LIST", "columns or signals to read, by name or from 0, such as 0-7"),
    "--label-column": ("COLUMN", "the column of labels"),
    "--time-column": ("COLUMN", "the column of times"),
    "--time-unit": ("UNIT", "s, ms, us or ns"),
    "--separator": ("CHARACTER", "such as ; or tab"),
    "--encoding": ("NAME", "for text that is not Unicode, such as cp1252"),
    "--label-names": ("OLD=NEW,...", "rename labels, such as 0=rest,7=fist"),
    "--pattern": ("PATTERN", "the files of a folder, such as 'R_{rep}_C_{label}.csv'"),
    "--topic": ("TOPIC", "the EMG topic of a bag that has several"),
    "--block": ("NAME", "only this block of a collected bag, such as rotated"),
    "--resample": ("HZ", "put the samples on an even grid at this rate"),
}


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how to read a recording")
    for option, (name, text) in _READING.items():
        group.add_argument(option, metavar=name, help=text)


def _add_dataset_commands(command: Command) -> None:
    collect = command("collect", "Record cued gestures into a bag")
    collect.add_argument(
        "assignments", nargs="*", metavar="name:=value", help="as for `emg up stream`"
    )
    _add_output(collect, "BAG", "the bag to write", required=True)
    collect.add_argument("--gestures", metavar="A,B", help="which to cue (default: all)")
    collect.add_argument("--gesture-file", metavar="FILE", help="in place of config/gestures.yaml")
    collect.add_argument("--repetitions", type=int, metavar="N", help="of each (default: 5)")
    collect.add_argument("--hold", type=_seconds, metavar="S", help="of a gesture (default: 3)")
    collect.add_argument("--rest", type=_seconds, metavar="S", help="between two (default: 3)")
    collect.add_argument(
        "--rewear", action="store_true", help="repeat with the electrodes up, down and rotated"
    )
    collect.add_argument("--rest-block", action="store_true", help="end with 30 s of rest")
    collect.add_argument("--seed", type=int, metavar="N", help="of the order (default: by chance)")
    collect.add_argument(
        "--headless", action="store_true", help="print a line per cue, and no view"
    )
    _add_network(collect)

    for name, text, out in (
        ("import", "Turn any supported recording into a bag", "BAG"),
        ("export", "Write a recording as .csv, .h5, .npz, .edf or .bdf", "FILE"),
    ):
        convert = command(name, text)
        convert.add_argument("recording", type=Path, metavar="RECORDING")
        _add_output(convert, out, "what to write", required=True)
        convert.add_argument("--pseudonym", help="who is recorded; never a real name")
        convert.add_argument("--placement", help="where the electrodes are")
        convert.add_argument("--notes", help="anything else to store with it")
        _add_reading(convert)

    inspect = command("inspect", "Report on a recording, and say what it is fit for")
    inspect.add_argument("recording", type=Path, metavar="RECORDING")
    _add_output(inspect, "FILE.html", "also write a report with plots", required=False)
    _add_reading(inspect)


def _add_model_commands(command: Command) -> None:
    train = command("train", "Fit a model to labelled recordings, and validate it")
    train.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    _add_output(train, "MODEL", "the model file to write", required=True)
    train.add_argument("--report", type=Path, metavar="FILE.html", help="default: MODEL.html")
    train.add_argument("--no-report", action="store_true", help="write only the model")
    _add_training(train)
    _add_reading(train)

    predict = command("predict", "Decode a recording as the live nodes would")
    predict.add_argument("model", type=Path, metavar="MODEL")
    predict.add_argument("recording", type=Path, metavar="RECORDING")
    _add_output(predict, "FILE.csv", "the table to write, with a row per hop", required=True)
    _add_reading(predict)

    evaluate = command("evaluate", "Score a model on labelled recordings")
    evaluate.add_argument("model", type=Path, metavar="MODEL")
    evaluate.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    evaluate.add_argument("--json", action="store_true", help="print the scores as JSON")
    _add_reading(evaluate)

    compare = command("compare", "Rank recipes and other classifiers on labelled recordings")
    compare.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    compare.add_argument(
        "--recipes",
        default="default,classic,extended,cascade",
        metavar="A,B",
        help="default: %(default)s",
    )
    _add_training(compare, one_recipe=False)
    _add_reading(compare)


def _add_calibration_commands(command: Command) -> None:
    again = command("recalibrate", "Adapt a model after the electrodes have moved")
    again.add_argument("model", type=Path, nargs="?", metavar="MODEL")
    again.add_argument("recording", type=Path, nargs="?", metavar="RECORDING")
    _add_output(again, "MODEL", "the model file to write", required=False)
    again.add_argument(
        "--mode",
        choices=("rest", "cued", "unlabelled"),
        help="default: by the labels; cued if live",
    )
    again.add_argument(
        "--live", action="store_true", help="on the running classifier, with prompts"
    )
    again.add_argument("--duration", type=_seconds, metavar="S", help="live: of each prompt")
    again.add_argument("--namespace", default="/", help="live: of the rig")
    _add_network(again)
    _add_reading(again)

    bicep = command("calibrate", "Calibrate a person's bicep for proportional control of the elbow")
    bicep.add_argument("person", metavar="PERSON", help="a pseudonym")
    bicep.add_argument(
        "assignments", nargs="*", metavar="name:=value", help="as for `emg up stream`"
    )
    bicep.add_argument(
        "--curve",
        choices=("line", "quadratic"),
        default="line",
        help="to one hard effort, or through three angles",
    )
    bicep.add_argument("--channel", type=int, metavar="N", help="default: the one named bicep")
    bicep.add_argument("--repetitions", type=int, default=2, metavar="N", help="of each hold")
    bicep.add_argument(
        "--hold", type=_seconds, default=3.0, metavar="S", help="of a hold and a rest"
    )
    bicep.add_argument("--recording", type=Path, help="take the holds from this, not from a device")
    bicep.add_argument("--force", action="store_true", help="replace the person's calibration")
    bicep.add_argument("--headless", action="store_true", help="print a line per cue, and no view")
    _add_network(bicep)


_FES_ACTIONS = {
    "arm": "Start a session",
    "stop": "End the session of every rig that is found",
    "reset": "Clear a fault, and let the arm move after an emergency stop",
    "status": "Show the state, counts, dose and batteries",
    "pause": "Stop stimulating, and keep the session",
    "resume": "Go on after a pause",
    "stimulate": "Ask for one train",
    "calibrate": "Set an envelope trigger's threshold from rest and effort",
    "emergency": "Stop every stimulator and arm that is found, until a reset",
}


def _add_fes_command(command: Command) -> None:
    fes = command("fes", "Command a running fes rig. Research software, not a medical device")
    actions = fes.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, text in _FES_ACTIONS.items():
        action = actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        action.add_argument("--namespace", help="of the rig (default: wherever it is found)")
        _add_network(action)
        if name == "status":
            action.add_argument("--json", action="store_true", help="print it as JSON")
    text = "Write a logged session as an HL7 FHIR Bundle"
    export = actions.add_parser("export", help=text, description=text, allow_abbrev=False)
    _add_output(export, "FILE.json", "the bundle to write", required=True)
    source = export.add_mutually_exclusive_group()
    source.add_argument("--person", default="", help="the pseudonym that the rig was given")
    source.add_argument("--log", type=Path, metavar="FILE", help="the log that the rig was given")
    export.add_argument(
        "--session", default="", metavar="ID", help="its first characters (default: the newest)"
    )


def _add_firmware_command(command: Command) -> None:
    firmware = command("firmware", "Put a model and the gesture table on an arm with our firmware")
    actions = firmware.add_subparsers(dest="action", required=True, metavar="ACTION")
    texts = {"export": "Write them as a blob or a C header", "upload": "Send them over the port"}
    export, upload = (
        actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in texts.items()
    )
    export.add_argument("model", type=Path, metavar="MODEL")
    _add_output(export, "FILE", "a C header if it ends in .h, and else a blob", required=True)
    upload.add_argument("model", type=Path, nargs="?", metavar="MODEL", help="or an exported blob")
    upload.add_argument("--port", required=True, help="the arm's path, or a pyserial URL")
    upload.add_argument(
        "--mode",
        choices=("hosted", "standalone", "calibrator", "tester"),
        help="what it does from now on, and at each power-up",
    )
    for action in (export, upload):
        action.add_argument(
            "--gestures", type=Path, metavar="FILE", help="in place of gestures.yaml"
        )
        action.add_argument("--joints", type=Path, metavar="FILE", help="in place of joints.yaml")
        action.add_argument("--person", help="whose bicep calibration makes the elbow proportional")


def _add_archive_command(command: Command) -> None:
    archive = command("archive", "The service and database that MyoWare loggers upload to")
    actions = archive.add_subparsers(dest="action", required=True, metavar="ACTION")
    texts = {
        "serve": "Take uploads, and serve what is stored",
        "list": "Show the recordings",
        "pull": "Write a recording as a bag",
        "push": "Store files from a logger's card",
    }
    serve, listing, pull, push = (
        actions.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in texts.items()
    )
    serve.add_argument("--port", type=int, default=8000, metavar="N", help="default: %(default)s")
    serve.add_argument(
        "--host", default="127.0.0.1", metavar="ADDRESS", help="default: %(default)s"
    )
    serve.add_argument(
        "--open-uploads",
        action="store_true",
        help="take uploads without a token, for stock loggers",
    )
    pull.add_argument("recording", type=int, metavar="ID", help="as `emg archive list` shows it")
    _add_output(pull, "BAG", "the bag to write", required=True)
    for option in ("--start", "--end"):
        pull.add_argument(option, default="", metavar="TIME", help="a logger's timestamp, or UTC")
    push.add_argument("files", type=Path, nargs="+", metavar="FILE", help="or the card's folder")
    push.add_argument("--device", metavar="NAME", help="default: as in the card's emg.txt, or card")
    for action in (serve, listing, pull, push):
        where = action.add_mutually_exclusive_group()
        where.add_argument(
            "--database",
            metavar="URL",
            help="a SQLite file or postgresql://... (default: $EMG_ARCHIVE_DATABASE, or a file)",
        )
        if action is not serve:
            where.add_argument("--url", help="of a running service, in place of its database")
        action.add_argument("--token", help="default: $EMG_ARCHIVE_TOKEN, which `ps` does not show")


def _add_network(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--network", action="store_true", help="let other computers see and command the nodes"
    )


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="emg", description="Myoelectric control on ROS 2.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    demo = command("demo", "Train a model, then drive the arm's joints live")
    demo.add_argument(
        "--data",
        type=Path,
        nargs="+",
        metavar="RECORDING",
        help="train on all but the last of these, and replay the last (default: simulated EMG)",
    )
    demo.add_argument(
        "--duration",
        type=_seconds,
        metavar="S",
        help=f"seconds to play (default: {DEMO_SIM_S:g} if simulated, else the whole recording)",
    )
    demo.add_argument(
        "--headless", action="store_true", help="print a line per change of gesture, and no view"
    )
    demo.add_argument("--namespace", default="/", help="namespace of the nodes and topics")
    page = demo.add_mutually_exclusive_group()
    page.add_argument(
        "--dashboard", type=int, metavar="PORT", help="of the page (default: 8080, or a free one)"
    )
    page.add_argument("--no-dashboard", action="store_true", help="serve no page")
    demo.add_argument("--foxglove", type=int, metavar="PORT", help="serve the topics to Foxglove")
    _add_training(demo)
    _add_output(demo, "MODEL", "keep the model in this file", required=False)
    _add_network(demo)

    up = command("up", "Run a rig's nodes in one process")
    up.add_argument("rig", metavar="RIG", help="stream, arm, teleop or fes")
    up.add_argument("assignments", nargs="*", metavar="name:=value", help="the rig's arguments")
    up.add_argument("--show-args", action="store_true", help="list the rig's arguments and exit")
    _add_network(up)

    _add_model_commands(command)
    _add_calibration_commands(command)
    _add_dataset_commands(command)
    _add_fes_command(command)
    _add_firmware_command(command)
    _add_archive_command(command)

    emulate = command("emulate", "Put a device on a pseudo-terminal, and print its port")
    emulate.add_argument(
        "device", metavar="DEVICE", help="flexvolt, bucky, neuroestimulator or logger"
    )
    emulate.add_argument("--recording", type=Path, help="file to play (default: simulated EMG)")
    emulate.add_argument("--variant", default="", metavar="NAME", help="another firmware build")
    emulate.add_argument(
        "--storage", type=Path, metavar="FOLDER", help="of the variant ours: its flash, or its card"
    )
    emulate.add_argument(
        "--fault",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME[=VALUE]",
        help="faults to inject, such as loss=0.001 or streaming",
    )
    emulate.add_argument("--link", type=Path, metavar="PATH", help="give the port this path")
    emulate.add_argument("--duration", type=_seconds, metavar="S", help="end after this long")

    doctor = command("doctor", "Report on ROS and the serial ports, and check a device's signal")
    doctor.add_argument(
        "assignments",
        nargs="*",
        metavar="name:=value",
        help="device:= and port:= to check a signal; then duration:= and the driver's parameters",
    )
    return parser


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = make_parser()
    arguments, extra = parser.parse_known_args(words)
    # argparse ends a list of positional arguments at the first option.
    if extra and not any(word.startswith("-") for word in extra):
        if arguments.command in ("up", "collect", "calibrate"):
            arguments.assignments = [*arguments.assignments, *extra]
            return arguments
        if arguments.command in ("train", "evaluate", "compare"):
            arguments.recordings += map(Path, extra)
            return arguments
    if extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    return arguments
