"""The classifier node's `recalibrate` action."""

import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from emg_decoding.recalibration_job import Job, Result
from emg_decoding.recalibration_sample import MAX_S, MIN_S, USUAL_S, Sample, prompts_for
from emg_msgs.action import Recalibrate
from emg_msgs.msg import Cue, EmgFrame
from emg_runtime import qos
from emg_runtime.messages import Frame
from emg_runtime.node import StackNode
from emg_signal.errors import InputError, one_line
from emg_signal.model import Model, load_model
from emg_signal.people import make_folder_of

_TICK_S = 0.2
_SILENCE_S = 10.0


class RecalibrationServer:
    """One goal at a time. Whatever goes wrong, the old model stays."""

    def __init__(
        self,
        node: StackNode[Any],
        person: str,
        current: Callable[[], Model],
        adopt: Callable[[Model], None],
    ) -> None:
        self._node, self._person, self._current, self._adopt = node, person, current, adopt
        self._goal: Any = None
        self._job: Job | None = None
        self._cues: Any = None
        self._server = ActionServer(
            node,
            Recalibrate,
            "~/recalibrate",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    @property
    def busy(self) -> bool:
        return self._goal is not None

    def close(self) -> None:
        if self._job:
            self._job.close()
        self._server.destroy()

    async def _execute(self, goal: Any) -> Recalibrate.Result:
        try:
            self._begin(goal)
        except InputError as error:
            goal.abort()
            return Recalibrate.Result(message=str(error))
        node = self._node
        frames = node.create_subscription(EmgFrame, "emg/raw", self._on_frame, qos.STREAM)
        timer = node.steady_timer(_TICK_S, self._tick)
        result: Result = await self._ended
        node.destroy_timer(timer)
        node.destroy_subscription(frames)
        if self._job:
            self._job.close()
        self._goal = self._job = None
        if result.success:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        path = str(self._path) * result.changed
        node.get_logger().info(one_line(f"{result.message}; the model is {path or 'as before'}"))
        return Recalibrate.Result(changed=result.changed, message=result.message, model=path)

    def _begin(self, goal: Any) -> None:
        mode, card = goal.request.mode, self._current().card
        if self.busy:
            raise InputError("a recalibration is running; cancel it first")
        if mode not in USUAL_S:
            raise InputError(f"mode must be one of {', '.join(USUAL_S)}")
        duration_s = goal.request.duration_s or USUAL_S[mode]
        if not MIN_S <= duration_s <= MAX_S:
            raise InputError(f"the duration must be from {MIN_S:g} to {MAX_S:g} s")
        if card.made_by is None:
            raise InputError(
                "this model keeps nothing of its training; make it again with `emg train`"
            )
        self._path = Path(
            make_folder_of(self._person), f"{datetime.now():%Y%m%d-%H%M%S}-{mode}.emgmodel"
        )
        self._prompts = prompts_for(mode, duration_s, card.classes)
        self._sample: Sample | None = None
        self._goal, self._ended = goal, Future(executor=self._node.executor)
        self._heard_s, self._cued = time.monotonic(), -1
        self._cues = self._cues or self._node.create_publisher(Cue, "cue", qos.HISTORY)

    def _end(self, result: Result) -> None:
        if not self._ended.done():
            self._ended.set_result(result)

    def _on_frame(self, message: EmgFrame) -> None:
        if self._job or self._ended.done():
            return
        model = self._current()
        try:
            frame = Frame.from_message(message)
            if self._sample is None:
                # A stream may lack the model's trailing channels.
                names = model.card.front_end.stream.channel_names[: frame.samples.shape[1]]
                stream = model.card.front_end.stream.model_copy(update={"channel_names": names})
                self._sample = Sample(self._prompts, stream)
            sample = self._sample
            sample.add(frame.first_sample, frame.samples)
            self._heard_s = time.monotonic()
            if sample.prompt.label and (sample.done or sample.position != self._cued):
                self._cued = sample.position
                self._cue(frame, "" if sample.done else sample.prompt.label)
            if sample.done:
                self._job = Job(model, sample.recording(), self._goal.request.mode, self._path)
        except (ValueError, OSError, InputError) as error:
            self._end(Result(False, False, str(error)))

    def _cue(self, frame: Frame, label: str) -> None:
        cue = Cue(sample=frame.first_sample + len(frame.samples), label=label)
        cue.header.stamp = frame.stamp_of(cue.sample)
        self._cues.publish(cue)
        self._last_frame = frame

    def _tick(self) -> None:
        if self._ended.done():
            return
        if self._goal.is_cancel_requested:
            if self._cued >= 0 and not self._job:
                self._cue(self._last_frame, "")
            self._end(Result(False, False, "cancelled"))
        elif self._job:
            self._goal.publish_feedback(Recalibrate.Feedback(prompt="Relax while it is computed"))
            if result := self._job.result():
                if result.changed:
                    self._adopt(load_model(self._path))
                self._end(result)
        elif time.monotonic() - self._heard_s > _SILENCE_S:
            self._end(Result(False, False, "emg/raw is silent; check the device"))
        elif sample := self._sample:
            feedback = Recalibrate.Feedback(
                prompt=sample.prompt.text, remaining_s=sample.remaining_s
            )
            self._goal.publish_feedback(feedback)
