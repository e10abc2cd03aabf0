"""The replay driver."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from emg_datasets.read import check_recording, read_recording
from emg_drivers.pacing import Block
from emg_drivers.playback import PlaybackNode, PlaybackParameters
from emg_signal.errors import one_line


class ReplayParameters(PlaybackParameters):
    recording: str = Field("", description="Path of the recording to play")

    @model_validator(mode="after")
    def _is_set(self) -> "ReplayParameters":
        if not self.recording:
            raise ValueError("recording is not set; name a file with recording:=FILE")
        return self

    def check_files(self) -> None:
        check_recording(Path(self.recording))


class ReplayNode(PlaybackNode[ReplayParameters]):
    NAME = "replay"
    SETTINGS = ReplayParameters

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._recording = read_recording(Path(self.settings.recording))
        self.stream, self.value_range = self._recording.stream, self._recording.value_range
        self.simulated = self._recording.metadata.get("simulated") == "true"
        for note in self._recording.notes:
            self.get_logger().info(one_line(f"{self._recording.name}: {note}"))

    def blocks(self, frame_samples: int) -> Iterator[Block]:
        upcoming = deque(self._recording.cues())
        for first_sample, samples in self._recording.frames(frame_samples):
            cues = []
            while upcoming and upcoming[0][0] < first_sample + len(samples):
                cues.append(upcoming.popleft())
            yield Block(first_sample, samples, tuple(cues))
