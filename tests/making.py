"""Makes the inputs of tests, and runs the command."""

import csv
import subprocess
import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import h5py
import numpy as np

from emg_datasets.clock import Clock
from emg_datasets.recording import Recording
from emg_signal.stream import Stream

ROOT = Path(__file__).resolve().parents[1]
LABELS = ("rest", "=1+2", "'=x", 'a,"b";\u624b', "<b>$\\x$</b>")


def rough_recording():
    """Made-up millivolts with a gap, a missing value, an unlabelled stretch and awkward text."""
    samples = ((1000 + np.arange(5800).reshape(-1, 2) % 1777) / 1000).astype(np.float32)
    samples[700, 1] = np.nan
    return Recording(
        name="rough",
        stream=Stream(rate_hz=500, channel_names=("flexor", "bicep"), unit="V"),
        samples=samples,
        index=np.r_[0:1201, 1333:3032],
        labels=np.repeat([0, 1, -1, 2, 3, 0, 4], [401, 399, 300, 500, 500, 400, 400]),
        label_names=LABELS,
        start_s=1_800_000_000.0,
        value_range=(0.0, 3.17),
        metadata={
            "device": "bucky",
            "simulated": "true",
            "pseudonym": "007",
            "notes": "<script>: #",
        },
        clock=Clock(true_rate_hz=430, jitter_s=0.002, rates_hz=(420, 440), unplaced_loss=0.14),
    )


def turned(recording, steps):
    """As if the ring of all channels but the last, the bicep, had turned."""
    samples = recording.samples.copy()
    samples[:, :-1] = np.roll(samples[:, :-1], steps, axis=1)
    return replace(recording, samples=samples)


def write_csv(path, recording):
    channels = [f"ch{n}" for n in range(recording.stream.channel_count)]
    labels = recording.labels_at(recording.index)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time_s", *channels, "label"])
        for index, row, label in zip(recording.index, recording.samples, labels, strict=True):
            writer.writerow([f"{index / recording.stream.rate_hz:.6f}", *row, label])
    return path


def write_bucky(path, millivolts, window_labels, hop=25, raw=True):
    windows = [millivolts[k * hop : k * hop + 150] for k in range(len(window_labels))]
    with h5py.File(path, "w") as file:
        file.attrs["sampling_rate"] = 1000
        file["windows/emg_data"] = np.array(windows)
        file["windows/labels"] = np.array(window_labels, dtype="S")
        if raw:
            file["raw_samples/channels"] = millivolts
    return path


def rechunk(frames, sizes):
    """The same samples in frames of the given sizes, taken in turn."""
    sizes = cycle(sizes)
    for first_sample, samples in frames:
        at = 0
        while at < len(samples):
            size = next(sizes)
            yield first_sample + at, samples[at : at + size]
            at += size


def read_table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_until(condition, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.005)


def emg(*words, **options):
    command = ["emg", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)


def assert_refused(result, *phrases):
    assert result.returncode != 0
    (line,) = result.stderr.splitlines()
    assert line.startswith("error: ")
    for phrase in phrases:
        assert phrase in line
