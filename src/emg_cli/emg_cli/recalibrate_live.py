"""emg recalibrate --live: a client of the running classifier's action."""

import time
from argparse import Namespace
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.task import Future

from emg_msgs.action import Recalibrate
from emg_runtime.executable import StopRequest
from emg_runtime.health import Level, Status
from emg_runtime.network import limit_discovery
from emg_runtime.node import StackNode
from emg_runtime.process import ros_process
from emg_runtime.rig_arguments import StreamArguments
from emg_signal.errors import InputError, one_line
from emg_signal.settings import Settings, validate

_PATIENCE_S = 10.0


class _Client(StackNode[Settings]):
    NAME = "recalibrate"
    SETTINGS = Settings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.action = ActionClient(self, Recalibrate, "classifier/recalibrate")
        self.heard_s = time.monotonic()
        self._prompt = ""

    def status(self) -> Status:
        return Status(Level.OK, "recalibrating")

    def on_feedback(self, message: Any) -> None:
        self.heard_s = time.monotonic()
        if message.feedback.prompt != self._prompt:
            self._prompt = message.feedback.prompt
            print(one_line(self._prompt))


def run_live(arguments: Namespace) -> None:
    namespace = validate(StreamArguments, {"namespace": arguments.namespace}, "options").namespace
    limit_discovery(arguments.network)
    stop = StopRequest()
    with ros_process(["--ros-args", "--log-level", "error"]) as process:
        client = process.add(_Client(namespace=namespace))

        def is_late() -> bool:
            return time.monotonic() - client.heard_s > _PATIENCE_S

        def answer(future: Future) -> Any:
            client.heard_s = time.monotonic()
            process.spin(lambda: future.done() or is_late())
            if not future.done():
                raise InputError("the classifier has stopped answering")
            return future.result()

        process.spin(lambda: client.action.server_is_ready() or stop() or is_late())
        if not client.action.server_is_ready():
            raise InputError(
                f"no classifier runs in {namespace}; start `emg up arm`, or pass --namespace"
            )
        request = Recalibrate.Goal(
            mode=arguments.mode or "cued", duration_s=arguments.duration or 0.0
        )
        goal = answer(client.action.send_goal_async(request, client.on_feedback))
        ending = goal.get_result_async()
        process.spin(lambda: ending.done() or stop() or is_late())
        if not ending.done():
            answer(goal.cancel_goal_async())
        ended = answer(ending)
        client.action.destroy()
    if ended.status != GoalStatus.STATUS_SUCCEEDED:
        raise InputError(f"{ended.result.message}. The old model stays in use")
    kept = f"The new model is in use, and kept as {ended.result.model}"
    print(
        one_line(
            f"{ended.result.message}. {kept if ended.result.changed else 'The old model stays'}"
        )
    )
