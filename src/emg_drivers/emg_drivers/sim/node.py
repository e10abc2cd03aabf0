"""The sim driver."""

from collections.abc import Iterator
from itertools import count
from typing import Any

from emg_drivers.pacing import Block
from emg_drivers.playback import PlaybackNode, PlaybackParameters
from emg_drivers.sim.simulator import GESTURES, RANGE_V, Simulator, SimulatorSettings
from emg_signal.arrays import runs


class SimParameters(SimulatorSettings, PlaybackParameters):
    pass


class SimNode(PlaybackNode[SimParameters]):
    NAME = "sim"
    SETTINGS = SimParameters
    LIVE = ("gesture", "follow_cues")
    simulated = True
    value_range = RANGE_V

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.stream = Simulator(self.settings).stream
        self._cued: str | None = None

    def on_cue(self, label: str | None) -> None:
        self._cued = label

    def blocks(self, frame_samples: int) -> Iterator[Block]:
        simulator = Simulator(self.settings)
        current = None
        for first_sample in count(0, frame_samples):
            simulator.held_gesture = self.settings.gesture
            simulator.cue = self._cued
            samples, labels = simulator.read(frame_samples)
            cues = []
            for start, _ in runs(labels):
                if labels[start] != current:
                    current = labels[start]
                    cues.append((first_sample + start, GESTURES[current]))
            yield Block(first_sample, samples, tuple(cues))
