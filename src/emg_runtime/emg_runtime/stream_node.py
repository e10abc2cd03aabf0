"""The base of nodes that read frames of samples."""

import math
import time
from collections import deque
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from emg_msgs.msg import EmgFrame, EmgInfo
from emg_runtime import qos
from emg_runtime.backlog import OVERLOAD, Backlog, BacklogSettings
from emg_runtime.health import Level, Silence, Status
from emg_runtime.messages import Frame, range_of, stream_of
from emg_runtime.node import StackNode
from emg_signal.settings import SettingsT
from emg_signal.stream import MIN_RATE_HZ, Stream


class StreamNode(StackNode[SettingsT]):
    """Hands on frames that fit `emg/info`. Those that overtake it wait for it.

    A node whose settings include BacklogSettings drops frames when it falls behind.
    """

    INPUT: ClassVar[str]
    IDLES_WHEN_SLOW: ClassVar[bool] = False
    """Whether a stream under MIN_RATE_HZ is let pass, in place of being refused."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._stream: Stream | None = None
        self.value_range = (math.nan, math.nan)
        self._too_slow = False
        self._waiting: deque[Frame] = deque(maxlen=qos.STREAM_DEPTH)
        self._silence = Silence(self.INPUT)
        self._next_sample: int | None = None
        self._samples = 0
        self._lost_samples = 0
        self._dropped_samples = 0
        settings = self.settings
        self._backlog = Backlog(settings.max_wait_s if isinstance(settings, BacklogSettings) else 0)
        self.create_subscription(EmgInfo, "emg/info", self._on_info, qos.LATCHED)
        self.create_subscription(EmgFrame, self.INPUT, self._on_message, qos.STREAM)

    def on_stream(self, stream: Stream) -> None:
        """Called before the first frame, and again if the stream becomes another kind."""
        raise NotImplementedError

    def on_frame(self, frame: Frame) -> None:
        raise NotImplementedError

    def flowing_status(self) -> Status:
        """The status while frames arrive."""
        raise NotImplementedError

    def status(self) -> Status:
        if self._too_slow:
            return Status(Level.OK, f"idle: the stream is slower than {MIN_RATE_HZ:g} Hz")
        if self._stream is None:
            return Status(Level.WARN, "waiting for emg/info from a driver")
        if self._waiting:
            return Status(Level.ERROR, f"{self.INPUT} differs from emg/info in rate or channels")
        return self._silence.status(time.monotonic()) or self.flowing_status()

    def figures(self) -> Mapping[str, object]:
        return {
            "samples": self._samples,
            "lost_samples": self._lost_samples,
            "dropped_samples": self._dropped_samples,
        }

    def _on_info(self, info: EmgInfo) -> None:
        self.hardware_id = info.device or "unknown"
        self._too_slow = self.IDLES_WHEN_SLOW and 0 < info.rate_hz < MIN_RATE_HZ
        if self._too_slow:
            self._stream = None
            return
        stream = stream_of(info)
        value_range = range_of(info)
        if stream != self._stream or not np.array_equal(value_range, self.value_range, True):
            self.value_range = value_range
            self.on_stream(stream)
            self._stream = stream
        for _ in range(len(self._waiting)):
            self._take(self._waiting.popleft())

    def _on_message(self, message: EmgFrame, info: Mapping[str, int]) -> None:
        try:
            frame = Frame.from_message(message)
        except ValueError as error:
            self.note_fault(f"dropped a frame of {self.INPUT}: {error}")
            return
        worth_s = len(frame.samples) / self._stream.rate_hz if self._stream else math.inf
        if self._take(frame, self._backlog.drops_message(info, worth_s)):
            self._waiting.clear()

    def _take(self, frame: Frame, is_too_old: bool = False) -> bool:
        stream = self._stream
        count = frame.samples.shape[1]
        if stream is None or (frame.rate_hz, count) != (stream.rate_hz, stream.channel_count):
            self._waiting.append(frame)
            return False
        self._silence.heard(time.monotonic())
        skipped = 0 if self._next_sample is None else frame.first_sample - self._next_sample
        if skipped > 0:
            self._lost_samples += skipped
            self.note_fault(f"a gap in {self.INPUT}: samples were lost")
        elif skipped < 0:
            self.note_fault("the sample index went back: the driver restarted, or two are running")
        self._next_sample = frame.first_sample + len(frame.samples)
        self._samples += len(frame.samples)
        if is_too_old:
            self._dropped_samples += len(frame.samples)
            self.note_fault(OVERLOAD)
        else:
            self.on_frame(frame)
        return True
