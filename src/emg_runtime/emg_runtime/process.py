"""Runs nodes in this process until they finish or are stopped."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from emg_runtime.apart import NodeProcess
from emg_runtime.executor import Executor
from emg_runtime.node import StackNode
from emg_runtime.node_spec import NodeSpec
from emg_signal.errors import InputError

NodeT = TypeVar("NodeT", bound=StackNode[Any])


def node_options(spec: NodeSpec) -> dict[str, object]:
    overrides = [Parameter(name, value=value) for name, value in spec.parameters.items()]
    return {"namespace": spec.namespace, "parameter_overrides": overrides}


class Process:
    def __init__(self, ros_arguments: Sequence[str] = ()) -> None:
        self._ros_arguments = ros_arguments
        self._apart: list[NodeProcess] = []
        self._viewers: list[NodeProcess] = []
        self._one_has_ended = False
        self._executor = Executor()
        self.nodes: list[StackNode[Any]] = []

    def add(self, node: NodeT) -> NodeT:
        self.nodes.append(node)
        node.start()
        self._executor.add_node(node)
        return node

    def compose(self, specs: Sequence[NodeSpec]) -> None:
        for spec in sorted(specs, key=lambda spec: spec.node_class().OWN_PROCESS):
            if spec.node_class().OWN_PROCESS:
                apart = self._viewers if spec.node_class().IS_VIEWER else self._apart
                apart.append(NodeProcess(spec, self._ros_arguments))
            else:
                self.add(spec.node_class()(**node_options(spec)))

    def spin(self, stop: Callable[[], bool]) -> None:
        while not (stop() or self._one_has_ended or any(node.finished for node in self.nodes)):
            if self._executor.turn():
                self._one_has_ended = any(process.has_ended() for process in self._apart)

    def _end_those_apart(self) -> None:
        for process in (*self._apart, *self._viewers):
            process.ask_to_end()
        failed = [process.name for process in self._apart if not process.end()]
        for viewer in self._viewers:
            viewer.end()
        if failed:
            raise InputError(f"the {' and '.join(failed)} node failed")

    def close(self) -> None:
        self._executor.shutdown()
        with ExitStack() as stack:  # Each driver stops its device, whatever becomes of the others.
            stack.callback(self._end_those_apart)
            in_order = sorted(self.nodes, key=lambda node: not node.STOPS_FIRST)
            for node in reversed(in_order):
                stack.callback(node.destroy_node)


@contextmanager
def ros_process(arguments: Sequence[str] = ()) -> Iterator[Process]:
    """Signals stay with the caller: rclpy's handlers would pull the context from under a node."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except (RuntimeError, rclpy_implementation.UnknownROSArgsError) as error:
        raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from None
    process = Process(arguments)
    with ExitStack() as stack:
        stack.callback(rclpy.shutdown)
        stack.callback(process.close)
        yield process
