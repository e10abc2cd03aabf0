"""The decoder without ROS, beside LibEMG, on simulated EMG. The two take turns on one core."""

import os
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from emg_datasets.recording import Recording
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_signal.chain import decode
from emg_signal.model import Model
from emg_training.recipe import load_recipe
from emg_training.train import run_training
from libemg_tasks import HERE, clean_environment, libemg_python, windows_of
from libemg_timer import LIVE_WINDOWS

ROUNDS = 15


def simulated(channel_count: int, rate_hz: float = 1000.0) -> tuple[Model, Recording]:
    """A `default` model that reads every channel, and another 30 s for it to decode."""
    training, unseen = (
        simulate_recording(
            SimulatorSettings(seed=seed, channel_count=channel_count, rate_hz=rate_hz), 30
        )
        for seed in (1, 2)
    )
    channels = tuple(range(channel_count))
    return run_training([training], load_recipe("default"), channels, validated=False).model, unseen


def _live_s(model: Model, recording: Recording) -> float:
    hop, samples = model.card.front_end.hop_samples, recording.samples
    samples = samples[: LIVE_WINDOWS * hop]
    frames = ((first, samples[first : first + hop]) for first in range(0, len(samples), hop))
    ends_s = [time.perf_counter() for _ in decode(model, recording.stream, frames)]
    return float(np.median(np.diff(ends_s)))


def _offline_s(model: Model, recording: Recording) -> float:
    began_s = time.perf_counter()
    count = sum(1 for _ in decode(model, recording.stream, recording.frames()))
    return (time.perf_counter() - began_s) / count


def _compare(channel_count: int, folder: Path) -> Iterator[str]:
    model, recording = simulated(channel_count)
    windows, labels = windows_of(recording, model.card.front_end, "filtered")
    np.savez(folder / "job.npz", windows=windows, labels=np.unique(labels, return_inverse=True)[1])
    command = [libemg_python(), HERE / "libemg_timer.py", folder / "job.npz"]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=clean_environment()
    ) as peer:

        def theirs_s(question: str) -> float:
            assert peer.stdin
            assert peer.stdout
            print(question, file=peer.stdin, flush=True)
            return float(peer.stdout.readline())

        for title, ours_s, question in (
            ("A hop, over LibEMG's HTD", _live_s, "HTD live"),
            ("A hop, over LibEMG's LS9", _live_s, "LS9 live"),
            ("A window offline, over LibEMG's LS9", _offline_s, "LS9 offline"),
        ):
            pairs = [(theirs_s(question), ours_s(model, recording)) for _ in range(ROUNDS)]
            ratio = statistics.median(ours / theirs for theirs, ours in pairs)
            theirs_us, ours_us = 1e6 * np.median(pairs, axis=0)
            yield (
                f"{title}, {channel_count} channels: {ratio:.2f} "
                f"({ours_us:.0f} and {theirs_us:.0f} us)"
            )


def hop() -> Iterator[str]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # Two cores of a shared machine can differ in speed.
    with TemporaryDirectory() as folder:
        for channel_count in (3, 8):
            yield from _compare(channel_count, Path(folder))
    os.sched_setaffinity(0, cores)
