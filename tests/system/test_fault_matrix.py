"""Every fault, while armed and in mid-train, judged at the emulated stimulator."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from fes_faults import GROUPS, try_fault

# Where the stock firmware cannot show a fault, ours is the only device.
CASES = [(name, "stock") for name, group in GROUPS.items() if group.variant == "stock"]
CASES += [(name, "ours") for name in GROUPS]


@pytest.mark.parametrize(("name", "variant"), sorted(CASES))
def test_the_stop_is_on_the_wire_and_nothing_restarts(graph, tmp_path, name, variant):
    with GROUPS[name].rig(graph, tmp_path, variant) as rig:
        for fault in GROUPS[name].faults:
            for mid_train in (False, True):
                took_s = try_fault(rig, fault, mid_train, watch_s=0.8 if rig.sensor else 0.4)
                assert took_s <= 0.5, f"UNSAFE: {fault.name} took {took_s} s"
