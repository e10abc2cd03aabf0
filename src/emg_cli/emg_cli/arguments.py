"""The command line of `emg`. It imports nothing slow, so that --help answers at once."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from emg_signal.errors import one_line

DEFAULT_RECIPE = "extended"
DEMO_SIM_S = 30.0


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


def _add_training(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channels",
        type=_channels,
        metavar="0,1,2",
        help="channels to decode (default: all but the bicep)",
    )
    parser.add_argument(
        "--recipe",
        default=DEFAULT_RECIPE,
        metavar="NAME",
        help="classic, extended, or the path of a recipe's YAML file (default: %(default)s)",
    )
    parser.add_argument(
        "--mains",
        type=int,
        choices=(0, 50, 60),
        help="mains frequency in Hz, or 0 for no notch (default: found in the recordings)",
    )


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
    _add_training(demo)
    _add_output(demo, "MODEL", "keep the model in this file", required=False)
    _add_network(demo)

    up = command("up", "Run a rig's nodes in one process")
    up.add_argument("rig", metavar="RIG", help="stream or arm")
    up.add_argument("assignments", nargs="*", metavar="name:=value", help="the rig's arguments")
    up.add_argument("--show-args", action="store_true", help="list the rig's arguments and exit")
    _add_network(up)

    train = command("train", "Fit a model to labelled recordings, and validate it")
    train.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING")
    _add_output(train, "MODEL", "the model file to write", required=True)
    _add_training(train)

    predict = command("predict", "Decode a recording as the live nodes would")
    predict.add_argument("model", type=Path, metavar="MODEL")
    predict.add_argument("recording", type=Path, metavar="RECORDING")
    _add_output(predict, "FILE.csv", "the table to write, with a row per hop", required=True)

    emulate = command("emulate", "Put a stock device on a pseudo-terminal, and print its port")
    emulate.add_argument(
        "device", metavar="DEVICE", help="flexvolt, bucky, neuroestimulator or logger"
    )
    emulate.add_argument("--recording", type=Path, help="file to play (default: simulated EMG)")
    emulate.add_argument("--variant", default="", metavar="NAME", help="another firmware build")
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
        if arguments.command == "up":
            arguments.assignments = [*arguments.assignments, *extra]
            return arguments
        if arguments.command == "train":
            arguments.recordings += map(Path, extra)
            return arguments
    if extra:
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    return arguments
