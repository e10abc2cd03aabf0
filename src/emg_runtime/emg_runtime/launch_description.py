"""Turns a rig into launch_ros actions, a process per node."""

from typing import Literal, get_args, get_origin

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from emg_runtime.network import quick_repair
from emg_runtime.node_spec import NodeSpec, frame_prefix
from emg_runtime.rig_arguments import is_spread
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
    specs = rig.nodes(given)
    arms = (spec for spec in specs if spec.name == "actuation")
    environment = quick_repair() if is_spread(given) else {}
    ours = [_action(spec, environment) for spec in specs]
    return [*ours, *(node for arm in arms for node in _state_publisher(arm))]


def _state_publisher(actuation: NodeSpec) -> list[Node]:
    """Turns joint_states into tf, where it is installed."""
    package = "robot_state_publisher"
    try:
        get_package_prefix(package)
    except PackageNotFoundError:
        return []
    kind = actuation.node_class().SETTINGS
    own = {key: value for key, value in actuation.parameters.items() if key in kind.model_fields}
    parameters = {
        "robot_description": ParameterValue(kind(**own).robot_description(), value_type=str),
        # Two arms share /tf.
        "frame_prefix": ParameterValue(frame_prefix(actuation.namespace), value_type=str),
    }
    return [
        Node(
            package=package,
            executable=package,
            namespace=None if actuation.namespace == "/" else actuation.namespace,
            parameters=[parameters],
        )
    ]


def _action(spec: NodeSpec, environment: dict[str, str]) -> Node:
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
        additional_env=environment,
        output="screen",
        on_exit=None if spec.node_class().IS_VIEWER else _end_rig,
    )


def _end_rig(event: ProcessExited, context: LaunchContext) -> list[Shutdown]:
    if context.is_shutdown:
        return []
    if event.returncode:
        # Only an exception makes `ros2 launch` itself exit with a failure.
        raise InputError(f"{event.process_name} failed, so the rig stops")
    return [Shutdown(reason=f"{event.process_name} finished")]
