"""Declares a Settings class as ROS parameters, so that type, range and description stand once."""

import sys
from collections.abc import Callable, Collection, Sequence
from typing import Generic

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from emg_signal.errors import InputError
from emg_signal.settings import SettingsT, suggest, validate

BUILT_IN = ("use_sim_time", "start_type_description_service")
"""rclpy declares these on every node."""


def _describe(field: FieldInfo, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=field.description, read_only=read_only)
    bounds = {
        name: getattr(rule, name)
        for rule in field.metadata
        for name in ("ge", "le")
        if hasattr(rule, name)
    }
    if "ge" in bounds:
        low, high = bounds["ge"], bounds.get("le", sys.maxsize)
        if field.annotation is int:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
        else:
            span = FloatingPointRange(from_value=float(low), to_value=float(high))
            descriptor.floating_point_range = [span]
    return descriptor


class Parameters(Generic[SettingsT]):
    """Those named in `live` can be set while the node runs. The others are read-only."""

    def __init__(
        self,
        node: Node,
        kind: type[SettingsT],
        live: Collection[str],
        on_change: Callable[[], None],
        vet: Callable[[SettingsT], None] = lambda _: None,
    ) -> None:
        self._kind = kind
        self._source = f"{node.get_name()} parameter"
        self._on_change, self._vet = on_change, vet
        # rclpy has no public way to see the overrides without also declaring them.
        given = {name: value.value for name, value in node._parameter_overrides.items()}
        for name in given.keys() - {*kind.model_fields, *BUILT_IN}:
            # No error: a `/**` section of a parameter file hands its values to every node.
            node.get_logger().warning(f"{name} is ignored; {suggest(name, kind.model_fields)}")
        own = {name: value for name, value in given.items() if name in kind.model_fields}
        self.values = validate(kind, own, self._source)
        for name, field in kind.model_fields.items():
            descriptor = _describe(field, read_only=name not in live)
            node.declare_parameter(
                name, getattr(self.values, name), descriptor, ignore_override=True
            )
        node.add_on_set_parameters_callback(self._check)
        node.add_post_set_parameters_callback(self._apply)

    def _with(self, changes: Sequence[Parameter]) -> SettingsT:
        own = {p.name: p.value for p in changes if p.name in self._kind.model_fields}
        values = self.values.model_dump(exclude_unset=True) | own
        return validate(self._kind, values, self._source)

    def _check(self, changes: Sequence[Parameter]) -> SetParametersResult:
        try:
            if self._are_ours(changes):
                self._vet(self._with(changes))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, changes: Sequence[Parameter]) -> None:
        if self._are_ours(changes):
            self.values = self._with(changes)
            self._on_change()

    def _are_ours(self, changes: Sequence[Parameter]) -> bool:
        return any(change.name in self._kind.model_fields for change in changes)
