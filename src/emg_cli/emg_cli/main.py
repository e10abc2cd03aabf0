"""The `emg` command. Each subcommand is a module with `run`, imported only when it is used."""

import importlib
import importlib.util
import io
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from emg_cli.arguments import parse
from emg_runtime.executable import STOP_SIGNALS, ignore_stop_signals, use_one_thread
from emg_signal.errors import InputError

_MODULE_OF = {
    "collect": "collect.command",
    "demo": "demo.command",
    "doctor": "doctor.command",
    "export": "convert",
    "fes": "fes.command",
    "import": "convert",
    "inspect": "inspection",
}
_NEED_ROS = ("collect", "demo", "up")


def _run(words: Sequence[str]) -> None:
    arguments = parse(words)
    live = getattr(arguments, "live", False)
    guided = arguments.command == "calibrate" and not arguments.recording
    remote = arguments.command == "fes" and arguments.action != "export"
    needs_ros = live or guided or remote or arguments.command in _NEED_ROS
    if needs_ros and importlib.util.find_spec("rclpy") is None:
        raise InputError(
            f"emg {arguments.command} needs ROS 2 Jazzy, and none is set up here; install and "
            "source it (https://docs.ros.org/en/jazzy/Installation.html)"
        )
    module = _MODULE_OF.get(arguments.command, arguments.command)
    importlib.import_module(f"emg_cli.{module}").run(arguments)
    sys.stdout.flush()


def main() -> int:
    signals: list[int] = []

    def interrupt(number: int, _frame: FrameType | None) -> None:
        signals.append(number)
        ignore_stop_signals()  # A second Ctrl-C must not cut the clean-up short.
        raise KeyboardInterrupt

    for number in STOP_SIGNALS:
        signal.signal(number, interrupt)
    use_one_thread()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        _run(sys.argv[1:])
    except BaseException as error:
        # Libraries that are interrupted while they load turn that into errors of their own.
        if signals:
            print("interrupted", file=sys.stderr)
            return 128 + signals[0]
        if isinstance(error, BrokenPipeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 128 + signal.SIGPIPE
        if not isinstance(error, InputError):
            raise
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        ignore_stop_signals()
    return 0
