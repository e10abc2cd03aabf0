"""The rigs against the host builds of our firmware."""

import signal
import time
from contextlib import closing

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from emg_drivers.bucky.ours import OurArm
from emg_drivers.emulation.terminal import Terminal
from emg_signal.settings import shipped
from fes_rig import fes_rig

MODEL = shipped("sim.emgmodel")


def test_the_arm_rig_moves_every_joint_and_a_killed_rig_none(graph, tmp_path):
    # Its muscle has been at work since power-up, so there is no rest to calibrate on.
    (tmp_path / "p.yaml").write_text("bicep: {ros__parameters: {rest_rms: 0.005}}")
    words = (f"model:={MODEL}", f"params:={tmp_path}/p.yaml")
    with closing(Terminal(OurArm())) as terminal:
        trace = terminal.firmware.trace
        rig = graph.start("emg", "up", "arm", "device:=bucky", f"port:={terminal.port}", *words)
        graph.wait_until(lambda: len({output for _, output, _ in list(trace)}) == 6)
        graph.wait_until(lambda: time.monotonic() - trace[-1][0] < 0.03)
        killed_s = time.monotonic()
        rig.interrupt(signal.SIGKILL)
        graph.pass_time(1.5)
        assert trace[-1][0] - killed_s < 0.5


def test_with_the_whole_host_gone_in_mid_train_pulses_end_within_500_ms(graph, tmp_path):
    with fes_rig(graph, tmp_path, "ours", train_s=5, rest_s=5) as rig:
        rig.arm(mid_train=True)
        rig.stimulator.firmware.hear = lambda data: None  # Not even the rescue gets through.
        killed_s = time.monotonic()
        for process in rig.processes.values():
            process.kill()
        graph.wait_until(lambda: not rig.stimulator.is_pulsing)
        assert 0 < rig.stimulator.pulses_after(0)[-1] - killed_s <= 0.5
