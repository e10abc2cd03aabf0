"""The node through which `emg collect` sees the signal and the other nodes."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from emg_cli.collect.view import Signal
from emg_msgs.msg import EmgInfo, Envelope, Quality
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.node import DIAGNOSTICS, StackNode
from emg_signal.settings import Settings


class Watcher(StackNode[Settings]):
    NAME = "collect"
    SETTINGS = Settings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.signal = Signal()
        self.create_subscription(EmgInfo, "emg/info", self._on_info, qos.LATCHED)
        self.create_subscription(Envelope, "emg/envelope", self._on_envelope, qos.NEWEST)
        self.create_subscription(Quality, "emg/quality", self._on_quality, qos.LATCHED)
        self.create_subscription(DiagnosticArray, DIAGNOSTICS, self._on_diagnostics, qos.STREAM)

    def status(self) -> Status:
        return Status(Level.OK, "guiding")

    def _on_info(self, info: EmgInfo) -> None:
        self.signal.names, self.signal.simulated = list(info.channel_names), info.simulated

    def _on_envelope(self, envelope: Envelope) -> None:
        self.signal.levels = list(envelope.rms)

    def _on_quality(self, report: Quality) -> None:
        self.signal.floors, self.signal.faults = list(report.noise_floor), list(report.faults)

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        here = self.get_namespace().rstrip("/") + "/"
        for status in report.status:
            node, level = status.name.removeprefix(here), status.level[0]
            if "/" not in node:
                news = level and not status.message.startswith("waiting for")
                self.signal.warnings[node] = status.message if news else ""
                # There is no use in going on with gestures that are not kept.
                self.finished |= node == "recorder" and level == Level.ERROR
