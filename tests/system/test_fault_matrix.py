"""Every fault, while armed and in mid-train, judged at the emulated stimulator."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from fes_faults import GROUPS, try_fault


@pytest.mark.parametrize("variant", ["", "ours"], ids=["emulator", "our firmware"])
@pytest.mark.parametrize("name", GROUPS)
def test_the_stop_is_on_the_wire_and_nothing_restarts(graph, tmp_path, name, variant):
    with GROUPS[name].rig(graph, tmp_path, variant) as rig:
        for fault in GROUPS[name].faults:
            for mid_train in (False, True):
                took_s = try_fault(rig, fault, mid_train, watch_s=0.8 if rig.sensor else 0.4)
                assert took_s <= 0.5, (fault.name, mid_train)
