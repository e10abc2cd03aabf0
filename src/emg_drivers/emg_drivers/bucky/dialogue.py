"""Connects to the Bucky arm, and keeps it in one of its modes."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from emg_datasets.bucky_rig import CHANNEL_NAMES, RANGE_V
from emg_drivers.bucky import protocol
from emg_drivers.bucky.hand import HandNotListeningError, JointSender, PoseSender
from emg_drivers.bucky.protocol import BuckyParser, Command, Connected, Executed, Prediction, Report
from emg_drivers.description import Description, numbered
from emg_drivers.wire.dialogue import Dialogue, StartOverError, Steps
from emg_drivers.wire.events import Damage, Interruption, Notice, Outcome, Samples, Text
from emg_drivers.wire.settings import SerialSettings, baud_field
from emg_runtime.health import Level, Status

CALIBRATIONS: dict[str, Command] = {"calibrate": "calibrate", "calibrate_bicep": "calibrate_bicep"}

_START: dict[str, Command] = {
    "stream": "start",
    "laptop_predict": "start_laptop_predict",
    "predict": "start_predict",
}
_RESEND_S = 0.5
_REMIND_S = 2.0
_CALIBRATION_S = 20.0
_BOOT_MARKS = ("ESP-ROM:", "rst:0x", "[PROTOCOL]", "[INIT]")


class BuckySettings(SerialSettings):
    baud: int = baud_field(921_600)
    mode: Literal["stream", "laptop_predict", "predict"] = Field(
        "stream", description="stream; laptop_predict moves the hand too; predict decodes on board"
    )
    skip_samples: int = Field(32, ge=0, le=500, description="Stale samples to drop at each start")


class BuckyDialogue(Dialogue[BuckySettings]):
    SETTINGS = BuckySettings
    TITLE = "Bucky arm"
    CAUSES = (
        "it runs a standalone build, which never answers; the cable is in its UART socket, not "
        "its USB socket"
    )

    def __init__(self, settings: BuckySettings) -> None:
        super().__init__(settings)
        self._parser = BuckyParser()
        self._sender = PoseSender()
        self._joint_sender = JointSender(())
        self._connected: Connected | None = None
        self._state: Literal["connecting", "started", "calibrating"] = "connecting"
        self._to_skip = 0
        self._upset = ""

    @property
    def has_joints(self) -> bool:
        """Whether it is our firmware, which takes angles in place of poses."""
        return bool(self._connected and self._connected.joints)

    @property
    def _obeys(self) -> bool:
        started = self.settings.mode == "laptop_predict" and self._state == "started"
        return started and self.working and not (self.job or self._upset)

    def takes(self) -> tuple[list[str], list[str]]:
        """The joints, or else the poses, that it would obey now."""
        if not (self._obeys and self._connected):
            return [], []
        if not self.has_joints:
            return [], list(protocol.POSES)
        return [j for j in self._connected.joints if j not in self._connected.undriven], []

    def move_joints(self, angles_rad: Mapping[str, float]) -> None:
        """Call this for every fresh command. The arm stops by itself when they do."""
        if not self._obeys or self._parser.next_sample is None:
            return
        if unknown := self._joint_sender.unknown(angles_rad):
            self.emit(Notice(f"the arm has no joint {unknown[:64]!r}"))
        self.send(self._joint_sender.frame(angles_rad, self._parser.next_sample - 1))

    def move(self, pose: str, now_s: float) -> None:
        """Call this for every fresh decision. Nothing is kept for later."""
        if not self._obeys:
            return
        if pose not in protocol.POSES:
            self.emit(Notice(f"the stock hand has no pose {pose[:64]!r}, and stays as it is"))
            return
        try:
            if self._sender.should_send(pose, now_s):
                self.send(protocol.gesture_line(pose))
        except HandNotListeningError:
            self._upset = "it does not confirm gestures"

    def hear(self, data: bytes) -> None:
        for event in self._parser.feed(data):
            if isinstance(event, Connected):
                self._connected = event
            elif isinstance(event, Damage | Interruption):
                self.emit(event)
            elif self._state == "connecting":
                continue  # Left over from an earlier run.
            elif isinstance(event, Text) and event.line.startswith(_BOOT_MARKS):
                self._upset = "it has restarted"
            elif self._state == "started":
                self._on_running(event)
            elif isinstance(event, Report) and event.status in ("calibrated", "error"):
                success = event.status == "calibrated"
                self.finish(Outcome(success, event.message or event.status))

    def converse(self) -> Steps[None]:
        connected = yield from self._connect()
        if self.job:
            yield from self._calibrate()
            return
        count, mode = connected.channel_count, self.settings.mode
        self._description = Description(
            protocol.RATE_HZ,
            CHANNEL_NAMES if count == len(CHANNEL_NAMES) else numbered(count),
            "V",
            self.settings.envelope,
            *RANGE_V,
        )
        if mode != "predict":
            self.emit(self._description)
        self._sender, self._joint_sender = PoseSender(), JointSender(connected.joints)
        self._to_skip = 0 if connected.joints else self.settings.skip_samples
        self._state, self.sampled_s = "started", self.now_s
        self.send(protocol.command_line(_START[mode], in_frames=self.has_joints))
        if mode == "predict":
            self.at_work("the arm decodes and moves by itself")
        while not self.job:
            if self._upset:
                raise StartOverError(self._upset)
            if mode != "predict":
                self.check_flow()
                yield
            elif not (yield from self.wait_for(lambda: self.job or self._upset, _REMIND_S)):
                # Silence only means no change, so a lost start would not show. A second is ignored.
                self.send(protocol.command_line(_START[mode]))
        self._state = "connecting"
        self.emit(Interruption(deliberate=True))

    def say_goodbye(self) -> Steps[None]:
        self._state = "connecting"
        self.send(b"\n" + protocol.command_line("stop") + protocol.command_line("disconnect"))
        yield from self.pause(0.1)

    def _connect(self) -> Steps[Connected]:
        self._state, self._connected, self._upset = "connecting", None, ""
        # The first line feed ends whatever half line the device may hold.
        self.send(b"\n" + protocol.command_line("connect"))
        yield from self.wait_for(lambda: self._connected, _RESEND_S)
        if self._connected is None:
            raise StartOverError("it does not answer" * self.working)
        self.figures["firmware"] = self._connected.device + ", emg_stack" * self.has_joints
        return self._connected

    def _calibrate(self) -> Steps[None]:
        self._state = "calibrating"
        self.emit(Status(Level.WARN, "calibrating: keep the arm relaxed"))
        self.send(protocol.command_line(CALIBRATIONS[self.job]))
        yield from self.wait_for(lambda: not self.job or self._upset, _CALIBRATION_S)
        self.stop_working(self._upset or "the arm did not finish its calibration", deliberate=True)

    def _on_running(self, event: object) -> None:
        mode = self.settings.mode
        if mode == "predict":
            if isinstance(event, Prediction):
                self.emit(event)
        elif isinstance(event, Samples):
            fresh = event.values[self._to_skip :]
            self._to_skip -= len(event.values) - len(fresh)
            if len(fresh):
                if not self.working:
                    moving = "moving the hand, and " * (mode == "laptop_predict")
                    self.at_work(f"{moving}streaming {self._description}")
                self.emit(Samples(fresh / 1000))
        elif isinstance(event, Executed):
            self._sender.on_executed(event.pose)
            self.emit(event)
        if isinstance(event, Report) and event.status == "error":
            self.emit(Notice(f"the arm reports an error: {event.message}"))
