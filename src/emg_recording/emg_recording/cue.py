"""The cue node: tells a person which gesture to make, and labels the samples so."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from pydantic import Field
from std_srvs.srv import Trigger

from emg_actuation.description import load_prompts
from emg_msgs.msg import Cue
from emg_recording.plan import PlanSettings, Step, make_plan
from emg_recording.session import Mark, Session
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import NS_PER_S, Frame
from emg_runtime.stream_node import StreamNode
from emg_signal.settings import shipped
from emg_signal.stream import Stream

ACTIONS = ("pause", "resume", "redo")
_SPOILING_GAP_S = 0.25
_MAX_LINK_DELAY_S = 0.5


class CueParameters(PlanSettings):
    gestures: str = Field("", description="Path of the pose file; empty for config/gestures.yaml")

    def check_files(self) -> None:
        self.plan()

    def plan(self) -> list[Step]:
        return make_plan(self, load_prompts(Path(self.gestures or shipped("gestures.yaml"))))


class CueNode(StreamNode[CueParameters]):
    NAME = "cue"
    SETTINGS = CueParameters
    INPUT = "emg/raw"

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.session: Session | None = None
        """None until there is a stream."""
        self._plan = self.settings.plan()
        self._frame: Frame | None = None
        self._stamps: dict[int, Time] = {}
        self._marks = {
            name: self.create_publisher(Cue, name, qos.HISTORY) for name in ("cue", "block")
        }
        for action in ACTIONS:
            self.create_service(Trigger, f"~/{action}", partial(self._serve, action))

    def act(self, action: str) -> bool:
        """One of ACTIONS. Returns whether it did anything."""
        marks: list[Mark] = getattr(self.session, action)() if self._frame else []
        self._publish(marks)
        return bool(marks)

    def on_stream(self, stream: Stream) -> None:
        self.session, self._frame = Session(self._plan, stream.rate_hz), None

    def flowing_status(self) -> Status:
        assert self.session
        step = self.session.step
        return Status(Level.OK, "paused" if self.session.paused else f"cueing: {step.prompt}")

    def figures(self) -> Mapping[str, object]:
        done, total = self.session.trials if self.session else (0, 0)
        return {**super().figures(), "trials_done": done, "trials": total}

    def on_frame(self, frame: Frame) -> None:
        assert self.session
        last, self._frame = self._frame, frame
        missing = frame.first_sample - last.first_sample - len(last.samples) if last else 0
        # The person sees a cue now, when the device is already past this frame.
        age_s = (self.get_clock().now().nanoseconds - frame.stamp_ns) / NS_PER_S
        ahead = round(min(age_s, _MAX_LINK_DELAY_S) * frame.rate_hz)
        if missing > _SPOILING_GAP_S * frame.rate_hz and self.session.step.kind == "hold":
            self.act("pause")
            self.session.advance(frame.first_sample + len(frame.samples))
            self.act("resume")
            self.note_fault("samples were lost in that gesture, so it comes again")
        self._publish(self.session.advance(frame.first_sample + max(ahead, len(frame.samples))))
        self.finished = self.session.done

    def _publish(self, marks: list[Mark]) -> None:
        for mark in marks:
            assert self._frame
            cue = Cue(sample=mark.sample, label=mark.label)
            # A mark that takes back another gets that one's stamp.
            cue.header.stamp = self._stamps.setdefault(
                mark.sample, self._frame.stamp_of(mark.sample)
            )
            self._marks[mark.topic].publish(cue)

    def _serve(
        self, action: str, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success = self.act(action)
        response.message = "" if response.success else f"there is nothing to {action}"
        return response
