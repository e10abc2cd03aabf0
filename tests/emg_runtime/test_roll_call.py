import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from emg_runtime.roll_call import RollCall


def test_nodes_must_have_discovered_each_other_and_the_caller():
    roll_call = RollCall("sim", "/left", ["a", "b"])

    def absent_after(name, peers):
        status = DiagnosticStatus(name=name, values=[KeyValue(key="peers", value=peers)])
        roll_call.hear(DiagnosticArray(status=[status]))
        return roll_call.absent()

    assert absent_after("/right/a", "a b sim") == ["a", "b"]
    assert absent_after("/left/a", "a sim") == ["b"]
    assert absent_after("/left/b", "a b") == ["a", "b"]
    assert absent_after("/left/a", "a b sim") == ["b"]
    assert absent_after("/left/b", "a b sim viewer") == []
