"""Everything between raw samples and a classifier's input."""

import hashlib

import numpy as np
from pydantic import Field, model_validator

from emg_signal.arrays import Float32s, Integers
from emg_signal.errors import InputError
from emg_signal.features import FeatureSettings, extract
from emg_signal.filter_settings import FilterSettings
from emg_signal.settings import Settings
from emg_signal.stream import Stream
from emg_signal.windows import Windower

MIN_WINDOW_SAMPLES = 8


class FrontEnd(Settings):
    stream: Stream
    channels: tuple[int, ...] = Field(min_length=1)
    filter: FilterSettings
    window_samples: int = Field(ge=MIN_WINDOW_SAMPLES)
    hop_samples: int = Field(ge=1)
    features: FeatureSettings

    @model_validator(mode="after")
    def _consistent(self) -> "FrontEnd":
        count = self.stream.channel_count
        for channel in self.channels:
            if not 0 <= channel < count:
                raise ValueError(f"there is no channel {channel}; choose from 0 to {count - 1}")
            if self.channels.count(channel) > 1:
                raise ValueError(f"channel {channel} is named twice")
        if not 0.01 <= self.window_samples / self.stream.rate_hz <= 2:
            raise ValueError("the window must last from 10 ms to 2 s")
        if self.hop_samples > self.window_samples:
            raise ValueError("the hop must not be longer than the window")
        return self

    @property
    def feature_names(self) -> list[str]:
        return self.features.names(self.channels)

    @property
    def digest(self) -> str:
        # Options that are off do not count, so features in an older bag still fit their model.
        later = ("relative_amplitude", "mpf", "logarithmic", "reinhard")
        off = {name for name in later if not getattr(self.features, name)}
        text = self.model_dump_json(exclude={"features": off})
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def turns(self) -> list["FrontEnd"]:
        """Itself, and what it becomes as a ring of electrodes turns by one, by two, and so on."""
        orders = (self.channels[n:] + self.channels[:n] for n in range(len(self.channels)))
        return [self.model_copy(update={"channels": order}) for order in orders]

    def check_fits(self, stream: Stream, source: str) -> None:
        """A stream may lack trailing channels that are not used. More channels is another rig."""
        has_channels = max(self.channels) < stream.channel_count <= self.stream.channel_count
        if not (has_channels and self.stream.same_signal(stream)):
            raise InputError(
                f"the model is for {self.stream} (it reads {','.join(map(str, self.channels))}), "
                f"but {source} has {stream}; train a model on recordings like it"
            )


def _reinhard(millivolts: Float32s) -> Float32s:
    with np.errstate(all="ignore"):
        return np.asarray(64 * millivolts / (32 + np.abs(millivolts)), dtype=np.float32)


class FeatureStream:
    """Turns filtered samples of all channels into a row of features per hop."""

    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end = front_end
        self._windower = Windower(front_end.window_samples, front_end.hop_samples)
        self._channels = np.array(front_end.channels)
        self._none = np.empty((0, len(front_end.feature_names)), dtype=np.float32)

    def push(self, first_sample: int, filtered: Float32s) -> tuple[Integers, Float32s]:
        """The newest sample of each completed window, and its features."""
        front_end = self._front_end
        chosen = filtered.take(self._channels, axis=1)
        if front_end.features.reinhard:
            chosen = _reinhard(chosen * np.float32(1000 if front_end.stream.unit == "V" else 1))
        newest, windows = self._windower.push(first_sample, chosen)
        if not len(newest):
            return newest, self._none
        return newest, extract(windows, front_end.features, front_end.stream.rate_hz)
