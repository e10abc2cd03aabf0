"""A single-threaded executor that keeps its wait set.

rclpy's own builds the set anew, in Python, and makes a task for every message. With some ninety
mostly idle services and QoS events in a rig, that costs more than the decoding. Here subscriptions,
timers and guard conditions are served from a set that is kept. All else is left to rclpy, which
gets a turn ten times a second, and at once for a client or an urgent service.
"""

import inspect
import time
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.subscription import Subscription
from rclpy.waitable import NumberOfEntities, Waitable

POLL_S = 0.1


def _is_plain(entity: Any) -> bool:
    return not inspect.iscoroutinefunction(entity.callback)


def _take_message(subscription: Any) -> tuple[object, ...] | None:
    taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    wants_info = subscription._callback_type is Subscription.CallbackType.WithMessageInfo
    return taken if wants_info else taken and taken[:1]  # type: ignore[no-any-return]


def _take_tick(timer: Any) -> tuple[object, ...] | None:
    if not timer.handle.is_timer_ready():  # An earlier callback has reset it.
        return None
    timer.handle.call_timer()
    return ()


_Take = Callable[[Any], tuple[object, ...] | None]


class _KeptSet:
    def __init__(self, nodes: list[Any], context: Any) -> None:
        def plain(kind: str) -> list[Any]:
            return [each for node in nodes for each in getattr(node, kind) if _is_plain(each)]

        subscriptions, guards, timers = plain("subscriptions"), plain("guards"), plain("timers")
        clients = [client for node in nodes for client in node.clients]
        urgent = [each for node in nodes for each in getattr(node, "urgent", ())]
        services = [each for each in urgent if not isinstance(each, Waitable)]
        self._waitables = [each for each in urgent if isinstance(each, Waitable)]
        self.served = {*subscriptions, *guards, *timers}
        kinds = (subscriptions, guards, timers, clients, services)
        count = NumberOfEntities(*map(len, kinds))
        for waitable in self._waitables:
            count += waitable.get_num_entities()
        with context.handle:
            self._set = rclpy_implementation.WaitSet(
                count.num_subscriptions,
                count.num_guard_conditions,
                count.num_timers,
                count.num_clients,
                count.num_services,
                count.num_events,
                context.handle,
            )
        names = ("subscription", "guard_condition", "timer", "client", "service")
        self._members = [
            (getattr(self._set, f"add_{name}"), each.handle)
            for name, entities in zip(names, kinds, strict=True)
            for each in entities
        ]
        self._asks = [name for name in names[3:] if kinds[names.index(name)]]
        takes: list[tuple[str, list[Any], _Take]] = [
            ("timer", timers, _take_tick),
            ("guard_condition", guards, lambda _: ()),
            ("subscription", subscriptions, _take_message),
        ]
        self._takes = [
            (name, {each.handle.pointer: each for each in entities}, take)
            for name, entities, take in takes
            if entities
        ]

    def wait(self, timeout_s: float) -> tuple[list[tuple[_Take, Any]], bool]:
        """What is ready, and whether rclpy has something urgent to do."""
        wait_set = self._set
        wait_set.clear_entities()
        for add, handle in self._members:
            add(handle)
        for waitable in self._waitables:
            waitable.add_to_wait_set(wait_set)
        wait_set.wait(max(round(timeout_s * 1e9), 0))
        ready = [
            (take, entities[pointer])
            for name, entities, take in self._takes
            for pointer in wait_set.get_ready_entities(name)
            if pointer in entities
        ]
        asked = any(wait_set.get_ready_entities(name) for name in self._asks)
        return ready, asked or any(each.is_ready(wait_set) for each in self._waitables)


class Executor(SingleThreadedExecutor):  # type: ignore[misc]
    """Entities are made and destroyed only on its thread. Callback groups count only for rclpy."""

    def __init__(self) -> None:
        self._kept: _KeptSet | None = None
        self._served: set[object] = set()
        self._in_order: list[Any] = []
        self._poll_s = 0.0
        super().__init__()

    def add_node(self, node: Any) -> bool:
        self._in_order.append(node)
        self.wake()
        return bool(super().add_node(node))

    def remove_node(self, node: Any) -> None:
        self._in_order = [each for each in self._in_order if each is not node]
        self.wake()
        super().remove_node(node)

    def wake(self) -> None:
        """A node calls this when it has made or destroyed an entity."""
        self._kept = None

    def create_task(self, *arguments: Any, **options: Any) -> Any:
        self._poll_s = 0.0
        return super().create_task(*arguments, **options)

    def can_execute(self, entity: object) -> bool:
        return entity not in self._served and bool(super().can_execute(entity))

    def turn(self) -> bool:
        """Waits for POLL_S at most, and runs what is ready. Returns whether rclpy had its turn."""
        ready, asked = self._current().wait(self._poll_s - time.monotonic())
        for take, entity in ready:
            try:
                with entity.handle:
                    arguments = take(entity)
            except InvalidHandle:  # An earlier callback has destroyed it.
                continue
            if arguments is not None:
                entity.callback(*arguments)
        if not (asked or time.monotonic() >= self._poll_s):
            return False
        self._poll_s = time.monotonic() + POLL_S
        self._let_rclpy_work()
        return True

    def _current(self) -> _KeptSet:
        if self._kept is None:
            self._kept = _KeptSet(self._in_order, self.context)
            self._served = self._kept.served
        return self._kept

    def _let_rclpy_work(self) -> None:
        self._current()
        while True:
            try:
                task, _, _ = self.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return
            task()
            if error := task.exception():
                raise error
