"""emg up"""

import os
from argparse import Namespace

from emg_runtime.executable import StopRequest
from emg_runtime.process import ros_process
from emg_runtime.rig_arguments import split_assignments
from emg_runtime.rigs import Rig, find_rig

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def limit_discovery(network: bool) -> None:
    """Sourcing Jazzy sets SUBNET, so that value does not show that the user asked for it."""
    if network:
        os.environ[_RANGE] = "SUBNET"
    elif os.environ.get(_RANGE, "") in ("", "SUBNET"):
        os.environ[_RANGE] = "LOCALHOST"


def _show_arguments(rig: Rig) -> None:
    print(f"{rig.name}: {rig.description}")
    width = max(map(len, rig.arguments.model_fields)) + 4
    for name, field in rig.arguments.model_fields.items():
        default = "" if field.default is None else f" (default: {field.default})"
        print(f"  {name + ':=':<{width}}{field.description}{default}")


def run(arguments: Namespace) -> None:
    rig = find_rig(arguments.rig)
    if arguments.show_args:
        _show_arguments(rig)
        return
    specs = rig.nodes(split_assignments(arguments.assignments))
    limit_discovery(arguments.network)
    stop = StopRequest()
    with ros_process() as process:
        process.compose(specs)
        process.spin(stop)
