"""The stages of the live nodes in a row, for use on recordings."""

from collections.abc import Iterable, Iterator

from emg_signal.arrays import Float32s, Integers
from emg_signal.classifier import Classifier
from emg_signal.decision import Decision
from emg_signal.filters import StreamFilter
from emg_signal.front_end import FeatureStream, FrontEnd
from emg_signal.model import Model
from emg_signal.stream import Stream

Frames = Iterable[tuple[int, Float32s]]
"""The index of each frame's first sample, and its samples as (time, channel)."""


def featurise(
    front_end: FrontEnd, stream: Stream, frames: Frames
) -> Iterator[tuple[Integers, Float32s]]:
    stream_filter = StreamFilter(front_end.filter, stream.rate_hz, stream.channel_count)
    features = FeatureStream(front_end)
    for first_sample, samples in frames:
        yield features.push(first_sample, stream_filter.push(first_sample, samples))


def decode(model: Model, stream: Stream, frames: Frames) -> Iterator[Decision]:
    classifier = Classifier(model)
    for newest, rows in featurise(model.card.front_end, stream, frames):
        for sample, row in zip(newest.tolist(), rows, strict=True):
            yield classifier.push(sample, row)
