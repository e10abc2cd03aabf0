"""Passes messages to foxglove-sdk as they come off the wire, for the topics that are watched."""

import importlib
from collections import deque
from typing import Any

import foxglove
from foxglove.websocket import ChannelView, Client, ServerListener
from rclpy.qos import DurabilityPolicy

from emg_datasets.bag.messages import make_typestore
from emg_runtime import qos
from emg_runtime.messages import our_definitions
from emg_runtime.node import DIAGNOSTICS, StackNode
from emg_signal.errors import InputError

_UNSERVED = ("fes/request", "fes/permit", "fes/report", "/transition_event", "/parameter_events")
_BACKLOG = 256
"""Messages that wait for one client. The SDK drops those beyond."""


class _Newcomers(ServerListener):
    def __init__(self) -> None:
        self.topics: deque[str] = deque(maxlen=1000)

    def on_subscribe(self, client: Client, channel: ChannelView) -> None:
        self.topics.append(channel.topic)


class Bridge:
    def __init__(self, node: StackNode[Any], address: str, port: int) -> None:
        self._node, self._newcomers = node, _Newcomers()
        self._types = make_typestore(our_definitions())
        self._channels: dict[str, tuple[foxglove.Channel, Any]] = {}
        self._subscriptions: dict[str, Any] = {}
        try:
            self._server = foxglove.start_server(
                name="emg_stack",
                host=address,
                port=port,
                server_listener=self._newcomers,
                message_backlog_size=_BACKLOG,
            )
        except RuntimeError as error:
            raise InputError(f"cannot serve Foxglove on port {port}: {error}") from None
        node.steady_timer(0.25, self._follow)

    @property
    def watched(self) -> int:
        return len(self._subscriptions)

    def close(self) -> None:
        self._server.stop()

    def _follow(self) -> None:
        node, prefix = self._node, self._node.get_namespace().rstrip("/") + "/"
        for topic, (kind, *_) in node.get_topic_names_and_types():
            ours = topic.startswith(prefix) or topic == DIAGNOSTICS
            served = ours and "/_" not in topic and not topic.endswith(_UNSERVED)
            if served and topic not in self._channels and kind in self._types.fielddefs:
                self._advertise(topic, kind)
        # Subscribing again makes DDS repeat what is latched, for whoever has just come.
        newcomers = {self._newcomers.topics.popleft() for _ in range(len(self._newcomers.topics))}
        for topic, (channel, kind) in self._channels.items():
            old = self._subscriptions.get(topic)
            if not (old or channel.has_sinks()):
                continue
            sources = node.get_publishers_info_by_topic(topic)
            kinds = {each.qos_profile.durability for each in sources}
            profile = qos.LATCHED if kinds == {DurabilityPolicy.TRANSIENT_LOCAL} else qos.GLANCE
            repeat = topic in newcomers and profile is qos.LATCHED
            if old and (repeat or old.qos_profile != profile or not channel.has_sinks()):
                node.destroy_subscription(self._subscriptions.pop(topic))
            if channel.has_sinks() and topic not in self._subscriptions:
                self._subscriptions[topic] = node.create_subscription(
                    kind, topic, lambda data, to=channel: to.log(data), profile, raw=True
                )

    def _advertise(self, topic: str, kind: str) -> None:
        package, _, name = kind.split("/")
        try:
            message = getattr(importlib.import_module(f"{package}.msg"), name)
        except (ImportError, AttributeError):  # Another computer publishes what this one lacks.
            return
        text = self._types.generate_msgdef(kind, ros_version=2)[0]
        schema = foxglove.Schema(name=kind, encoding="ros2msg", data=text.encode())
        channel = foxglove.Channel(topic, schema=schema, message_encoding="cdr")
        self._channels[topic] = (channel, message)
