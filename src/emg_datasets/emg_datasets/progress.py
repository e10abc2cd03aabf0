"""Lets long work say how far it is, to whoever has asked to be told."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
"""Gets the name of the work, and the share that is done."""

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report(work: str, share: float) -> None:
    if listener := _listener.get():
        listener(work, share)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
