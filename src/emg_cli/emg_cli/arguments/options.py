"""Options that several commands take."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

DEFAULT_RECIPE = "default"

Command = Callable[[str, str], argparse.ArgumentParser]


def _channels(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 0,1,2") from None


def seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")
    return seconds


def add_output(parser: argparse.ArgumentParser, name: str, text: str, required: bool) -> None:
    parser.add_argument("--out", type=Path, required=required, metavar=name, help=text)
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


def add_training(parser: argparse.ArgumentParser, one_recipe: bool = True) -> None:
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
    parser.add_argument("--hop", type=seconds, metavar="S", help="time between two decisions")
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


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how to read a recording")
    for option, (name, text) in _READING.items():
        group.add_argument(option, metavar=name, help=text)


def add_network(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--network", action="store_true", help="let other computers see and command the nodes"
    )
