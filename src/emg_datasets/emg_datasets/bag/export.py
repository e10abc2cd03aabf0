"""Writes a recording as the bag that the recorder would have made of it."""

from collections import deque
from pathlib import Path
from typing import Any

from emg_datasets import progress
from emg_datasets.bag.messages import CUE, FRAME, INFO, make_typestore
from emg_datasets.bag.writer import BagWriter
from emg_datasets.recording import Recording

CLOCK_KEY = "source_clock"
"""What the original file's times showed. The frames' stamps are computed, and show nothing."""
IN_INFO = ("device", "simulated", "prefiltering")
_FRAME_S = 0.025
_FLUSH_FRAMES = 400


def write_bag(recording: Recording, folder: Path, name: str = "") -> None:
    store, stream, metadata = make_typestore(), recording.stream, recording.metadata
    types: dict[str, Any] = store.types
    custom = {key: value for key, value in metadata.items() if key not in IN_INFO}
    custom[CLOCK_KEY] = recording.clock.model_dump_json() if recording.clock else ""
    last_s = recording.start_s + recording.index[-1] / stream.rate_hz
    start_ns = round(recording.start_s * 1e9) if 0 <= recording.start_s <= last_s < 2**31 else 0
    writer = BagWriter(folder, store, custom, name)

    def write(topic: str, kind: str, at: int, **fields: object) -> None:
        time_ns = start_ns + round(at * 1e9 / stream.rate_hz)
        stamp = types["builtin_interfaces/msg/Time"](*divmod(time_ns, 10**9))
        message = types[kind](header=types["std_msgs/msg/Header"](stamp, ""), **fields)
        writer.write(topic, kind, time_ns, bytes(store.serialize_cdr(message, kind)), kind != FRAME)

    try:
        write(
            "/emg/info",
            INFO,
            0,
            device=metadata.get("device", "import"),
            simulated=metadata.get("simulated") == "true",
            range_min=recording.value_range[0],
            range_max=recording.value_range[1],
            prefiltering=metadata.get("prefiltering", ""),
            **stream.model_dump(),
        )
        cues = deque(recording.cues() if recording.label_names else ())
        shape = {"rate_hz": stream.rate_hz, "channel_count": stream.channel_count}
        for count, (first, samples) in enumerate(
            recording.frames(round(_FRAME_S * stream.rate_hz))
        ):
            while cues and cues[0][0] < first + len(samples):
                sample, label = cues.popleft()
                write("/cue", CUE, sample, sample=sample, label=label)
            write("/emg/raw", FRAME, first, first_sample=first, samples=samples.ravel(), **shape)
            if count % _FLUSH_FRAMES == _FLUSH_FRAMES - 1:
                writer.flush()
                progress.report("Writing", first / int(recording.index[-1]))
    except BaseException:
        writer.abandon()
        raise
    writer.close()
