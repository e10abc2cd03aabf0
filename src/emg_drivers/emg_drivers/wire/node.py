"""The node behind the drivers of serial devices."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from emg_drivers.description import Description
from emg_drivers.devices import DEVICES
from emg_drivers.driver import GRACE_S, DriverNode, DriverParameters
from emg_drivers.wire.connection import Connection
from emg_drivers.wire.dialogue import Dialogue
from emg_drivers.wire.events import Battery, Notice, Outcome
from emg_drivers.wire.framer import TimedFrame
from emg_drivers.wire.settings import SerialSettings
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import Frame
from emg_runtime.rig_arguments import EMULATED
from emg_signal.errors import one_line

_MAX_WAITING_EVENTS = 10_000


class SerialParameters(DriverParameters, SerialSettings):
    pass


ParametersT = TypeVar("ParametersT", bound=SerialParameters)


class SerialNode(DriverNode[ParametersT]):
    """The port is open while the node is active. The link's thread only hands events over."""

    DEVICE: ClassVar[str]
    BATTERIES: ClassVar[tuple[str, ...]] = ()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = self.settings
        self.hardware_id = f"{self.DEVICE} on {settings.port}"
        self.simulated = settings.port == EMULATED and not settings.recording
        self.job_group = ReentrantCallbackGroup()
        """For services that wait for the device, while the node goes on."""
        self.dialogue: Dialogue[Any] | None = None
        """Set by a node that needs another than the device's usual one."""
        self._connection: Connection | None = None
        self._events: deque[object] = deque(maxlen=_MAX_WAITING_EVENTS)
        self._wake = self.create_guard_condition(self._take_events)
        self._outcome: Future | None = None
        self._rate_hz = math.nan
        self._ending = False
        self._batteries = {
            name: self.create_publisher(BatteryState, name, qos.LATCHED) for name in self.BATTERIES
        }

    @property
    def connection(self) -> Connection:
        assert self._connection
        return self._connection

    def on_device_event(self, event: object) -> None:
        """Gets the events that only this kind of device has."""

    def start(self) -> None:
        self._connection = Connection(
            DEVICES[self.DEVICE],
            self.settings,
            self._hand_over,
            lambda news: self.get_logger().info(one_line(f"emulator: {news}")),
            self.settings.frame_samples,
            self.dialogue,
        )
        super().start()

    def on_cue(self, label: str | None) -> None:
        if self.connection.terminal:
            self.connection.terminal.firmware.muscle.obey(label)

    def run(self) -> None:
        if self.SENDS_EMG:
            self.check_is_alone()
        self.connection.link.start()

    def halt(self) -> None:
        self.connection.link.stop()
        # The last samples and outcomes. Nothing may be raised from inside a transition.
        for event in [self._events.popleft() for _ in range(len(self._events))]:
            if isinstance(event, Exception):
                self._hand_over([event])
            elif not isinstance(event, Status):
                self._take(event)

    def destroy_node(self) -> None:
        try:
            if self._connection:
                self._connection.close()
        finally:
            super().destroy_node()

    def status(self) -> Status:
        if self.connection.terminal and self.connection.terminal.error:
            raise self.connection.terminal.error
        warning = self.connection.rate_warning()
        if warning and self.present_status.level is Level.OK:
            return Status(Level.WARN, warning)
        return self.present_status

    def figures(self) -> Mapping[str, object]:
        return {"samples": self.samples_sent, **self.connection.figures()}

    async def have_done(self, job: str) -> Outcome:
        with self.connection.link.turn():
            # The last job's outcome may still be on its way here.
            refusal = "the device is busy" if self._outcome else self.connection.dialogue.ask(job)
        if refusal:
            return Outcome(False, refusal)
        self._outcome = Future(executor=self.executor)
        outcome: Outcome = await self._outcome
        return outcome

    def _hand_over(self, events: list[object]) -> None:
        self._events += events
        self._wake.trigger()

    def _take_events(self) -> None:
        for _ in range(len(self._events)):
            self._take(self._events.popleft())

    def _take(self, event: object) -> None:
        match event:
            case Exception():
                raise event
            case TimedFrame():
                self._on_frame(event)
            case Status():
                self._on_status(event)
            case Description():
                self._rate_hz = event.rate_hz
                if self.SENDS_EMG:
                    self.describe(event)
            case Notice():
                self.note_fault(one_line(event.message))
            case Battery():
                self._on_battery(event)
            case Outcome():
                waiting, self._outcome = self._outcome, None
                if waiting:
                    waiting.set_result(event)
            case _:
                self.on_device_event(event)

    def _on_status(self, status: Status) -> None:
        self.present_status = Status(status.level, one_line(status.message))
        if status.level is Level.ERROR:
            self.log_now(self.present_status)

    def end_in(self, delay_s: float) -> None:
        if not self._ending:
            self._ending = True
            self.steady_timer(delay_s, self.finish)

    def _on_frame(self, frame: TimedFrame) -> None:
        samples = frame.samples
        if self.settings.duration_s:
            room = round(self.settings.duration_s * self._rate_hz) - frame.first_sample
            samples = samples[: max(room, 0)]
            if room <= len(frame.samples):
                self.end_in(GRACE_S)
        if len(samples) and self.SENDS_EMG:
            stamp_ns = self.stamp_ns(frame.time_s)
            self.raw.publish(
                Frame(stamp_ns, frame.first_sample, self._rate_hz, samples).to_message()
            )
            self.samples_sent += len(samples)

    def _on_battery(self, battery: Battery) -> None:
        charging = {
            None: BatteryState.POWER_SUPPLY_STATUS_UNKNOWN,
            True: BatteryState.POWER_SUPPLY_STATUS_CHARGING,
            False: BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
        }
        unmeasured = ("temperature", "current", "charge", "capacity", "design_capacity")
        message = BatteryState(
            voltage=battery.volts,
            percentage=battery.share,
            power_supply_status=charging[battery.charging],
            present=True,
            **dict.fromkeys(unmeasured, math.nan),
        )
        message.header.stamp = self.get_clock().now().to_msg()
        self._batteries[battery.name].publish(message)
        if battery.low:
            self.note_fault(f"the {battery.name.replace('/', ' ')} is low")
