"""Runs nodes in this process until they finish or are stopped."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from emg_runtime.node import StackNode
from emg_runtime.node_spec import NodeSpec
from emg_signal.errors import InputError

NodeT = TypeVar("NodeT", bound=StackNode[Any])

_POLL_S = 0.1


class Process:
    def __init__(self) -> None:
        self._executor = SingleThreadedExecutor()
        self.nodes: list[StackNode[Any]] = []

    def add(self, node: NodeT) -> NodeT:
        self.nodes.append(node)
        node.start()
        self._executor.add_node(node)
        return node

    def compose(self, specs: Sequence[NodeSpec]) -> None:
        for spec in specs:
            overrides = [Parameter(name, value=value) for name, value in spec.parameters.items()]
            self.add(spec.node_class()(namespace=spec.namespace, parameter_overrides=overrides))

    def spin(self, stop: Callable[[], bool]) -> None:
        # With a timeout, rclpy builds a timer for every wait; one lasting timer is cheaper.
        poll = self.nodes[0].steady_timer(_POLL_S, lambda: None)
        while not (stop() or any(node.finished for node in self.nodes)):
            self._executor.spin_once()
        self.nodes[0].destroy_timer(poll)

    def close(self) -> None:
        self._executor.shutdown()
        for node in self.nodes:
            node.destroy_node()


@contextmanager
def ros_process(arguments: Sequence[str] = ()) -> Iterator[Process]:
    """Signals stay with the caller: rclpy's handlers would pull the context from under a node."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except (RuntimeError, rclpy_implementation.UnknownROSArgsError) as error:
        raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from None
    process = Process()
    try:
        yield process
    finally:
        process.close()
        rclpy.shutdown()
