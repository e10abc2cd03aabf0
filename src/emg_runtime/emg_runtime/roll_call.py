"""Tells when a set of nodes is ready to pass messages along."""

from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray

from emg_runtime.node import PEERS


class RollCall:
    """DDS connects each pair of processes on its own, at times seconds after the others.

    So a node counts as present only once it reports that it has discovered all the rest.
    """

    def __init__(self, caller: str, namespace: str, names: Iterable[str]) -> None:
        self._caller = caller
        self._prefix = namespace.rstrip("/") + "/"
        self._peers: dict[str, set[str]] = {name: set() for name in names}

    def hear(self, report: DiagnosticArray) -> None:
        for status in report.status:
            name = status.name.removeprefix(self._prefix)
            for pair in status.values:
                if name in self._peers and pair.key == PEERS:
                    self._peers[name] = set(pair.value.split())

    def absent(self) -> list[str]:
        """Those that have not reported; if there are none, those that still miss another."""
        everyone = {self._caller, *self._peers}
        unheard = [name for name, peers in self._peers.items() if not peers]
        return unheard or [name for name, peers in self._peers.items() if everyone - peers]
