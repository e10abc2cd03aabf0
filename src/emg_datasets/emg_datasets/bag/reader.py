"""Reads the EMG of a bag, with its description and its cues."""

import json
import math
import struct
from array import array
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.serde import SerdeError

from emg_datasets.bag.export import CLOCK_KEY
from emg_datasets.bag.messages import CUE, DEFINITIONS, FRAME, INFO, make_typestore
from emg_datasets.bag.storage import Storage
from emg_datasets.bag.writer import VERSION_KEY
from emg_datasets.card import check_version
from emg_datasets.clock import Clock, measure_clock
from emg_datasets.folder import JOINED_FILES
from emg_datasets.options import VOLTS_PER, ReadOptions
from emg_datasets.recording import UNLABELLED, LabelCoder, Recording
from emg_datasets.resampling import even_out
from emg_datasets.spool import Spool
from emg_datasets.timing import gap_note
from emg_signal.arrays import Integers
from emg_signal.errors import InputError
from emg_signal.settings import suggest, validate
from emg_signal.stream import MAX_CHANNELS, Stream, gesture_name

_RAW = "emg/raw"
_BESIDE = ((INFO, "emg/info"), (CUE, "cue"), (CUE, "block"))


def _stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


class _Frames:
    """The frames of one topic. A restarted driver counts from 0 again, but the index goes on."""

    def __init__(self, first: Any, source: str) -> None:
        self.rate_hz, self.channel_count = float(first.rate_hz), int(first.channel_count)
        self.spool = Spool(self.channel_count, source)
        self.firsts, self.lengths, self.stamps_ns = array("q"), array("q"), array("q")
        self.runs = [(_stamp_ns(first), -int(first.first_sample))]
        """For each run of a driver, its first stamp and what to add to its sample indices."""
        self.left_out = 0

    def add(self, frame: Any) -> None:
        if (frame.rate_hz, frame.channel_count) != (self.rate_hz, self.channel_count):
            self.left_out += 1
            return
        first, stamp_ns = frame.first_sample + self.runs[-1][1], _stamp_ns(frame)
        end = self.firsts[-1] + self.lengths[-1] if self.firsts else 0
        if first < end:
            if stamp_ns <= self.stamps_ns[-1] and frame.first_sample:  # A frame that came twice.
                self.left_out += 1
                return
            elapsed = round((stamp_ns - self.stamps_ns[-1]) * self.rate_hz / 1e9)
            first = max(self.firsts[-1] + elapsed, end + 1)
            self.runs.append((stamp_ns, first - frame.first_sample))
        self.firsts.append(first)
        self.lengths.append(len(frame.samples) // self.channel_count)
        self.stamps_ns.append(stamp_ns)
        self.spool.add(frame.samples.astype(np.float32, copy=False))

    def index(self) -> Integers:
        firsts, lengths = np.array(self.firsts), np.array(self.lengths)
        index = np.ones(self.spool.rows, dtype=np.int64)
        index[0], index[lengths.cumsum()[:-1]] = 0, np.diff(firsts) - lengths[:-1] + 1
        return index.cumsum(out=index)

    def clock(self) -> Clock | None:
        counts, steps_s = np.diff(self.firsts), np.diff(self.stamps_ns) / 1e9
        unbroken = (counts == self.lengths[:-1]) & (steps_s > 0)
        return measure_clock(steps_s[unbroken], counts[unbroken])

    def stretches(self, cues: list[Any]) -> list[tuple[int, str]]:
        """The sample at which each label starts. A cue takes back all that begin at or after it."""
        kept: list[tuple[int, str]] = []
        for cue in cues:
            offsets = [offset for start_ns, offset in self.runs if start_ns <= _stamp_ns(cue)]
            sample = min(cue.sample + (offsets[-1] if offsets else self.runs[0][1]), 2**62)
            while kept and kept[-1][0] >= sample:
                kept.pop()
            kept.append((sample, cue.label))
        return kept


def _is_whole(frame: Any) -> bool:
    sound = 0 < frame.channel_count <= MAX_CHANNELS and 0 < frame.rate_hz < 1e6
    size = len(frame.samples)
    return bool(sound and size and not size % frame.channel_count and frame.first_sample < 2**48)


def read_bag(path: Path, options: ReadOptions) -> Recording:
    source = f"recording {path}"
    storage, types = Storage(path), make_typestore()
    wanted = options.topic and "/" + options.topic.strip("/")
    frames: dict[str, _Frames] = {}
    others: dict[tuple[str, str], list[Any]] = defaultdict(list)
    damaged = 0
    with ExitStack() as spools:
        for name, kind, data in storage.entries():
            topic = "/" + name.lstrip("/")
            chosen = topic == wanted if wanted else topic.endswith(f"/{_RAW}")
            if kind not in DEFINITIONS or (kind == FRAME and not chosen):
                continue
            try:
                message = types.deserialize_cdr(data, kind)
            except (SerdeError, struct.error, AssertionError, ValueError, IndexError):
                damaged += 1
                continue
            if kind != FRAME:
                others[kind, topic].append(message)
            elif not _is_whole(message):
                damaged += 1
            else:
                if topic not in frames:
                    frames[topic] = _Frames(message, source)
                    spools.callback(frames[topic].spool.close)
                frames[topic].add(message)
        check_version(storage.custom.pop(VERSION_KEY, None), source)
        if len(frames) != 1:
            raise InputError(_no_single_topic(source, list(frames), storage))
        ((topic, found),) = frames.items()
        if damaged:
            storage.notes.append(f"{damaged} message(s) cannot be decoded, and were left out")
        namespace = topic.rpartition("/")[0].removesuffix("/emg")
        infos, cues, blocks = (others[kind, f"{namespace}/{name}"] for kind, name in _BESIDE)
        return _assemble(path, found, infos, cues, blocks, storage, options)


def _no_single_topic(source: str, found: list[str], storage: Storage) -> str:
    if found:
        return f"{source} has EMG on {' and '.join(found)}; choose one with --topic"
    listing = ", ".join(f"{topic} ({kind})" for topic, kind in sorted(storage.topics.items()))
    remedy = "choose one with --topic" if FRAME in storage.topics.values() else f"record {_RAW}"
    notes = "".join(f"; {note}" for note in storage.notes)
    return f"{source} has no EMG to read{notes}. Its topics are: {listing or 'none'}; {remedy}"


def _labels(stretches: list[tuple[int, str]], index: Integers, coder: LabelCoder) -> Integers:
    rows = index.searchsorted([sample for sample, _ in stretches]).tolist()
    lengths = np.diff([0, *rows, len(index)])
    pairs = zip(stretches, lengths[1:], strict=True)
    codes = [coder.code(label) if length else UNLABELLED for (_, label), length in pairs]
    return np.repeat(np.array([UNLABELLED, *codes], dtype=np.int64), lengths)


def _only_block(recording: Recording, blocks: list[tuple[int, str]], name: str) -> Recording:
    coder = LabelCoder()
    codes = _labels(blocks, recording.index, coder)
    if name.lower() not in coder.names:
        hint = suggest(name, coder.names) if coder.names else "only `emg collect` marks blocks"
        raise InputError(f"recording {recording.name} has no block {name}; {hint}")
    rows = codes == coder.names.index(gesture_name(name))
    index = recording.index[rows]
    return replace(
        recording,
        samples=recording.samples[rows],
        index=index - index[0],
        labels=recording.labels[rows],
        start_s=recording.start_s + index[0] / recording.stream.rate_hz,
    )


def _assemble(
    path: Path,
    frames: _Frames,
    infos: list[Any],
    cues: list[Any],
    blocks: list[Any],
    storage: Storage,
    options: ReadOptions,
) -> Recording:
    source, notes, metadata = f"recording {path}", storage.notes, storage.custom
    shape = (frames.rate_hz, frames.channel_count)
    info = next((each for each in infos if (each.rate_hz, len(each.channel_names)) == shape), None)
    names = [f"ch{n}" for n in range(frames.channel_count)]
    stream = {"rate_hz": frames.rate_hz, "channel_names": names, "unit": "counts"}
    value_range, scale = (math.nan, math.nan), 1.0
    if info:
        stream = {name: getattr(info, name) for name in Stream.model_fields}
        told = {"device": info.device, "prefiltering": info.prefiltering}
        metadata |= {key: text for key, text in told.items() if text}
        metadata |= {"simulated": "true"} if info.simulated else {}
        if -math.inf < info.range_min < info.range_max < math.inf:
            value_range = (info.range_min, info.range_max)
        notes += ["--unit is not used: the bag names its own"] * bool(options.unit)
    elif options.unit in VOLTS_PER:
        stream["unit"], scale = "V", VOLTS_PER[options.unit or ""]
    elif not options.unit:
        notes.append(
            "it has no emg/info, so its samples are taken as counts; --unit says otherwise"
        )
    if frames.left_out:
        notes.append(
            f"{frames.left_out} frame(s) came twice or in another shape, and were left out"
        )
    if len(frames.runs) > 1:
        notes.append(f"its driver restarted {len(frames.runs) - 1} time(s)")
    index, coder = frames.index(), LabelCoder()
    if JOINED_FILES not in metadata:
        notes += gap_note(index, frames.rate_hz)
    computed = CLOCK_KEY in metadata
    try:
        stored = json.loads(metadata.pop(CLOCK_KEY, "") or "null")
        labels = _labels(frames.stretches(cues), index, coder)
        recording = Recording(
            name=str(path),
            stream=validate(Stream, stream, source),
            samples=frames.spool.take(),
            index=index,
            labels=labels,
            label_names=tuple(coder.names),
            start_s=frames.stamps_ns[0] / 1e9,
            notes=tuple(notes),
            value_range=value_range,
            metadata=metadata,
            clock=validate(Clock, stored, source)
            if stored
            else None
            if computed
            else frames.clock(),
        )
        np.multiply(recording.samples, np.float32(scale), out=recording.samples)
        if options.block:
            return _only_block(recording, frames.stretches(blocks), options.block)
    except ValueError as error:
        raise InputError(f"{source} has a cue or metadata that cannot be used: {error}") from None
    if options.resample and not computed and recording.clock and recording.clock.uneven:
        rising_s = np.maximum.accumulate(np.array(frames.stamps_ns) - frames.stamps_ns[0]) / 1e9
        return even_out(recording, np.interp(index, frames.firsts, rising_s), options.resample)
    return recording
