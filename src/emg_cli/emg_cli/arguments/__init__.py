"""The command line of `emg`. It imports nothing slow, so that --help answers at once."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from emg_cli.arguments import data, rigs
from emg_cli.arguments.options import DEFAULT_RECIPE, Command
from emg_cli.arguments.rigs import DEMO_SIM_S
from emg_signal.errors import one_line

__all__ = ["DEFAULT_RECIPE", "DEMO_SIM_S", "Command", "make_parser", "parse"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {one_line(message)}; see `{self.prog} --help`\n")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="emg", description="Myoelectric control on ROS 2.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    rigs.add_rig_commands(command)
    data.add_model_commands(command)
    data.add_calibration_commands(command)
    data.add_dataset_commands(command)
    rigs.add_fes_command(command)
    rigs.add_firmware_command(command)
    data.add_archive_command(command)
    rigs.add_device_commands(command)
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
