"""The dashboard node: one page that shows the rig and guides the person."""

import secrets
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from pydantic import Field

from emg_actuation.description import load_description, load_prompts
from emg_dashboard import orders
from emg_dashboard.observer import Observer
from emg_dashboard.stop_button import StopButton
from emg_dashboard.viewer import ViewerNode, ViewerParameters, port_field
from emg_runtime.health import Level, Status
from emg_signal.errors import InputError
from emg_signal.people import NOBODY, folder_of
from emg_signal.serving import listen_on, url_of
from emg_signal.settings import Settings, shipped


class DashboardParameters(ViewerParameters):
    listen_port: int = port_field(8080)
    person: str = Field("", description="The name that the page starts with")
    joints: str = Field("", description="Path of the joint file; empty for config/joints.yaml")
    gestures: str = Field("", description="Path of the pose file; empty for config/gestures.yaml")

    def check_files(self) -> None:
        super().check_files()
        self.setup()

    def setup(self) -> dict[str, object]:
        """What the page needs once."""
        folder_of(self.person or NOBODY)
        gestures = Path(self.gestures or shipped("gestures.yaml"))
        arm = load_description(Path(self.joints or shipped("joints.yaml")), gestures)
        return {
            "person": self.person,
            "limits": {name: [j.min_rad, j.max_rad] for name, j in arm.all_joints.items()},
            "gestures": [
                {"name": name, "prompt": prompt, "angles": arm.poses[name]}
                for name, prompt in load_prompts(gestures).items()
            ],
        }


class DashboardNode(ViewerNode[DashboardParameters]):
    """The server has a thread of its own, and has all else done on the node's."""

    NAME = "dashboard"
    SETTINGS = DashboardParameters

    def __init__(self, **options: Any) -> None:
        from emg_dashboard.web import WebServer
        from emg_dashboard.workshop import Workshop

        super().__init__(**options)
        settings, token = self.settings, secrets.token_urlsafe(16)
        self._setup = settings.setup()
        listener = listen_on(settings.listen_address, settings.listen_port)
        self.hardware_id = url_of(listener)
        self._observer = Observer(self)
        self._button = StopButton(self)
        self._workshop = Workshop(self, self._observer, settings.gestures)
        self._errands: deque[tuple[Callable[[], object], Future[object]]] = deque()
        self._wake = self.create_guard_condition(self._run_errands)
        self._server = WebServer(self, listener, token)
        # Not through the log, which goes to /rosout for anyone to read.
        print(f"Dashboard: {self.hardware_id}/#token={token}", flush=True)

    def status(self) -> Status:
        return Status(Level.OK, f"serving on {self.hardware_id}")

    def figures(self) -> Mapping[str, object]:
        return {"watched": self._observer.is_watched}

    def destroy_node(self) -> None:
        self._server.close(self._run_errands)
        self._workshop.close()
        super().destroy_node()

    def setup(self) -> dict[str, object]:
        return self._setup

    def look(self, first_channel: int) -> Future[object]:
        return self._later(
            lambda: self._observer.picture(first_channel) | {"job": self._workshop.picture()}
        )

    def stop(self) -> Future[object]:
        return self._later(self._button.press, first=True)

    def obey(self, order: Settings) -> Future[object]:
        match order:
            case orders.Release():
                return self._later(self._button.release_the_arm)
            case orders.Steer(action=action):
                return self._later(lambda: self._workshop.steer(action))
        return self._later(lambda: self._workshop.begin(order))

    def _later(self, errand: Callable[[], object], first: bool = False) -> Future[object]:
        future: Future[object] = Future()
        future.set_running_or_notify_cancel()  # A stop is done even if its page has gone.
        (self._errands.appendleft if first else self._errands.append)((errand, future))
        self._wake.trigger()
        return future

    def _run_errands(self) -> None:
        for _ in range(len(self._errands)):
            errand, future = self._errands.popleft()
            try:
                future.set_result(errand())
            except InputError as error:
                future.set_exception(error)
