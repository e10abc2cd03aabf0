"""Starts the processes of a rig on localhost, in a ROS domain of its own, and measures them."""

import os
import random
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import psutil

# Never the user's, where a real arm may listen.
_DOMAINS = [n for n in random.sample(range(30, 100), 70) if str(n) != os.getenv("ROS_DOMAIN_ID")]


def own_domain() -> dict[str, str]:
    return {"ROS_DOMAIN_ID": str(_DOMAINS.pop()), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


class Running:
    def __init__(self, processes: Sequence["subprocess.Popen[bytes]"]) -> None:
        self.processes = processes

    def family(self) -> list[psutil.Process]:
        if any(each.poll() is not None for each in self.processes):
            raise RuntimeError("a process of the rig has ended")
        parents = [psutil.Process(each.pid) for each in self.processes]
        return [each for parent in parents for each in (parent, *parent.children(recursive=True))]

    def cpu_s(self) -> float:
        return sum(sum(each.cpu_times()[:2]) for each in self.family())


@contextmanager
def running(commands: Sequence[Sequence[object]], domain: dict[str, str]) -> Iterator[Running]:
    environment = os.environ | domain
    quiet = subprocess.DEVNULL
    processes = [
        subprocess.Popen(list(map(str, words)), env=environment, stdout=quiet, stderr=quiet)
        for words in commands
    ]
    try:
        yield Running(processes)
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)
            process.send_signal(signal.SIGINT)
        for process in processes:
            process.wait()
