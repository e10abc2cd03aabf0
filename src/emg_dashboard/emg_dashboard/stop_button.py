"""The page's stop button."""

import math
import time
from typing import Any

from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from emg_runtime import emergency_stop, qos
from emg_runtime.node import StackNode
from emg_signal.errors import InputError

_HELD_S = 2.0
_REPEAT_S = 0.2


class StopButton:
    """It presses the emergency stop, and lets go by leaving the topic.

    To publish false, or just to stay a publisher, would release or jam somebody else's button.
    A new publisher takes a moment to be found, so `fes/stop` is called too.
    """

    def __init__(self, node: StackNode[Any]) -> None:
        self._node = node
        self._fes = node.create_client(Trigger, "fes/stop")
        self._resets = [node.create_client(Trigger, f"{n}/reset") for n in ("actuation", "teleop")]
        self._publisher: Any = None
        self._pressed_s = -math.inf
        self._timer = node.steady_timer(_REPEAT_S, self._hold)
        self._timer.cancel()

    def press(self) -> dict[str, object]:
        self._pressed_s = time.monotonic()
        if not self._publisher:
            self._publisher = self._node.create_publisher(Bool, emergency_stop.TOPIC, qos.LATCHED)
            self._timer.reset()
            self._hold()
        return {"heard": bool(self._node.count_subscribers(self._publisher.topic_name))}

    def release_the_arm(self) -> None:
        if self._publisher:
            raise InputError("the stop is still down; try again in a moment")
        for client in self._resets:
            _call(client)

    def _hold(self) -> None:
        if time.monotonic() - self._pressed_s < _HELD_S:
            _call(self._fes)
            self._publisher.publish(Bool(data=True))
        else:
            self._timer.cancel()
            self._node.destroy_publisher(self._publisher)
            self._publisher = None


def _call(client: Any) -> None:
    """The page shows the outcome from the node's own status."""
    if client.service_is_ready():
        client.remove_pending_request(client.call_async(Trigger.Request()))
