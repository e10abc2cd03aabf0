"""Turns a rig into launch_ros actions, a process per node."""

from typing import Literal, get_args, get_origin

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from emg_runtime.node_spec import NodeSpec
from emg_runtime.rigs import RIGS, Rig
from emg_signal.errors import InputError


def describe(rig_name: str) -> LaunchDescription:
    rig = RIGS[rig_name]
    arguments = [
        DeclareLaunchArgument(
            name,
            default_value="" if field.default is None else str(field.default),
            description=field.description,
            choices=get_args(field.annotation) if get_origin(field.annotation) is Literal else None,
        )
        for name, field in rig.arguments.model_fields.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[rig])])


def _start(context: LaunchContext, rig: Rig) -> list[Node]:
    given = {name: context.launch_configurations[name] for name in rig.arguments.model_fields}
    return [_action(spec) for spec in rig.nodes(given)]


def _action(spec: NodeSpec) -> Node:
    parameters = {
        # Launch would read bare text as YAML, and turn a file named 007 into a number.
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in spec.parameters.items()
    }
    return Node(
        package=spec.package,
        executable=spec.name,
        name=spec.name,
        # No namespace leaves room for one that an including launch file pushes.
        namespace=None if spec.namespace == "/" else spec.namespace,
        parameters=[parameters] if parameters else None,
        output="screen",
        on_exit=_end_rig,
    )


def _end_rig(event: ProcessExited, context: LaunchContext) -> list[Shutdown]:
    if context.is_shutdown:
        return []
    if event.returncode:
        # Only an exception makes `ros2 launch` itself exit with a failure.
        raise InputError(f"{event.process_name} failed, so the rig stops")
    return [Shutdown(reason=f"{event.process_name} finished")]
