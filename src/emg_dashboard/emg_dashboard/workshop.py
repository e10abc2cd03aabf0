"""The page's jobs, one at a time: collect, train, use a model, recalibrate.

A job is a generator that yields whenever it waits, so the node is never too busy for a stop.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Generator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter

from emg_dashboard import orders, shelf
from emg_dashboard.observer import Observer
from emg_msgs.action import Recalibrate
from emg_recording.cue import CueNode, CueParameters
from emg_runtime.apart import NodeProcess
from emg_runtime.node import StackNode
from emg_runtime.node_spec import NodeSpec
from emg_runtime.process import node_options
from emg_signal.errors import InputError
from emg_signal.people import NOBODY
from emg_signal.settings import Settings, validate

Steps = Generator[None, None, Any]

_PATIENCE_S = 20.0
_RECORDER = "dashboard_recorder"


def _until(condition: Callable[[], object], failure: str) -> Steps:
    end_s = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > end_s:
            raise InputError(failure)
        yield


class Workshop:
    def __init__(self, node: StackNode[Any], observer: Observer, gestures_path: str) -> None:
        self._node, self._observer, self._gestures_path = node, observer, gestures_path
        self._steps: Steps | None = None
        self._cue: CueNode | None = None
        self._cancelled = False
        self._setters: dict[str, Any] = {}
        self._recalibrator = ActionClient(node, Recalibrate, "classifier/recalibrate")
        self._job: dict[str, object] = {"number": 0}
        node.steady_timer(0.05, self._work)

    def picture(self) -> dict[str, object]:
        job = self._job | {"running": self._steps is not None}
        if not (self._cue and (session := self._cue.session)):
            return job
        step = session.step
        return job | {
            "prompt": step.prompt,
            "pose": step.label,
            "upcoming": step.upcoming,
            "remaining_s": session.remaining_s,
            "duration_s": step.duration_s,
            "paused": session.paused,
            "trials": session.trials,
        }

    def begin(self, order: Settings) -> None:
        if self._steps:
            raise InputError(f"wait for the {self._job['kind']} job, or cancel it")
        match order:
            case orders.Collect():
                steps = self._collect(order)
            case orders.Train():
                steps = self._train(order)
            case orders.Use():
                steps = self._use(order)
            case _:
                assert isinstance(order, orders.Recalibrate)
                steps = self._recalibrate(order)
        if not isinstance(order, orders.Train) and self._is_stimulating():
            raise InputError("a stimulation session is running; stop it first")
        next(steps)  # Up to here a job only checks its order.
        number = int(str(self._job["number"])) + 1
        self._job = {"number": number, "kind": type(order).__name__.lower(), "prompt": "Starting"}
        self._steps, self._cancelled = steps, False

    def steer(self, action: str) -> None:
        if action == "cancel":
            self._cancelled = True
        elif not (self._cue and self._cue.act(action)):
            raise InputError(f"there is nothing to {action}")

    def close(self) -> None:
        if self._steps:
            self._steps.close()
        self._recalibrator.destroy()

    def _is_stimulating(self) -> bool:
        status = self._observer.newest("fes/status")
        return bool(status and status.state not in ("disarmed", "fault"))

    def _work(self) -> None:
        if not self._steps:
            return
        if self._job["kind"] != "train" and self._is_stimulating():
            self._cancelled = True  # The gestures that it asks for could trigger trains.
        try:
            next(self._steps)
            return
        except StopIteration as end:
            self._job |= {"success": True, **end.value}
        except (InputError, OSError) as error:
            self._job |= {"success": False, "message": str(error)}
        self._steps = None

    def _set(self, node: str, name: str, value: object) -> Any:
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self._setters[node].call_async(request)

    def _have_set(self, node: str, name: str, value: object) -> Steps:
        if node not in self._setters:
            self._setters[node] = self._node.create_client(SetParameters, f"{node}/set_parameters")
        yield from _until(self._setters[node].service_is_ready, f"there is no {node} node")
        answer = self._set(node, name, value)
        yield from _until(answer.done, f"the {node} node does not answer")
        if not (result := answer.result().results[0]).successful:
            raise InputError(result.reason)

    def _wearer(self) -> Any:
        info = self._observer.newest("emg/info")
        if info is None:
            raise InputError("there is no signal yet; connect the device")
        if info.device == "replay":
            raise InputError("a replay cannot follow prompts; use a device or the simulator")
        return info

    def _have_the_simulator_obey(self, info: Any, stack: ExitStack) -> Steps:
        if info.simulated and info.device.isidentifier():
            yield from self._have_set(info.device, "follow_cues", True)
            stack.callback(self._set, info.device, "follow_cues", False)

    def _need_classifier(self) -> None:
        if "classifier" not in self._observer.reports():
            raise InputError("this rig decodes nothing; start the arm rig")

    def _collect(self, order: orders.Collect) -> Steps:
        info, namespace = self._wearer(), self._node.get_namespace()
        plan = order.model_dump(include={"repetitions", "hold_s", "rest_s"})
        plan |= {"gesture_names": ",".join(order.gestures), "gestures": self._gestures_path}
        validate(CueParameters, plan, "the collection").check_files()
        bag = shelf.new_path(order.pseudonym or NOBODY, shelf.BAG)
        yield
        with ExitStack() as stack:
            yield from self._have_the_simulator_obey(info, stack)
            spec = NodeSpec("recorder", namespace, {"bag": str(bag), **order.told()})
            recorder = NodeProcess(spec, ["--ros-args", "-r", f"__node:={_RECORDER}"])
            stack.callback(recorder.end)

            def report() -> Any:
                found = self._observer.reports().get(_RECORDER)
                return found if found and found.hardware_id == bag.name else None

            def is_recording() -> bool:
                return bool(report() and report().message.startswith("recording to"))

            yield from _until(lambda: is_recording() or self._cancelled, "no samples arrive")
            cue = self._start_cues(NodeSpec("cue", namespace, plan), stack)
            while not (cue.finished or self._cancelled or recorder.has_ended()):
                if report() and not is_recording():
                    raise InputError(report().message)
                yield
            cue.act("pause")  # Takes back a gesture that was cut short.
            self._cue, (done, total) = None, cue.session.trials if cue.session else (0, 0)
            self._job["prompt"] = "Saving"
            recorder.ask_to_end()
            yield from _until(recorder.has_ended, "the recorder does not end")
            if not (recorder.end() and bag.exists()):
                raise InputError("the recording has failed; the terminal says why")
        return {"message": f"Recorded {done} of {total} gestures.", "made": bag.name}

    def _start_cues(self, spec: NodeSpec, stack: ExitStack) -> CueNode:
        # Under launch, the process's arguments would rename it to dashboard.
        cue = self._cue = CueNode(**node_options(spec), use_global_arguments=False)
        executor = self._node.executor
        stack.callback(cue.destroy_node)
        cue.start()
        executor.add_node(cue)
        stack.callback(executor.remove_node, cue)
        stack.callback(setattr, self, "_cue", None)
        return cue

    def _train(self, order: orders.Train) -> Steps:
        person = order.pseudonym or NOBODY
        bags = [shelf.find(person, name, shelf.BAG) for name in dict.fromkeys(order.recordings)]
        model = shelf.new_path(person, shelf.MODEL)
        yield
        self._job["prompt"] = "Training"
        command = [sys.executable, "-m", "emg_cli", "train", *bags, "--no-report", "--out", model]
        with TemporaryFile("w+", errors="replace") as log:
            trainer = subprocess.Popen(
                list(map(str, command)), stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            try:
                os.setpriority(os.PRIO_PROCESS, trainer.pid, max(os.nice(0), 10))
                while trainer.poll() is None:
                    if self._cancelled:
                        raise InputError("cancelled")
                    yield
            finally:
                trainer.kill()
                trainer.wait()
            log.seek(0)
            lines = [line for line in log.read().splitlines() if not line.startswith("Wrote ")]
        if trainer.returncode:
            raise InputError("".join(lines[-1:]).removeprefix("error: ") or "training has failed")
        return {"message": "\n".join(filter(None, lines)), "made": model.name}

    def _use(self, order: orders.Use) -> Steps:
        model: Path = shelf.find(order.pseudonym or NOBODY, order.model, shelf.MODEL)
        self._need_classifier()
        yield
        yield from self._have_set("classifier", "model", str(model))
        return {"message": f"{model.name} is in use. Make each gesture, and watch the hand."}

    def _recalibrate(self, order: orders.Recalibrate) -> Steps:
        self._need_classifier()
        info = self._wearer() if order.mode != "unlabelled" else None
        yield

        def on_feedback(message: Any) -> None:
            cue, told = self._observer.newest("cue"), message.feedback
            pose = cue.label if cue and order.mode == "cued" else order.mode
            self._job |= {"prompt": told.prompt, "remaining_s": told.remaining_s, "pose": pose}

        with ExitStack() as stack:
            if info:
                yield from self._have_the_simulator_obey(info, stack)
            silent = "the classifier does not answer"
            yield from _until(self._recalibrator.server_is_ready, silent)
            request = Recalibrate.Goal(mode=order.mode, duration_s=order.duration_s)
            sent = self._recalibrator.send_goal_async(request, on_feedback)
            yield from _until(sent.done, silent)
            ending = sent.result().get_result_async()
            while not (ending.done() or self._cancelled):
                self._need_classifier()
                yield
            if not ending.done():
                sent.result().cancel_goal_async()
                yield from _until(ending.done, silent)
        result = ending.result().result
        if ending.result().status != GoalStatus.STATUS_SUCCEEDED:
            raise InputError(f"{result.message}. The old model stays in use")
        kept = "The new model is in use" if result.changed else "The old model stays"
        return {"message": f"{result.message}. {kept}."}
