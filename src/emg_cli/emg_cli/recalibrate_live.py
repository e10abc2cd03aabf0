"""emg recalibrate --live: a client of the running classifier's action."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Any

from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.task import Future

from emg_msgs.action import Recalibrate
from emg_msgs.msg import EmgInfo
from emg_runtime import qos
from emg_runtime.executable import StopRequest
from emg_runtime.health import Level, Status
from emg_runtime.network import limit_discovery
from emg_runtime.node import StackNode
from emg_runtime.process import Process, ros_process
from emg_runtime.rig_arguments import StreamArguments
from emg_signal.errors import InputError, one_line
from emg_signal.settings import Settings, validate

_PATIENCE_S = 10.0
_GLANCE_S = 3.0
_FOLLOW = "follow_cues"


class _Client(StackNode[Settings]):
    NAME = "recalibrate"
    SETTINGS = Settings

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.action = ActionClient(self, Recalibrate, "classifier/recalibrate")
        self.heard_s = time.monotonic()
        self._prompt = ""
        self.sources: list[EmgInfo] = []
        self.create_subscription(EmgInfo, "emg/info", self.sources.append, qos.LATCHED)

    def status(self) -> Status:
        return Status(Level.OK, "recalibrating")

    def on_feedback(self, message: Any) -> None:
        self.heard_s = time.monotonic()
        if message.feedback.prompt != self._prompt:
            self._prompt = message.feedback.prompt
            print(one_line(self._prompt))


@contextmanager
def _simulator_obeying(client: _Client, process: Process) -> Iterator[None]:
    """A simulated wearer cannot read the prompts, so it follows `cue` meanwhile."""

    def soon(condition: Callable[[], object]) -> bool:
        end_s = time.monotonic() + _GLANCE_S
        process.spin(lambda: bool(condition()) or time.monotonic() > end_s)
        return bool(condition())

    def ask(kind: Any, verb: str, **request: object) -> Any:
        service = client.create_client(kind, f"{client.sources[-1].device}/{verb}_parameters")
        if not soon(service.service_is_ready):
            return None
        future = service.call_async(kind.Request(**request))
        return future.result() if soon(future.done) else None

    def have_follow(value: bool) -> None:
        ask(SetParameters, "set", parameters=[Parameter(_FOLLOW, value=value).to_parameter_msg()])

    with ExitStack() as stack:
        info = client.sources[-1] if soon(lambda: client.sources) else None
        if info and info.simulated and info.device.isascii() and info.device.isalpha():
            found = ask(GetParameters, "get", names=[_FOLLOW])
            if found and found.values and not found.values[0].bool_value:
                stack.callback(have_follow, False)
                have_follow(True)
        yield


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
        # With no cues to follow, it goes through its gestures by itself.
        with nullcontext() if request.mode == "unlabelled" else _simulator_obeying(client, process):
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
