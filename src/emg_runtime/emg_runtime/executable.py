"""The start and stop of a process. Light, so that it is in place before the slow imports."""

import importlib
import os
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from types import FrameType
from typing import TYPE_CHECKING, Any

from emg_signal.errors import InputError

if TYPE_CHECKING:
    from emg_runtime.node import StackNode
    from emg_runtime.node_spec import NodeSpec

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def use_one_thread() -> None:
    """Must come before NumPy loads. Idle BLAS workers spin, and the arrays here are small."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")


class StopRequest:
    """Turns Ctrl-C and SIGTERM into a flag, so that no callback is cut off halfway."""

    def __init__(self) -> None:
        self._requested = False
        for number in STOP_SIGNALS:
            signal.signal(number, self._request)
        # A closed terminal must not leave a device running, unless nohup was asked to see to that.
        if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._request)

    def __call__(self) -> bool:
        return self._requested

    def _request(self, _number: int, _frame: FrameType | None) -> None:
        self._requested = True


def ignore_stop_signals() -> None:
    """Python drops its handlers as it exits, and launch's own SIGINT can arrive just then."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


@dataclass(frozen=True)
class Executable:
    """The entry point of one node."""

    module: str
    class_name: str

    def node_class(self) -> "type[StackNode[Any]]":
        found: type[StackNode[Any]] = getattr(importlib.import_module(self.module), self.class_name)
        return found

    def __call__(self) -> int:
        return self.run()

    def run(self, spec: "NodeSpec | None" = None, ended: Callable[[], bool] = lambda: False) -> int:
        """Without a spec, the command line says all."""
        stop = StopRequest()
        use_one_thread()
        from emg_runtime.process import node_options, ros_process

        node_class = self.node_class()
        try:
            with ros_process(sys.argv) as process:
                node = process.add(node_class(**node_options(spec) if spec else {}))
                process.spin(lambda: stop() or ended())
                end_s = time.monotonic() + node.LINGER_S
                process.spin(lambda: time.monotonic() >= end_s)
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        finally:
            ignore_stop_signals()
        return 0
