"""Finds running rigs, and calls their services."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from emg_fes.nodes.messages import STATUS
from emg_msgs.msg import FesStatus
from emg_runtime import emergency_stop, qos
from emg_runtime.health import Level, Status
from emg_runtime.node import StackNode
from emg_runtime.process import Process
from emg_signal.errors import InputError
from emg_signal.settings import Settings

PATIENCE_S = 8.0
_DISCOVERY_S = 4.0
"""A process whose first answer is lost shows itself with its next announcement, within 3 s."""
_DELIVERY_S = 0.5


class _Node(StackNode[Settings]):
    NAME = "emg_fes"
    SETTINGS = Settings

    def status(self) -> Status:
        return Status(Level.OK, "commanding")


class Remote:
    """A rig is named by its namespace, with a slash at the end."""

    def __init__(self, process: Process, namespace: str | None) -> None:
        self._process = process
        self._node = process.add(_Node())
        self._only = namespace and f"{namespace.rstrip('/')}/"
        self._discovered_s = time.monotonic() + _DISCOVERY_S

    def wait(self, condition: Callable[[], object], patience_s: float = PATIENCE_S) -> bool:
        end_s = time.monotonic() + patience_s
        self._process.spin(lambda: bool(condition()) or time.monotonic() >= end_s)
        return bool(condition())

    def rigs(self, *services: str) -> Iterator[str]:
        """Those that have one of the services, each as soon as it is found."""
        seen: set[str] = set()
        end_s = time.monotonic() + PATIENCE_S
        while self.wait(lambda: self._offering(services) - seen, end_s - time.monotonic()):
            for rig in sorted(self._offering(services) - seen):
                seen.add(rig)
                yield rig
            end_s = 0.0 if self._only else self._discovered_s
        if not seen:
            raise InputError(
                f"no fes rig is found{f' in {self._only}' * bool(self._only)}; start `emg up fes`, "
                "check ROS_DOMAIN_ID, or pass --network"
            )

    def the_rig(self, *services: str) -> str:
        first, *others = self.rigs(*services)
        if others:
            raise InputError(f"rigs run in {', '.join([first, *others])}; pass --namespace")
        return first

    def settle(self) -> None:
        """Until every process of a rig has been discovered, and has got what is latched."""
        self.wait(lambda: False, max(self._discovered_s - time.monotonic(), _DELIVERY_S))

    def has(self, rig: str, service: str) -> bool:
        return rig in self._offering((service,))

    def call(self, rig: str, service: str) -> str:
        """Returns the answer, or raises the refusal."""
        client = self._node.create_client(Trigger, rig + service)
        if self.wait(client.service_is_ready):
            future = client.call_async(Trigger.Request())
            if self.wait(future.done):
                answer = future.result()
                if not answer.success:
                    raise InputError(f"{rig}{service} is refused: {answer.message}")
                return str(answer.message)
        raise InputError(f"{rig}{service} does not answer")

    def follow(self, rig: str) -> list[Any]:
        """A list of the rig's statuses, which grows during every wait."""
        heard: list[Any] = []
        self._node.create_subscription(FesStatus, rig + STATUS, heard.append, qos.LATCHED)
        if not self.wait(lambda: heard):
            raise InputError(f"{rig}{STATUS} is silent")
        return heard

    def press_emergency_stop(self, rig: str) -> None:
        """It is latched, so that a node which is discovered a moment later hears it too."""
        topic = rig + emergency_stop.TOPIC
        publisher = self._node.create_publisher(Bool, topic, qos.LATCHED)
        publisher.publish(Bool(data=True))
        if not self.wait(publisher.get_subscription_count):
            raise InputError(f"nothing listens to {topic}")

    def _offering(self, services: tuple[str, ...]) -> set[str]:
        names = [name for name, _ in self._node.get_service_names_and_types()]
        found = {name.removesuffix(s) for name in names for s in services if name.endswith(f"/{s}")}
        return found & {self._only} if self._only else found
