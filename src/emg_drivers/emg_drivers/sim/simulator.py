"""Simulated EMG: band-limited noise, scaled by muscle activation, on top of bias, hum and noise."""

from functools import lru_cache

import numpy as np
from pydantic import Field, field_validator

from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s, Float64s, Integers, to_float32
from emg_signal.filter_settings import FilterSettings
from emg_signal.filters import design
from emg_signal.sections import Cascade, average
from emg_signal.settings import Settings, suggest
from emg_signal.stream import BICEP_CHANNEL, MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, REST, Stream

RANGE_V = (0.0, 3.3)

# Activation of the finger flexors, the extensors and the ulnar flexor.
_ACTIVATION = {
    REST: (0.0, 0.0, 0.0),
    "fist": (1.0, 0.35, 0.85),
    "open": (0.12, 1.0, 0.2),
    "hook_em": (0.55, 0.7, 0.12),
    "thumbs_up": (0.28, 0.2, 0.7),
}
GESTURES = tuple(_ACTIVATION)


_BICEP_EFFORT = {"elbow_30": 0.3, "elbow_60": 0.6, "elbow_90": 1.0, "elbow_max": 1.0}


_FIRST_REST_S = 4.0  # The bicep node calibrates on it.
_TRIAL_S, _HOLD_S = 3.0, 2.0
_BICEP_CYCLE_S, _BICEP_REST_S = 7.0, 4.5
_RISE_S = 0.03
_MUSCLE_BAND = FilterSettings(low_hz=30, high_hz=200, order=2, notch_hz=0)


class SimulatorSettings(Settings):
    channel_count: int = Field(
        4, ge=1, le=MAX_CHANNELS, description="Channels; of 4 or more, the last is the bicep"
    )
    rate_hz: float = Field(1000.0, ge=MIN_RATE_HZ, le=MAX_RATE_HZ, description="Sampling rate")
    seed: int = Field(0, ge=0, le=2**31, description="The same seed gives the same samples")
    gesture: str = Field("", description="A gesture to hold; empty to go through all in turn")
    muscle_v: float = Field(0.1, ge=0, le=1, description="RMS of a fully active muscle")
    bias_v: float = Field(1.5, ge=0, le=3.3, description="The amplifier's offset")
    hum_v: float = Field(0.02, ge=0, le=1, description="Amplitude of the mains hum")
    hum_hz: float = Field(50.0, ge=40, le=70, description="Mains frequency")
    noise_v: float = Field(0.005, ge=0, le=1, description="RMS of the white noise")

    @field_validator("gesture")
    @classmethod
    def _known(cls, name: str) -> str:
        if name and name not in GESTURES:
            raise ValueError(f"{name} cannot be simulated; {suggest(name, GESTURES)}")
        return name


@lru_cache(maxsize=8)
def _trial(seed: int, number: int) -> tuple[int, Float64s]:
    """Its gesture, from a shuffled round of all, and how hard each muscle works this time."""
    round_number, place = divmod(number, len(GESTURES) - 1)
    order = np.random.default_rng([seed, 1, round_number]).permutation(len(GESTURES) - 1)
    chance = np.random.default_rng([seed, 2, number])
    return 1 + int(order[place]), chance.uniform(0.85, 1.15) * chance.uniform(0.92, 1.08, 3)


class Simulator:
    """The samples depend on the settings alone, not on how many are read at a time."""

    def __init__(self, settings: SimulatorSettings) -> None:
        self.held_gesture = settings.gesture
        self.cue: str | None = None
        """What the wearer is asked for; None to go through all gestures in turn."""
        self._settings = settings
        count = settings.channel_count
        forearm = count - (count >= 4)
        names = [*(f"forearm_{n}" for n in range(forearm)), *[BICEP_CHANNEL] * (count - forearm)]
        self.stream = Stream(rate_hz=settings.rate_hz, channel_names=tuple(names), unit="V")
        # The electrodes stand in a ring over three muscles, and each hears the nearest two.
        distance = np.abs(np.arange(forearm) * 3 / max(forearm, 3) - np.arange(3)[:, None])
        self._pickup = np.maximum(1 - np.minimum(distance, 3 - distance), 0)
        band = design(_MUSCLE_BAND, settings.rate_hz)
        self._band = Cascade(band, count)
        self._band_gain = np.linalg.norm(Cascade(band, 1).run(np.eye(20_000, 1)))
        self._rise = Cascade(average(np.exp(-1 / (_RISE_S * settings.rate_hz))), count)
        self._chance = np.random.default_rng([settings.seed, 0])
        self._next_sample = 0

    def read(self, count: int) -> tuple[Float32s, Integers]:
        """The next samples as (time, channel), and for each its position in GESTURES."""
        settings = self._settings
        times_s = np.arange(self._next_sample, self._next_sample + count) / settings.rate_hz
        self._next_sample += count
        labels, effort = self._effort(times_s)
        level = self._rise.run(effort)
        white = self._chance.standard_normal((count, 2, settings.channel_count))
        muscle = self._band.run(white[:, 0])
        phase = 2 * np.pi * settings.hum_hz * times_s[:, None] + np.arange(settings.channel_count)
        volts = (
            settings.bias_v
            + settings.muscle_v * level * muscle / self._band_gain
            + settings.hum_v * np.sin(phase)
            + settings.noise_v * white[:, 1]
        )
        return to_float32(volts.clip(*RANGE_V)), labels

    def _effort(self, times_s: Float64s) -> tuple[Integers, Float64s]:
        labels = np.zeros(len(times_s), dtype=np.int64)
        effort = np.zeros((len(times_s), self._settings.channel_count))
        forearm = self._pickup.shape[1]
        cued = "" if self.cue is None else self.cue if self.cue in GESTURES else REST
        if held := self.held_gesture or cued:
            labels[:] = GESTURES.index(held)
            effort[:, :forearm] = _ACTIVATION[held] @ self._pickup
        else:
            trials, into_s = np.divmod(times_s - _FIRST_REST_S, _TRIAL_S)
            active = (trials >= 0) & (into_s < _HOLD_S)
            for number in np.unique(trials[active]):
                label, gains = _trial(self._settings.seed, int(number))
                rows = active & (trials == number)
                labels[rows] = label
                effort[rows, :forearm] = (gains * _ACTIVATION[GESTURES[label]]) @ self._pickup
        if self.cue is None:
            effort[:, forearm:] = (times_s % _BICEP_CYCLE_S >= _BICEP_REST_S)[:, None]
        else:
            effort[:, forearm:] = _BICEP_EFFORT.get(self.cue, 0.0)
        return labels, effort


def simulate_recording(settings: SimulatorSettings, duration_s: float) -> Recording:
    simulator = Simulator(settings)
    samples, labels = simulator.read(round(duration_s * settings.rate_hz))
    return Recording(
        name=f"simulated (seed {settings.seed})",
        stream=simulator.stream,
        samples=samples,
        index=np.arange(len(samples)),
        labels=labels,
        label_names=GESTURES,
    )
