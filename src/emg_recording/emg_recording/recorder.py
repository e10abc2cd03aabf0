"""The recorder node: a rig's topics into a bag."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator
from rclpy.qos import DurabilityPolicy
from sensor_msgs.msg import BatteryState, Imu, JointState

from emg_datasets.bag.layout import check_bag_writable
from emg_msgs.msg import (
    Bicep,
    BicepAngle,
    Cue,
    Effort,
    EmgFrame,
    EmgInfo,
    FesStatus,
    Gesture,
    Quality,
)
from emg_runtime import qos
from emg_runtime.health import Level, Status
from emg_runtime.messages import our_definitions
from emg_runtime.node import StackNode
from emg_runtime.rig_arguments import About
from emg_signal.errors import InputError

FLUSH_S = 0.25
_DESCRIBE_FLUSHES = 4
_RAW = "emg/raw"

# Not joint_commands: playing a bag must not move a hand.
_TOPICS = {
    "emg/info": (EmgInfo, qos.HISTORY),
    _RAW: (EmgFrame, qos.STREAM),
    "cue": (Cue, qos.HISTORY),
    "block": (Cue, qos.HISTORY),
    "emg/quality": (Quality, qos.HISTORY),
    "gesture": (Gesture, qos.STREAM),
    "bicep": (Bicep, qos.STREAM),
    "bicep/angle": (BicepAngle, qos.STREAM),
    "effort": (Effort, qos.STREAM),
    "fes/status": (FesStatus, qos.HISTORY),
    "joint_states": (JointState, qos.STREAM),
    "battery": (BatteryState, qos.HISTORY),
    "imu/data_raw": (Imu, qos.STREAM),
}


class RecorderParameters(About):
    bag: str = Field("", description="Path of the new bag")

    @model_validator(mode="after")
    def _is_set(self) -> "RecorderParameters":
        if not self.bag:
            raise ValueError("bag is not set; name a new folder with record:=BAG")
        return self

    def check_files(self) -> None:
        check_bag_writable(Path(self.bag), force=None)


class RecorderNode(StackNode[RecorderParameters]):
    """It has a process of its own, so a slow disk only fills its queues. Nothing is decoded."""

    NAME = "recorder"
    SETTINGS = RecorderParameters
    OWN_PROCESS = True
    LINGER_S = 0.4

    def __init__(self, **options: Any) -> None:
        # Only here, since a rig's main process imports this module to check the parameters.
        from emg_datasets.bag.messages import make_typestore
        from emg_datasets.bag.writer import BagWriter

        super().__init__(**options)
        self.settings.check_files()
        self._path = Path(self.settings.bag)
        self.hardware_id = self._path.name
        self._frames = self._flushes = 0
        self._failure = ""
        types = make_typestore(our_definitions())
        try:
            self._writer = BagWriter(self._path, types, self.settings.told())
        except OSError as error:
            if not isinstance(error, FileExistsError):
                shutil.rmtree(self._path, ignore_errors=True)
            raise InputError(f"{self._path} cannot be written: {error.strerror}") from None
        for topic, (kind, profile) in _TOPICS.items():
            name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            store = partial(self._store, self.resolve_topic_name(topic), name, latched)
            self.create_subscription(kind, topic, store, profile, raw=True)
        self._raw_topic = self.resolve_topic_name(_RAW)
        self.steady_timer(FLUSH_S, self._flush)

    def status(self) -> Status:
        if self._failure:
            return Status(Level.ERROR, self._failure)
        if not self._frames:
            return Status(Level.WARN, f"waiting for {_RAW}")
        return Status(Level.OK, f"recording to {self._path}")

    def figures(self) -> Mapping[str, object]:
        return {"frames": self._frames}

    def destroy_node(self) -> None:
        if not self._failure:
            with self._writing():
                self._writer.close()
        if not self._frames:
            shutil.rmtree(self._path, ignore_errors=True)
        super().destroy_node()
        if self._failure:
            raise InputError(self._failure)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A full disk ends the recording, but not the rig: the arm may be holding something."""
        try:
            yield
        except OSError as error:
            self._writer.abandon()
            self._failure = (
                f"recording has stopped: {error.strerror}; {self._path} holds all up to then"
            )
            self.log_now(self.status())

    def _store(self, topic: str, kind: str, latched: bool, data: bytes) -> None:
        if not self._failure:
            self._frames += topic == self._raw_topic
            with self._writing():
                self._writer.write(topic, kind, self.get_clock().now().nanoseconds, data, latched)

    def _flush(self) -> None:
        self._flushes += 1
        if not self._failure:
            with self._writing():
                self._writer.flush()
                if not self._flushes % _DESCRIBE_FLUSHES:
                    self._writer.describe()
