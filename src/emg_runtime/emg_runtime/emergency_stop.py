"""Listens to the topic that stops both the stimulator and the arm."""

from collections.abc import Callable

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

TOPIC = "emergency_stop"

# No one profile hears every kind of publisher, and hears a reliable one reliably.
_PROFILES = (
    QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT),
    QoSProfile(depth=10),
    QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL),
)


class EmergencyStop:
    """True calls `on_stop`, whose owner latches. False only releases the button for a reset."""

    REASON = "the emergency stop was pressed"

    def __init__(self, node: Node, on_stop: Callable[[], None]) -> None:
        self._node = node
        self._on_stop = on_stop
        self._pressed = False
        for profile in _PROFILES:
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            node.create_subscription(Bool, TOPIC, self._hear, profile, event_callbacks=quiet)

    def reason(self) -> str:
        """Not empty while the button is down. One whose publisher has left is not."""
        if self._pressed and not self._node.count_publishers(self._node.resolve_topic_name(TOPIC)):
            self._pressed = False
        return f"the emergency stop is still down; publish false on {TOPIC}" * self._pressed

    def _hear(self, message: Bool) -> None:
        self._pressed = message.data
        if message.data:
            self._on_stop()


class Latch:
    """For a node that moves something. `halt` gets the reason, and an empty one at `~/reset`."""

    def __init__(self, node: Node, halt: Callable[[str], None]) -> None:
        self._halt = halt
        reason = f"{EmergencyStop.REASON}; run `emg fes reset`"
        self._button = EmergencyStop(node, lambda: halt(reason))
        node.create_service(Trigger, "~/reset", self._reset)

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = self._button.reason()
        response.success = not response.message
        if response.success:
            self._halt("")
        return response
