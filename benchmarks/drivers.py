"""Unplugs each emulated device again and again, and compares stamps with arrival times.

Run as `./run python benchmarks/drivers.py [CYCLES]`. All four run at once, on pseudo-terminals.
"""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np

from emg_drivers.devices import DEVICES
from emg_drivers.wire.connection import Connection
from emg_drivers.wire.framer import TimedFrame

STREAM_S = 30.0
SETTLE_S = 10.0


class Run:
    def __init__(self, name: str, faults: str) -> None:
        self.frames: list[tuple[float, TimedFrame]] = []
        self.plugged_in_s: list[float] = []
        device = DEVICES[name]
        settings = device.dialogue.SETTINGS(port="emulated", emulator_faults=faults)
        self.connection = Connection(device, settings, self._take, self._hear)
        self.connection.link.start()

    def _take(self, events: list[object]) -> None:
        self.frames += [(time.monotonic(), e) for e in events if isinstance(e, TimedFrame)]

    def _hear(self, news: str) -> None:
        if news == "plugged in":
            self.plugged_in_s.append(time.monotonic())


def resume_times_s(name: str, cycles: int) -> list[float]:
    """From the port's return to the next frame. The device needs no time to boot."""
    run = Run(name, "boot_s=0 unplug_after_s=2.5 unplugged_s=1.55")  # Just after a retry.
    with closing(run.connection):
        while len(run.plugged_in_s) <= cycles:
            time.sleep(0.1)
    return [
        next(arrival_s for arrival_s, _ in run.frames if arrival_s > back_s) - back_s
        for back_s in run.plugged_in_s[:cycles]
    ]


def jitter_ratio(name: str) -> float:
    """The spread of the frames' spacing by arrival, over that by stamp."""
    run = Run(name, "burst_s=0.1 clock_percent=3")
    with closing(run.connection):
        time.sleep(STREAM_S)
    start_s = run.frames[0][0] + SETTLE_S
    times_s = np.array([(at_s, frame.time_s) for at_s, frame in run.frames if at_s > start_s])
    by_arrival, by_stamp = np.diff(times_s, axis=0).std(axis=0)
    return float(by_arrival / by_stamp)


def resources() -> tuple[int, int]:
    return len(list(Path("/proc/self/fd").iterdir())), threading.active_count()


def main() -> None:
    cycles = int(sys.argv[1]) if len(sys.argv) > 1 else 50
    before = resources()
    with ThreadPoolExecutor(len(DEVICES)) as pool:
        ratios = list(pool.map(jitter_ratio, DEVICES))
        resumes_s = list(pool.map(resume_times_s, DEVICES, [cycles] * len(DEVICES)))
    print("| Device | Resumes after, median | Worst | Jitter of arrivals over stamps |")
    for name, times_s, ratio in zip(DEVICES, resumes_s, ratios, strict=True):
        print(f"| {name} | {np.median(times_s):.2f} s | {max(times_s):.2f} s | {ratio:.0f} |")
    descriptors, threads = np.subtract(resources(), before)
    print(f"After {cycles} unplugs each: {descriptors} descriptors and {threads} threads more")


if __name__ == "__main__":
    main()
