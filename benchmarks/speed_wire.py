"""From a hop's last byte at the serial port to the servo command there, beside an empty relay.

This program is the arm, on a pseudo-terminal each for the rig and the relay. Both run at once, half
a hop apart, so that they meet the same machine.
"""

import json
import math
import os
import select
import sys
import time
import tty
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from ament_index_python import get_package_prefix

from emg_drivers.bucky import extension
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_runtime.rigs import RIGS, SIM_MODEL
from emg_signal.model import load_model
from emg_signal.settings import shipped
from empty_relay import LINES_A_HOP, NODES
from speed_rig import Running, own_domain, running

HOP_S = 0.025
_LINE_S = HOP_S / LINES_A_HOP
_LINE_SAMPLES = 5
_WARM_HOPS = 40
_PATIENCE_S = 40
_JOINTS = ["thumb", "index", "middle", "ring", "little", "wrist", "elbow"]
_HELLO = {"status": "ack_connect", "fw": "emg_stack", "ext": 1, "joints": _JOINTS}
_COMMAND = extension.MARK + bytes([extension.JOINTS])
# While the bicep calibrates it sends no command, so each hop has just one: that of its gesture.
_PARAMETERS = "bicep: {ros__parameters: {rest_s: 60.0}}"


class _Arm:
    def __init__(self) -> None:
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        volts = simulate_recording(SimulatorSettings(seed=3), 60).samples[3000:]
        self._millivolts = np.rint(1000 * volts).clip(0, 4095).astype("<u2")
        self._lines: int | None = None
        self._hop_ended_s = math.nan
        self.delays_s: list[float] = []
        """Per hop; infinite if no command came before the next."""

    def fileno(self) -> int:
        return self._master

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)

    def hear(self, now_s: float) -> None:
        data = os.read(self._master, 65536)
        if b'"connect"' in data:
            hello = json.dumps(_HELLO | {"model": 0, "driven": 127})
            os.write(self._master, hello.encode() + b"\n")
        if b'"start' in data:
            self._lines = -1
        if _COMMAND in data and self.delays_s:
            self.delays_s[-1] = now_s - self._hop_ended_s

    def tick(self, phase: int) -> None:
        if self._lines == -1 and phase == 0:
            self._lines = 0
        if self._lines is None or self._lines < 0:
            return
        first = self._lines * _LINE_SAMPLES
        at = first % len(self._millivolts)
        payload = first.to_bytes(4, "little") + self._millivolts[at : at + _LINE_SAMPLES].tobytes()
        line = extension.Frame(extension.SAMPLES, self._lines, payload).encode()
        self._lines += 1
        if self._lines % LINES_A_HOP == 0:
            self.delays_s.append(math.inf)
            self._hop_ended_s = time.perf_counter()
        os.write(self._master, line)

    @property
    def is_warm(self) -> bool:
        return sum(map(math.isfinite, self.delays_s[-_WARM_HOPS:])) >= _WARM_HOPS - 2


def _play(arms: Sequence[_Arm]) -> Iterator[float]:
    """Yields the time that has passed, once a hop."""
    began_s = time.perf_counter()
    for step in count():
        turn, which = divmod(step, 2)
        due_s = began_s + step * _LINE_S / 2
        while (left_s := due_s - time.perf_counter()) > 0:
            for arm in select.select(arms, [], [], left_s)[0]:
                arm.hear(time.perf_counter())
        arms[which].tick((turn + 3 * which) % LINES_A_HOP)
        if step % (2 * LINES_A_HOP) == 0:
            yield due_s - began_s


def _ours(port: str, composed: bool, folder: Path) -> list[list[object]]:
    (folder / "params.yaml").write_text(_PARAMETERS)
    given = {"device": "bucky", "port": port, "model": shipped(SIM_MODEL)}
    given["params"] = folder / "params.yaml"
    if composed:
        return [["emg", "up", "arm", *(f"{name}:={value}" for name, value in given.items())]]
    return [
        [
            Path(get_package_prefix(spec.package), "lib", spec.package, spec.name),
            "--ros-args",
            *(word for key, value in spec.parameters.items() for word in ("-p", f"{key}:={value}")),
        ]
        for spec in RIGS["arm"].nodes(given)
    ]


def _relay(port: str, composed: bool) -> list[list[object]]:
    feature_count = len(load_model(shipped(SIM_MODEL)).card.front_end.feature_names)
    start = [sys.executable, Path(__file__).with_name("empty_relay.py"), port, feature_count]
    return [[*start, *NODES]] if composed else [[*start, name] for name in NODES]


def _measure(arms: Sequence[_Arm], rigs: Sequence[Running], duration_s: float) -> str:
    clock = _play(arms)
    while not all(arm.is_warm for arm in arms):
        if next(clock) > _PATIENCE_S:
            raise RuntimeError("no commands came back")
    before_s, firsts = [rig.cpu_s() for rig in rigs], [len(arm.delays_s) + 2 for arm in arms]
    end_s = next(clock) + duration_s
    while next(clock) < end_s:
        pass
    cpu = [(rig.cpu_s() - was_s) / duration_s for rig, was_s in zip(rigs, before_s, strict=True)]
    ours, relay = (1000 * np.array(a.delays_s[n:-1]) for a, n in zip(arms, firsts, strict=True))
    median, theirs, worst = np.median(ours), np.median(relay), np.sort(ours)[-len(ours) // 100]
    return (
        f"median {median / theirs:.2f} of the relay's ({median:.2f} and {theirs:.2f} ms), "
        f"99th percentile {worst / 1000 / HOP_S:.2f} of a hop, "
        f"CPU {cpu[0] / cpu[1]:.2f} of the relay's ({cpu[0]:.0%} and {cpu[1]:.0%} of a core)"
    )


def wire(duration_s: float = 30) -> Iterator[str]:
    for composed, title in ((True, "composed"), (False, "a process per node")):
        with ExitStack() as stack:
            folder = Path(stack.enter_context(TemporaryDirectory()))
            arms = [stack.enter_context(closing(_Arm())) for _ in range(2)]
            commands = _ours(arms[0].port, composed, folder), _relay(arms[1].port, composed)
            rigs = [stack.enter_context(running(each, own_domain())) for each in commands]
            yield f"Port to port, {title}: {_measure(arms, rigs, duration_s)}"
