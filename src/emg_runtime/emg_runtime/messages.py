"""Converts between messages and the plain types of emg_signal."""

import math
from array import array
from dataclasses import dataclass

import numpy as np
from ament_index_python import get_package_share_path
from builtin_interfaces.msg import Time

from emg_msgs.msg import EmgFrame, EmgInfo
from emg_signal.arrays import Float32s
from emg_signal.settings import shipped, validate
from emg_signal.stream import Stream

NS_PER_S = 1_000_000_000


def our_definitions() -> dict[str, str]:
    """The text of each of our messages, by its name."""
    try:
        share = get_package_share_path("emg_msgs")
    except (OSError, LookupError):  # Installed by pip, which sets up no ament index.
        share = shipped("").parents[1] / "emg_msgs"
    paths = (share / "msg").glob("*.msg")
    return {f"emg_msgs/msg/{path.stem}": path.read_text(encoding="utf-8") for path in paths}


def to_stamp(time_ns: int) -> Time:
    # A simulated clock starts at 0, and rclpy refuses times before that.
    sec, nanosec = divmod(max(time_ns, 0), NS_PER_S)
    return Time(sec=sec, nanosec=nanosec)


def from_stamp(stamp: Time) -> int:
    return int(stamp.sec * NS_PER_S + stamp.nanosec)


def float_field(values: Float32s) -> "array[float]":
    """rclpy checks any other sequence element by element."""
    return array("f", values.astype(np.float32, copy=False).tobytes())


def stream_of(info: EmgInfo) -> Stream:
    values = {name: getattr(info, name) for name in Stream.model_fields}
    return validate(Stream, values, "emg/info")


def range_of(info: EmgInfo) -> tuple[float, float]:
    """NaN if it is not known, as when a source leaves both ends at 0."""
    known = -math.inf < info.range_min < info.range_max < math.inf
    return (info.range_min, info.range_max) if known else (math.nan, math.nan)


@dataclass(frozen=True, eq=False)
class Frame:
    stamp_ns: int
    first_sample: int
    rate_hz: float
    samples: Float32s
    """As (time, channel)."""

    @classmethod
    def from_message(cls, message: EmgFrame) -> "Frame":
        """Raises ValueError if the message is not a whole number of samples."""
        values = np.frombuffer(message.samples, dtype=np.float32)
        if not len(values) or not message.channel_count or len(values) % message.channel_count:
            raise ValueError(f"{len(values)} values do not fill {message.channel_count} channels")
        if message.first_sample >= 2**62:
            raise ValueError("first_sample is too large")
        samples = values.reshape(-1, message.channel_count)
        return cls(from_stamp(message.header.stamp), message.first_sample, message.rate_hz, samples)

    def to_message(self) -> EmgFrame:
        message = EmgFrame(
            first_sample=self.first_sample,
            rate_hz=self.rate_hz,
            channel_count=self.samples.shape[1],
            samples=float_field(self.samples),
        )
        message.header.stamp = to_stamp(self.stamp_ns)
        return message

    def stamp_of(self, sample: int) -> Time:
        offset_s = (sample - self.first_sample) / self.rate_hz
        return to_stamp(self.stamp_ns + round(offset_s * NS_PER_S))
