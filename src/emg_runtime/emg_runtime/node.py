"""The base of every node: validated parameters and diagnostics."""

import time
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Generic

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from emg_runtime.health import Level, RecentFault, Status
from emg_runtime.messages import NS_PER_S, from_stamp
from emg_runtime.parameters import Parameters
from emg_signal.settings import SettingsT

DIAGNOSTICS = "/diagnostics"
PEERS = "peers"
"""The key under which a node lists the nodes of its namespace that it has discovered."""
_QUIET_START_S = 10.0


class StackNode(Node, Generic[SettingsT]):  # type: ignore[misc]
    """A subclass wires its topics in `__init__`. InputError, raised anywhere, ends the process."""

    NAME: ClassVar[str]
    SETTINGS: type[SettingsT]
    LIVE: ClassVar[tuple[str, ...]] = ()
    """The parameters that can be set while the node runs."""
    OWN_PROCESS: ClassVar[bool] = False
    """It stays apart even in a composed rig."""
    IS_VIEWER: ClassVar[bool] = False
    """The rig neither waits for it, nor ends with it."""
    STOPS_FIRST: ClassVar[bool] = False
    """It does not wait for the other nodes of its process to end."""
    LINGER_S: ClassVar[float] = 0.0
    """How long it goes on after it is told to stop, for messages that are on their way."""

    def __init__(self, **options: Any) -> None:
        super().__init__(self.NAME, **options)
        self.hardware_id = "none"
        self.finished = False
        """Set by a node whose work is done. Its process then ends, and with it the rig."""
        self.urgent: set[object] = set()
        """Services that must be answered at once. The others may wait for a tenth of a second."""
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._declared = Parameters(
            self, self.SETTINGS, self.LIVE, self.on_settings_changed, self.vet
        )
        self._fault = RecentFault()
        self._reported_level = Level.OK
        self._logged: Status | None = None
        self._quiet_until_s = time.monotonic() + _QUIET_START_S

    @property
    def settings(self) -> SettingsT:
        return self._declared.values

    def vet(self, settings: SettingsT) -> None:
        """Called before a live parameter is set. InputError refuses it."""

    def on_settings_changed(self) -> None:
        """Called after a live parameter was set."""

    def status(self) -> Status:
        raise NotImplementedError

    def figures(self) -> Mapping[str, object]:
        """The key-value pairs of the diagnostics."""
        return {}

    def note_fault(self, message: str) -> None:
        self._fault.note(message, time.monotonic())

    def age_s(self, stamp: Time) -> float:
        return (int(self.get_clock().now().nanoseconds) - from_stamp(stamp)) / NS_PER_S

    def steady_timer(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer that keeps running whatever `use_sim_time` says."""
        return self.create_timer(period_s, callback, clock=self._steady_clock)

    def start(self) -> None:
        """Called once the topics are wired, so that a report shows the node to be ready."""
        self._diagnostics = self.create_publisher(DiagnosticArray, DIAGNOSTICS, 10)
        self.steady_timer(1.0, self._report)

    def _report(self) -> None:
        status = self._fault.over(self.status(), time.monotonic())
        here = self.get_namespace()
        peers = sorted(
            name for name, space in self.get_node_names_and_namespaces() if space == here
        )
        figures = {**self.figures(), PEERS: " ".join(peers)}
        entry = DiagnosticStatus(
            level=bytes([status.level]),
            name=self.get_fully_qualified_name(),
            message=status.message,
            hardware_id=self.hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in figures.items()],
        )
        message = DiagnosticArray(status=[entry])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)
        self._log(status)

    def _log(self, status: Status) -> None:
        # The waits as a rig starts and ends are no news. Faults last for several reports.
        starting = self._logged is None and time.monotonic() < self._quiet_until_s
        passing = starting or self._reported_level is Level.OK
        self._reported_level = status.level
        if status.level is Level.OK or not passing:
            self.log_now(status)

    def log_now(self, status: Status) -> None:
        """Unless it was the last to be logged."""
        if status == self._logged:
            return
        self._logged = status
        if status.level is Level.OK:
            self.get_logger().info(status.message)
        else:
            self.get_logger().warning(status.message)
