"""What `emg fes` does to a running rig."""

import json
import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from emg_cli.fes.remote import Remote
from emg_msgs.msg import FesStatus
from emg_runtime.executable import StopRequest
from emg_runtime.network import limit_discovery
from emg_runtime.process import ros_process
from emg_runtime.rig_arguments import StreamArguments
from emg_signal.errors import InputError, one_line
from emg_signal.settings import validate

_STOP, _RESET = "fes/stop", "fes/reset"
_ARM_RESETS = ("actuation/reset", "teleop/reset")
_PREPARATION_S = 20.0
_CALIBRATION_S = 15.0


def act(arguments: Namespace) -> None:
    namespace = arguments.namespace
    if namespace is not None:
        namespace = validate(StreamArguments, {"namespace": namespace}, "options").namespace
    limit_discovery(arguments.network)
    with ros_process(["--ros-args", "--log-level", "error"]) as process:
        remote = Remote(process, namespace)
        match arguments.action:
            case "stop":
                _for_all(remote, partial(remote.call, service=_STOP), "Stopped", _STOP)
            case "emergency":
                press = remote.press_emergency_stop
                _for_all(remote, press, "Pressed the emergency stop of", _STOP, *_ARM_RESETS)
                remote.settle()
            case "reset":
                _reset(remote, remote.the_rig(_RESET, *_ARM_RESETS))
            case "status":
                status = remote.follow(remote.the_rig(_STOP))[-1]
                print(_as_json(status) if arguments.json else _as_text(status))
            case "calibrate":
                _calibrate(remote, remote.the_rig(_STOP))
            case "arm" | "resume":
                _start(remote, remote.the_rig(_STOP), f"fes/{arguments.action}")
            case action:
                remote.call(remote.the_rig(_STOP), f"fes/{action}")
                print("Paused" if action == "pause" else "Asked for one train")


def _for_all(remote: Remote, do: Callable[[str], object], done: str, *services: str) -> None:
    """One rig that fails does not keep the others running."""
    failures = []
    for rig in remote.rigs(*services):
        try:
            do(rig)
            print(f"{done} the rig in {rig}")
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError(f"{'; '.join(failures)}; cut the stimulator's output by hand")


def _reset(remote: Remote, rig: str) -> None:
    remote.settle()
    if remote.has(rig, _RESET):
        print(f"The stimulator is {remote.call(rig, _RESET)}")
    for service in _ARM_RESETS:
        if remote.has(rig, service):
            remote.call(rig, service)
            print("The arm may move")


def _start(remote: Remote, rig: str, service: str) -> None:
    """It waits until the device is ready, so that a failure on the way there is seen."""
    statuses = remote.follow(rig)
    before = statuses[-1]
    interrupted = StopRequest()

    def has_settled() -> bool:
        now = statuses[-1]
        is_new = (now.state, now.session_id) != (before.state, before.session_id)
        return is_new and now.state != FesStatus.RESTING

    remote.call(rig, service)
    remote.wait(lambda: interrupted() or has_settled(), _PREPARATION_S)
    if interrupted():
        remote.call(rig, _STOP)
        raise InputError("interrupted, so the session was stopped")
    if statuses[-1].fault_reason:
        raise InputError(f"the session ended in a fault: {statuses[-1].fault_reason}")
    print(_as_text(statuses[-1]))


def _calibrate(remote: Remote, rig: str) -> None:
    statuses = remote.follow(rig)
    remote.call(rig, "fes/calibrate")
    remote.wait(lambda: statuses[-1].prompt)
    while prompt := statuses[-1].prompt:
        print(one_line(prompt))
        if not remote.wait(lambda: statuses[-1].prompt != prompt, _CALIBRATION_S):
            raise InputError("the controller has stopped answering")
    if not math.isfinite(statuses[-1].threshold):
        raise InputError(statuses[-1].obstacle)
    print(f"Relax. The threshold is {statuses[-1].threshold:.3g}, until the rig ends")


def _as_json(status: Any) -> str:
    names = [name for name in status.get_fields_and_field_types() if name != "header"]
    values = {name: getattr(status, name) for name in names}
    return json.dumps({name: None if v != v else v for name, v in values.items()}, indent=2)


def _figure(value: float, unit: str) -> str:
    return f"{value:.1f} {unit}" if math.isfinite(value) else "unknown"


def _as_text(status: Any) -> str:
    has_trains = math.isfinite(status.last_trigger_s)
    rows = {
        "state": status.state,
        "fault": status.fault_reason,
        "not ready": status.obstacle,
        "trigger": status.trigger,
        "firmware": status.firmware,
        "batteries": f"main {_figure(status.main_battery_v, 'V')}, "
        f"stimulation {_figure(status.stim_battery_v, 'V')}",
    }
    if status.session_id:
        rows |= {
            "session": f"{status.session_id}, {status.duration_s:.0f} s long",
            "trains": f"{status.complete_trains} complete, {status.interrupted_trains} interrupted",
            "last trigger": f"at {status.last_trigger_s:.1f} s" * has_trains,
            "dose": f"{status.stimulated_s:.1f} s, {1000 * status.charge_c:.2f} mC (computed)",
        }
    return "\n".join(f"{name:<14}{one_line(text)}" for name, text in rows.items() if text)
