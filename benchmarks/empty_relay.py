"""The arm rig's nodes and messages with no work in them: plain rclpy, with its own executor.

Usage: python empty_relay.py PORT FEATURE_COUNT NODE...
"""

import os
import sys
import threading
import tty
from array import array
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from sensor_msgs.msg import JointState

from emg_drivers.bucky import extension
from emg_msgs.msg import ArmCommand, Bicep, Effort, EmgFrame, Envelope, Features, Gesture
from emg_runtime import qos

NODES = ("bucky", "filter", "features", "classifier", "bicep", "actuation")
LINES_A_HOP = 5


def _messages(feature_count: int) -> dict[str, Any]:
    def zeros(count: int, kind: str = "f") -> "array[Any]":
        return array(kind, [0] * count)

    joints = ["thumb", "index", "middle", "ring", "little", "elbow", "wrist"]
    classes = ["rest", "open", "fist", "hook_em", "thumbs_up"]
    return {
        "emg/raw": EmgFrame(samples=zeros(100)),
        "emg/filtered": EmgFrame(samples=zeros(100)),
        "emg/envelope": Envelope(rms=zeros(4)),
        "emg/features": Features(values=zeros(feature_count)),
        "gesture": Gesture(classes=classes, probabilities=zeros(5)),
        "effort": Effort(),
        "bicep": Bicep(),
        "joint_commands": ArmCommand(joint_names=joints, positions=zeros(7, "d")),
        "joint_states": JointState(name=joints, position=zeros(7, "d")),
    }


# What each node sends when it hears a topic. The messages are made once.
_WIRING: dict[str, dict[str, tuple[str, ...]]] = {
    "filter": {"emg/raw": ("emg/filtered", "emg/envelope")},
    "features": {"emg/filtered": ("emg/features",)},
    "classifier": {"emg/features": ("gesture", "effort")},
    "bicep": {"emg/filtered": ("bicep",)},
    "actuation": {
        "gesture": ("joint_commands", "joint_states"),
        "bicep": ("joint_states",),
        "effort": (),
    },
}


def _sender(node: Any, messages: dict[str, Any], topics: tuple[str, ...]) -> Callable[[Any], None]:
    outputs = [
        (node.create_publisher(type(messages[topic]), topic, qos.STREAM), messages[topic])
        for topic in topics
    ]

    def send(_: Any) -> None:
        for publisher, message in outputs:
            publisher.publish(message)

    return send


def _drive(node: Any, messages: dict[str, Any], path: str) -> None:
    port = os.open(path, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(port)
    send = _sender(node, messages, ("emg/raw",))
    command = extension.joint_frame(0, 0, dict.fromkeys(range(5), 0.0)).encode()
    node.create_subscription(
        ArmCommand, "joint_commands", lambda _: os.write(port, command), qos.NEWEST
    )

    def read() -> None:
        lines = 0
        while data := os.read(port, 65536):
            hops, lines = divmod(lines + data.count(b"\n"), LINES_A_HOP)
            for _ in range(hops):
                send(None)

    os.write(port, b'{"cmd":"start"}\n')
    threading.Thread(target=read, daemon=True).start()


def main() -> None:
    path, feature_count, *names = sys.argv[1:]
    rclpy.init()
    executor, messages = SingleThreadedExecutor(), _messages(int(feature_count))
    nodes = {name: rclpy.create_node(name) for name in names}
    for name, node in nodes.items():
        for topic, outputs in _WIRING.get(name, {}).items():
            send = _sender(node, messages, outputs)
            node.create_subscription(type(messages[topic]), topic, send, qos.STREAM)
        executor.add_node(node)
    if "bucky" in nodes:
        _drive(nodes["bucky"], messages, path)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        executor.spin()
    os._exit(0)  # The reader is blocked on its port.


if __name__ == "__main__":
    main()
