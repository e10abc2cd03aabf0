"""Time and peak memory of export and import, for 6 and 60 minutes of 8 channels at 2 kHz.

Usage: ./run python benchmarks/long_recordings.py    (it needs 2 GB in the temporary folder)
"""

import multiprocessing
import os
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

RATE_HZ, CHANNELS = 2000, 8
MINUTES = (6, 60)
SUFFIXES = (".csv", ".h5", ".npz", ".edf")


def make_bag(path: Path, minutes: int) -> None:
    """Noise on a FlexVolt's ten-bit scale, with a new label every three seconds."""
    import numpy as np  # Not in the parent, whose memory a child's peak would start from.

    from emg_datasets.recording import Recording
    from emg_datasets.write import save_bag
    from emg_signal.stream import Stream

    index = np.arange(minutes * 60 * RATE_HZ)
    counts = np.random.default_rng(0).integers(-512, 512, (len(index), CHANNELS), dtype=np.int16)
    names = tuple(f"ch{n}" for n in range(CHANNELS))
    recording = Recording(
        name="noise",
        stream=Stream(rate_hz=RATE_HZ, channel_names=names, unit="V"),
        samples=(counts * (1355e-6 / 512)).astype(np.float32),
        index=index,
        labels=index // (3 * RATE_HZ) % 3,
        label_names=("rest", "fist", "open"),
        value_range=(-1355e-6, 1355e-6),
    )
    save_bag(recording, path)


def cost(*words: object) -> tuple[float, float]:
    """Seconds, and the peak in MB."""
    start_s = time.monotonic()
    child = subprocess.Popen(["emg", *map(str, words), "--force"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(f"emg {words[0]} failed")
    return time.monotonic() - start_s, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    costs: dict[str, list[tuple[float, float]]] = {}
    for minutes in MINUTES:
        with TemporaryDirectory() as folder:
            bag = Path(folder, "bag")
            maker = multiprocessing.Process(target=make_bag, args=(bag, minutes))
            maker.start()
            maker.join()
            for suffix in SUFFIXES:
                file = Path(folder, f"file{suffix}")
                costs.setdefault(f"Bag to {suffix}", []).append(cost("export", bag, "--out", file))
                back = cost("import", file, "--out", Path(folder, "back"))
                costs.setdefault(f"{suffix} to bag", []).append(back)
                if suffix == ".csv":
                    Path(f"{file}.json").unlink()
                    bare = cost("import", file, "--out", Path(folder, "back"))
                    costs.setdefault(".csv without its JSON to bag", []).append(bare)
                file.unlink()
    print("| Work | An hour takes | Over 6 minutes | Peak memory |")
    for name, ((short_s, _), (long_s, peak_mb)) in costs.items():
        print(f"| {name} | {long_s:.0f} s | {long_s / short_s:.1f} times | {peak_mb:.0f} MB |")


if __name__ == "__main__":
    main()
