"""Ties a QualityGate to emg/quality."""

from rclpy.node import Node

from emg_msgs.msg import Quality
from emg_runtime import qos
from emg_signal.quality import QualityGate


def follow_quality(node: Node) -> QualityGate:
    gate = QualityGate()

    def hear(report: Quality) -> None:
        gate.hear(report.sample, report.faults)

    node.create_subscription(Quality, "emg/quality", hear, qos.LATCHED)
    return gate
