"""The driver's end of the FES chain: it hears fes/permit, and answers on fes/report."""

import time
from collections.abc import Callable
from typing import Any

from emg_drivers.neuroestimulator.stimulator import StimulatorDialogue
from emg_drivers.wire.link import Link
from emg_fes.chain import BEAT_S, Permit
from emg_fes.nodes.messages import PERMIT, REPORT, from_message, to_message
from emg_msgs.msg import FesPermit, FesReport
from emg_runtime import qos
from emg_runtime.emergency_stop import EmergencyStop
from emg_runtime.node import StackNode


class ChainEnd:
    """The node's thread and the link's both step the dialogue, so either alone can stop it."""

    def __init__(self, node: StackNode[Any], dialogue: StimulatorDialogue, link: Link) -> None:
        self._dialogue = dialogue
        self._link = link
        self._reports = node.create_publisher(FesReport, REPORT, qos.NEWEST)
        node.create_subscription(FesPermit, PERMIT, self._on_permit, qos.NEWEST)
        self._emergency = EmergencyStop(node, lambda: self.trip(EmergencyStop.REASON))
        node.steady_timer(BEAT_S, self._report)

    def trip(self, reason: str) -> None:
        self._step_after(lambda _: self._dialogue.gate.trip(reason))
        self._report()

    def _on_permit(self, message: FesPermit) -> None:
        permit = from_message(Permit, message)
        self._step_after(lambda now_s: self._dialogue.gate.hear(permit, now_s))

    def _step_after(self, news: Callable[[float], None]) -> None:
        with self._link.turn():
            now_s = time.monotonic()
            news(now_s)
            if self._dialogue.working:
                self._dialogue.step(b"", now_s)

    def _report(self) -> None:
        settings = self._dialogue.settings
        self._step_after(lambda _: None)
        report = self._dialogue.gate.report(time.monotonic(), settings.port, settings.baud)
        self._reports.publish(to_message(report))
