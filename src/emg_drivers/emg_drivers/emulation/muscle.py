"""What an emulated device measures: simulated EMG or a recording, through its electrodes."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from emg_datasets.recording import Recording
from emg_drivers.emulation.faults import Faults
from emg_drivers.sim.simulator import Simulator, SimulatorSettings
from emg_signal.arrays import Float64s
from emg_signal.sections import Cascade, average
from emg_signal.stream import MIN_RATE_HZ, RATE_TOLERANCE

_SIM_BLOCK_S = 0.1
_ENVELOPE_S = 0.1


@dataclass(frozen=True)
class Scale:
    """A device's input, in the unit that its driver publishes."""

    unit: str
    low: float
    high: float
    rest: float
    per_simulated_volt: float


class Muscle:
    """Time stands still between reads, so a recording is played whole. At its end it loops."""

    def __init__(self, scale: Scale, recording: Recording | None, faults: Faults) -> None:
        self._scale = scale
        self._faults = faults
        self._recording = recording
        self._rescaled = recording is not None and not _fits(recording, scale)
        self._shape = (0, 0.0)
        self._cued: str | None = None
        self._position = 0

    @property
    def source(self) -> str:
        if self._recording is None:
            return "playing simulated EMG"
        return f"playing {self._recording.name}" + ", scaled to the device's range" * self._rescaled

    def obey(self, label: str | None) -> None:
        """Makes simulated EMG hold a gesture, in place of going through all in turn."""
        self._cued = label

    def configure(self, channel_count: int, rate_hz: float) -> None:
        if (channel_count, rate_hz) == self._shape:
            return
        self._shape, self._position = (channel_count, rate_hz), 0
        self._ready: Float64s = np.empty((0, channel_count))
        self._level = np.zeros((channel_count, 1, 2))
        if self._recording:
            self._recorded = self._adapt(self._recording)
        else:
            settings = SimulatorSettings(
                channel_count=channel_count, rate_hz=max(rate_hz, MIN_RATE_HZ)
            )
            self._simulator, self._bias_v = Simulator(settings), settings.bias_v

    def read(self, count: int) -> Float64s:
        """As (time, channel), within the scale."""
        scale, faults, rate_hz = self._scale, self._faults, self._shape[1]
        index = np.arange(self._position, self._position + count)
        self._position += count
        values = (
            self._recorded[index % len(self._recorded)] if self._recording else self._sim(count)
        )
        if faults.envelope:
            values = self.smooth(values, _ENVELOPE_S * rate_hz)
        if faults.electrode and faults.electrode_channel < values.shape[1]:
            hum = 0.15 * (scale.high - scale.low) * np.sin(2 * np.pi * 50 * index / rate_hz + 1)
            spoilt = {"flat": scale.rest, "railed": scale.high, "hum": scale.rest + hum}
            channel = values[:, faults.electrode_channel]
            lifted = index >= faults.electrode_after_s * rate_hz
            channel[:] = np.where(lifted, spoilt[faults.electrode], channel)
        return values.clip(scale.low, scale.high)

    def smooth(self, values: Float64s, over_samples: float) -> Float64s:
        """Rectifies and averages, carrying on from the last call."""
        smoother = Cascade(average(1 - 1 / max(over_samples, 1)), len(self._level))
        smoother.state = self._level
        return self._scale.rest + smoother.run(np.abs(values - self._scale.rest))

    def _sim(self, count: int) -> Float64s:
        if len(self._ready) < count:
            self._simulator.cue = self._cued
            ahead = round(_SIM_BLOCK_S * self._shape[1])
            volts = self._simulator.read(count + ahead)[0] - self._bias_v
            values = self._scale.rest + self._scale.per_simulated_volt * volts.astype(np.float64)
            self._ready = np.concatenate([self._ready, values])
        taken, self._ready = self._ready[:count], self._ready[count:]
        return taken

    def _adapt(self, recording: Recording) -> Float64s:
        (channel_count, rate_hz), scale = self._shape, self._scale
        columns = np.arange(channel_count) % recording.stream.channel_count
        values = recording.samples[:, columns].astype(np.float64)
        known = np.isfinite(values)
        means = np.where(known, values, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        values = np.where(known, values, means)
        ratio = rate_hz / recording.stream.rate_hz
        if abs(ratio - 1) > RATE_TOLERANCE:
            from scipy.signal import resample_poly  # Slow to load.

            up, down = Fraction(ratio).limit_denominator(20_000).as_integer_ratio()
            values = means + resample_poly(values - means, max(up, 1), down, axis=0)
        if self._rescaled:
            room = 0.8 * min(scale.high - scale.rest, scale.rest - scale.low)
            values = scale.rest + (values - means) * room / (np.abs(values - means).max() or 1)
        return np.asarray(values)


def _fits(recording: Recording, scale: Scale) -> bool:
    """Whether its numbers can be this device's. A file in counts may just not name its unit."""
    values = recording.samples[np.isfinite(recording.samples)]
    slack = 1e-6 * (scale.high - scale.low)
    inside = bool(((values >= scale.low - slack) & (values <= scale.high + slack)).all())
    whole = recording.stream.unit == "counts" and bool((values == values.round()).all())
    return inside and (whole or scale.unit == "V")
