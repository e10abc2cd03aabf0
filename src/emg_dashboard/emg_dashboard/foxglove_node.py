"""The foxglove node: the topics of its namespace, read-only, over Foxglove's WebSocket protocol."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from emg_dashboard.viewer import ViewerNode, ViewerParameters, port_field
from emg_runtime.health import Level, Status
from emg_signal.serving import listen_on, url_of


class FoxgloveParameters(ViewerParameters):
    listen_port: int = port_field(8765)


class FoxgloveNode(ViewerNode[FoxgloveParameters]):
    NAME = "foxglove"
    SETTINGS = FoxgloveParameters

    def __init__(self, **options: Any) -> None:
        from emg_dashboard.foxglove_bridge import Bridge

        super().__init__(**options)
        with closing(listen_on(self.settings.listen_address, self.settings.listen_port)) as trial:
            (address, port), self.hardware_id = trial.getsockname()[:2], url_of(trial, "ws")
        self._bridge = Bridge(self, address, port)
        print(f"Foxglove: open a connection to {self.hardware_id}", flush=True)

    def status(self) -> Status:
        return Status(Level.OK, f"serving on {self.hardware_id}")

    def figures(self) -> Mapping[str, object]:
        return {"watched_topics": self._bridge.watched}

    def destroy_node(self) -> None:
        self._bridge.close()
        super().destroy_node()
