"""emg emulate"""

import math
import sys
import time
from argparse import Namespace
from contextlib import closing

from emg_drivers.devices import find_device
from emg_drivers.emulation.faults import parse_faults
from emg_drivers.emulation.terminal import Terminal
from emg_runtime.executable import StopRequest
from emg_signal.errors import InputError, one_line

_POLL_S = 0.05


def _tell(news: str) -> None:
    """On standard error, so that a script finds only the port on standard output."""
    print(one_line(news), file=sys.stderr, flush=True)


def run(arguments: Namespace) -> None:
    device = find_device(arguments.device)
    try:
        faults = parse_faults(arguments.fault)
    except ValueError as error:
        raise InputError(str(error)) from None
    recording = str(arguments.recording or "")
    firmware = device.emulate(arguments.variant, faults, recording, _tell, arguments.storage)
    stop = StopRequest()
    end_s = time.monotonic() + (arguments.duration or math.inf)
    with closing(Terminal(firmware, arguments.link)) as terminal:
        print(terminal.port, flush=True)
        _tell(f"An emulated {device.dialogue.TITLE}, {firmware.muscle.source}. Ctrl-C ends it.")
        while not stop() and time.monotonic() < end_s:
            if terminal.error:
                raise terminal.error
            time.sleep(_POLL_S)
