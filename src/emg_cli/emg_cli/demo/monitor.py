"""The demo's own node. It only listens to the rig's topics, as any other program could."""

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState

from emg_cli.demo.tally import Tally
from emg_cli.demo.view import Scene
from emg_msgs.msg import ArmCommand, Cue, EmgFrame, EmgInfo, Envelope, Gesture
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import NS_PER_S, from_stamp, stream_of
from emg_runtime.node import DIAGNOSTICS, StackNode
from emg_signal.settings import Settings


class Monitor(StackNode[Settings]):
    NAME = "demo"
    SETTINGS = Settings

    def __init__(self, scene: Scene, on_change: Callable[[Scene], None], **options: Any) -> None:
        """`on_change` is called for each change of gesture."""
        super().__init__(**options)
        self.tally = Tally()
        self.on_watched: Callable[[], None] = lambda: None
        """Called while somebody has the dashboard open."""
        self._scene = scene
        self._on_change = on_change
        self._rate_hz = 1.0
        self.create_subscription(EmgInfo, "emg/info", self._on_info, qos.LATCHED)
        self.create_subscription(Cue, "cue", self._on_cue, qos.HISTORY)
        self.create_subscription(EmgFrame, "emg/filtered", self._on_frame, qos.STREAM)
        self.create_subscription(Envelope, "emg/envelope", self._on_envelope, qos.NEWEST)
        self.create_subscription(Gesture, "gesture", self._on_gesture, qos.STREAM)
        self.create_subscription(JointState, "joint_states", self._on_joints, qos.NEWEST)
        self.create_subscription(ArmCommand, "joint_commands", self._on_command, qos.STREAM)
        self.create_subscription(DiagnosticArray, DIAGNOSTICS, self._on_diagnostics, qos.STREAM)

    def status(self) -> Status:
        return Status(Level.OK, "watching")

    def _on_info(self, info: EmgInfo) -> None:
        self._scene.stream = stream_of(info)
        self._rate_hz = info.rate_hz

    def _on_cue(self, cue: Cue) -> None:
        self.tally.add_cue(cue.sample, cue.label)

    def _on_frame(self, frame: EmgFrame) -> None:
        self.tally.samples += len(frame.samples) // frame.channel_count

    def _on_envelope(self, envelope: Envelope) -> None:
        self._scene.set_levels(envelope.rms)

    def _on_gesture(self, decision: Gesture) -> None:
        scene = self._scene
        self.tally.add_decision(decision.sample, decision.gesture)
        scene.time_s = decision.sample / self._rate_hz
        scene.label = self.tally.label_at(decision.sample)
        scene.confidence = decision.confidence
        if decision.gesture != scene.gesture:
            scene.gesture = decision.gesture
            self._on_change(scene)

    def _on_joints(self, state: JointState) -> None:
        self._scene.positions_rad = dict(zip(state.name, state.position, strict=True))

    def _on_command(self, command: ArmCommand) -> None:
        if command.source == "gesture":
            age_ns = self.get_clock().now().nanoseconds - from_stamp(command.header.stamp)
            self.tally.add_latency(age_ns / NS_PER_S)

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        for status in report.status:
            namespace, _, node = status.name.rpartition("/")
            if namespace == self.get_namespace().rstrip("/"):
                self._scene.warnings[node] = status.message if status.level[0] else ""
                if any((pair.key, pair.value) == ("watched", "True") for pair in status.values):
                    self.on_watched()
