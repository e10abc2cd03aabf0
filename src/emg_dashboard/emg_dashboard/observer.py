"""Listens to a rig, and tells the page what it has heard."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState

from emg_dashboard.scope import Scope, plain
from emg_msgs.msg import Cue, Effort, EmgFrame, EmgInfo, Envelope, FesStatus, Gesture, Quality
from emg_runtime import qos
from emg_runtime.messages import Frame
from emg_runtime.node import DIAGNOSTICS, StackNode
from emg_signal.stream import MAX_CHANNELS, MAX_RATE_HZ

_FRESH_S = 1.0
_REPORT_S = 3.5
_WATCHED_S = 5.0


class Observer:
    """It takes the streams only while a page is open."""

    def __init__(self, node: StackNode[Any]) -> None:
        self._node = node
        self._scope = Scope()
        self._newest: dict[str, tuple[Any, float]] = {}
        self._reports: dict[str, tuple[Any, float]] = {}
        self._streams: list[Any] = []
        self._looked_s = -math.inf
        latched = {"emg/info": EmgInfo, "emg/quality": Quality, "fes/status": FesStatus, "cue": Cue}
        for topic, kind in latched.items():
            node.create_subscription(kind, topic, partial(self._keep, topic), qos.LATCHED)
        node.create_subscription(DiagnosticArray, DIAGNOSTICS, self._on_reports, qos.STREAM)
        node.steady_timer(1.0, self._rest_if_unwatched)

    @property
    def is_watched(self) -> bool:
        return bool(self._streams)

    def newest(self, topic: str, max_age_s: float = math.inf) -> Any:
        message, heard_s = self._newest.get(topic, (None, 0.0))
        return message if time.monotonic() - heard_s <= max_age_s else None

    def reports(self) -> dict[str, Any]:
        """The diagnostics of the nodes that are running, by name."""
        now_s = time.monotonic()
        return {
            name: each for name, (each, at_s) in self._reports.items() if now_s - at_s < _REPORT_S
        }

    def picture(self, first_channel: int) -> dict[str, object]:
        self._watch()
        info, state = self.newest("emg/info"), self.newest("joint_states")
        return {
            "stream": info and self._stream(info),
            "signal": self._scope.picture(first_channel, bool(info and info.envelope)),
            "quality": self._quality(),
            "decision": self._decision(),
            "joints": state and dict(zip(state.name, plain(state.position), strict=False)),
            "fes": self._fes(),
            "nodes": {
                name: {
                    "level": report.level[0],
                    "message": report.message,
                    "hardware": report.hardware_id,
                    "values": {pair.key: pair.value for pair in report.values},
                }
                for name, report in self.reports().items()
            },
        }

    def _stream(self, info: EmgInfo) -> dict[str, object]:
        return {
            "device": info.device,
            "simulated": info.simulated,
            "rate_hz": plain(info.rate_hz)[0],
            "channels": list(info.channel_names),
            "unit": info.unit,
            "flowing": self.newest("raw", _FRESH_S) is not None,
        }

    def _quality(self) -> dict[str, object] | None:
        if not (report := self.newest("emg/quality", _FRESH_S)):
            return None
        return {
            "faults": list(report.faults),
            "mains_share": plain(report.mains_share),
            "noise_floor": plain(report.noise_floor),
        }

    def _decision(self) -> dict[str, object] | None:
        decision, effort = self.newest("gesture", _FRESH_S), self.newest("effort", _FRESH_S)
        return decision and {
            "gesture": decision.gesture,
            "hold_reason": decision.hold_reason,
            "classes": list(decision.classes),
            "probabilities": plain(decision.probabilities),
            "effort": effort and plain(effort.effort)[0],
        }

    def _fes(self) -> dict[str, object] | None:
        if not (status := self.newest("fes/status")):
            return None
        numbers = ("stimulated_s", "duration_s", "stim_battery_v")
        return {
            "state": status.state if self.newest("fes/status", _FRESH_S) else "unknown",
            "reason": status.fault_reason or status.obstacle,
            "trains": status.complete_trains + status.interrupted_trains,
            **{name: plain(getattr(status, name))[0] for name in numbers},
        }

    def _keep(self, topic: str, message: Any) -> None:
        self._newest[topic] = (message, time.monotonic())

    def _on_reports(self, array: DiagnosticArray) -> None:
        for report in array.status:
            namespace, _, name = report.name.rpartition("/")
            if namespace == self._node.get_namespace().rstrip("/"):
                self._reports[name] = (report, time.monotonic())

    def _on_frame(self, kind: str, message: EmgFrame) -> None:
        try:
            frame = Frame.from_message(message)
        except ValueError:
            return
        if 0 < frame.rate_hz <= MAX_RATE_HZ and message.channel_count <= MAX_CHANNELS:
            self._keep(kind, True)
            self._scope.add_frame(kind, frame.first_sample, frame.rate_hz, frame.samples)

    def _on_levels(self, envelope: Envelope) -> None:
        self._scope.add_levels(np.array(envelope.rms, np.float32))

    def _watch(self) -> None:
        self._looked_s = time.monotonic()
        if self._streams:
            return
        streams: list[tuple[Any, str, Callable[[Any], None]]] = [
            (EmgFrame, "emg/raw", partial(self._on_frame, "raw")),
            (EmgFrame, "emg/filtered", partial(self._on_frame, "filtered")),
            (Envelope, "emg/envelope", self._on_levels),
        ]
        kept = {"gesture": Gesture, "effort": Effort, "joint_states": JointState}
        streams += [(kind, topic, partial(self._keep, topic)) for topic, kind in kept.items()]
        self._streams = [self._node.create_subscription(*each, qos.GLANCE) for each in streams]

    def _rest_if_unwatched(self) -> None:
        while self._streams and time.monotonic() - self._looked_s > _WATCHED_S:
            self._node.destroy_subscription(self._streams.pop())
