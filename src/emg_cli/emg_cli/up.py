"""emg up"""

import os
from argparse import Namespace

from emg_runtime.executable import StopRequest
from emg_runtime.network import limit_discovery, quick_repair
from emg_runtime.process import ros_process
from emg_runtime.rig_arguments import is_spread, split_assignments
from emg_runtime.rigs import Rig, find_rig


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
    given = split_assignments(arguments.assignments)
    specs = rig.nodes(given)
    limit_discovery(arguments.network)
    if is_spread(given):  # It may reach the other side through ROS_STATIC_PEERS.
        os.environ.update(quick_repair())
    stop = StopRequest()
    with ros_process() as process:
        process.compose(specs)
        process.spin(stop)
