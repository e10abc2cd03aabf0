"""The composed arm rig under load: many channels, too little processor, and half an hour."""

import json
import os
import signal
import socket
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from emg_datasets.read import read_recording
from emg_msgs.msg import Gesture
from emg_runtime import qos
from emg_runtime.messages import from_stamp
from emg_signal.model import save_model
from speed_hop import simulated
from speed_rig import Running, own_domain, running

_PATIENCE_S = 60
_THROTTLE_S = 0.1
_LOOK_S = 0.066


class _Watcher:
    def __init__(self, node: Any, executor: Any) -> None:
        self.delays_s: list[tuple[float, float]] = []
        """When each decision came, and the age of its newest sample."""
        self.figures: dict[str, str] = {}
        self._executor = executor
        node.create_subscription(Gesture, "gesture", self._on_gesture, qos.STREAM)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, qos.STREAM)

    def _on_gesture(self, decision: Gesture) -> None:
        age_s = (time.time_ns() - from_stamp(decision.header.stamp)) / 1e9
        self.delays_s.append((time.monotonic(), age_s))

    def _on_report(self, report: DiagnosticArray) -> None:
        for status in report.status:
            self.figures |= {f"{status.name}/{each.key}": each.value for each in status.values}

    def watch(self, duration_s: float) -> list[float]:
        """The ages of the decisions that come in this time."""
        began_s = time.monotonic()
        while time.monotonic() < began_s + duration_s:
            self._executor.spin_once(timeout_sec=0.1)
        delays_s, self.delays_s = [age for at, age in self.delays_s if at > began_s], []
        return delays_s

    def wait_for_decisions(self) -> None:
        if not any(self.watch(1) for _ in range(_PATIENCE_S)):
            raise RuntimeError("the rig made no decision")

    @property
    def dropped_windows(self) -> int:
        return int(self.figures["/classifier/dropped_windows"])


@contextmanager
def _watched(*command: object) -> Iterator[tuple[Running, _Watcher]]:
    domain, context = own_domain(), rclpy.Context()
    os.environ.update(domain)
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node, executor = (
        rclpy.create_node("watcher", context=context),
        SingleThreadedExecutor(context=context),
    )
    executor.add_node(node)
    try:
        with running([command], domain) as rig:
            watcher = _Watcher(node, executor)
            watcher.wait_for_decisions()
            yield rig, watcher
    finally:
        node.destroy_node()
        context.shutdown()


@contextmanager
def _repeated(work: Callable[[], None], pause_s: float) -> Iterator[None]:
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(pause_s):
            work()

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(repeat)
        try:
            yield
        finally:
            ended.set()
        job.result()


def _throttled(rig: Running, share: float) -> AbstractContextManager[None]:
    """Lets it run for only a share of the time, as on a slower computer."""

    def stall() -> None:
        rig.processes[0].send_signal(signal.SIGSTOP)
        time.sleep((1 - share) * _THROTTLE_S)
        rig.processes[0].send_signal(signal.SIGCONT)

    return _repeated(stall, share * _THROTTLE_S)


def wide(duration_s: float = 20) -> Iterator[str]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "wide.emgmodel")
        save_model(simulated(64, 2000)[0], path)
        one_core = ("taskset", "--cpu-list", max(os.sched_getaffinity(0)))
        command = ("emg", "up", "arm", "channels:=64", "rate:=2000", f"model:={path}")
        with _watched(*one_core, *command) as (rig, watcher):
            before_s, delays_s = rig.cpu_s(), watcher.watch(duration_s)
            need = (rig.cpu_s() - before_s) / duration_s
            yield (
                f"64 channels at 2 kHz: {need:.2f} of one core, "
                f"{len(delays_s) / duration_s:.0f} decisions a second, "
                f"{watcher.dropped_windows} windows dropped"
            )
            with _throttled(rig, need / 2):
                watcher.watch(duration_s / 4)
                first, last = (max(watcher.watch(duration_s)) for _ in range(2))
            watcher.watch(2)
            yield (
                f"The same on half the processor time that it needs: {watcher.dropped_windows} "
                f"windows dropped; the worst delay of the last {duration_s:g} s is "
                f"{last / first:.2f} of the first ({last:.2f} and {first:.2f} s), and the median "
                f"afterwards {np.median(watcher.watch(2)) / np.median(delays_s):.2f} of that before"
            )


def _page_open(port: int) -> AbstractContextManager[None]:
    """Asks as the page does."""
    opener = build_opener(ProxyHandler({}))

    def look() -> None:
        with opener.open(f"http://127.0.0.1:{port}/api/live") as answer:
            json.load(answer)

    return _repeated(look, _LOOK_S)


def _resident_mb(rig: Running) -> tuple[float, float]:
    """With each shared page once, and with it in every process.

    PSS would be less than the first, since this program uses the same libraries.
    """
    maps = [each for process in rig.family() for each in process.memory_maps()]
    shared: Counter[str] = Counter()
    for each in maps:
        shared[each.path] = max(shared[each.path], each.shared_clean + each.shared_dirty)
    private = sum(each.private_clean + each.private_dirty for each in maps)
    return (private + shared.total()) / 1e6, sum(each.rss for each in maps) / 1e6


def memory(duration_s: float = 1800) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as trial:
        port = trial.getsockname()[1]
    with TemporaryDirectory() as folder:
        bag, device = Path(folder, "bag"), ("device:=bucky", "port:=emulated")
        command = ("emg", "up", "arm", *device, f"record:={bag}", f"dashboard:={port}")
        with _watched(*command) as (rig, watcher):
            watcher.watch(5)
            with _page_open(port):
                sizes_mb = []
                for _ in range(30):
                    watcher.watch(duration_s / 30)
                    sizes_mb.append(_resident_mb(rig))
        index = read_recording(bag).index
    (most, summed), (early, _), (late, _) = np.max(sizes_mb, axis=0), sizes_mb[4], sizes_mb[-1]
    yield (
        f"Memory over {duration_s / 60:g} minutes: at most {most:.0f} MB ({summed:.0f} MB if "
        f"shared pages count in each process), at the end {late / early:.3f} of that "
        f"after a sixth of the time; {index[-1] + 1 - len(index)} of {index[-1] + 1} samples "
        f"missing from the bag, {watcher.dropped_windows} windows dropped"
    )
