"""False alarms on the Bucky recordings, and what happens when a fault is spliced into one.

Usage: ./run python benchmarks/bucky_quality.py FOLDER
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from emg_datasets.bucky_rig import RANGE_V
from emg_datasets.read import read_recording
from emg_datasets.recording import Recording
from emg_signal.arrays import Float32s
from emg_signal.chain import decode
from emg_signal.contact import ContactSettings
from emg_signal.model import Model
from emg_signal.quality import QualityMonitor, Report
from emg_training.recipe import load_recipe
from emg_training.train import train

LEAD_IN, FAULT = 2000, 400
"""In samples, which are milliseconds."""


def reports(recording: Recording, samples: Float32s) -> Iterator[Report]:
    return QualityMonitor(ContactSettings(), recording.stream, RANGE_V).push(0, samples, samples)


def faulty_share(recording: Recording) -> Float32s:
    found = list(reports(recording, recording.samples))
    spans = np.diff([report.sample for report in found])
    faulty = np.array([[bool(fault) for fault in report.contact.faults] for report in found[:-1]])
    return np.asarray(spans @ faulty / spans.sum(), dtype=np.float32)


def splice(model: Model, recording: Recording, fault: str, start: int) -> tuple[int, bool]:
    """The milliseconds until the hold, and whether a false gesture got out before it."""
    clean = recording.samples[start - start % 25 - LEAD_IN : start + FAULT]
    spoilt, onset, channel = clean.copy(), len(clean) - FAULT, start % 3
    hum = 2.5 + 0.5 * np.sin(2 * np.pi * 60 * np.arange(FAULT) / 1000 + start)
    spoilt[onset:, channel] = {"flat": 2.2, "railed": RANGE_V[1], "hum": hum}[fault]
    held = next(each.sample for each in reports(recording, spoilt) if each.contact.faults[channel])
    rightly, moved = (
        {each.gesture for each in decode(model, recording.stream, [(0, samples[:end])])}
        for samples, end in ((clean, None), (spoilt, held))
    )
    return held - onset + 1, not moved <= rightly


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds updated001*.hdf5 to updated010*.hdf5")
    recordings = list(map(read_recording, sorted(parser.parse_args().folder.glob("updated0*"))))
    if len(recordings) != 10:
        parser.error("the folder does not hold the ten recordings")
    shares = np.mean([faulty_share(recording) for recording in recordings], axis=0)
    print("Time at fault, by channel:", ", ".join(f"{share:.2%}" for share in shares))
    model = train(recordings[:7], load_recipe("extended"), [0, 1, 2])
    for fault in ("railed", "flat", "hum"):
        starts = range(2 * LEAD_IN, 2 * LEAD_IN + 100 * 607, 607)
        delays_ms, leaks = np.array([splice(model, recordings[7], fault, s) for s in starts]).T
        print(
            f"{fault:<7} held after {np.median(delays_ms):.0f} ms (worst {delays_ms.max()} ms); "
            f"a false gesture came first in {leaks.sum()} of {len(starts)}"
        )


if __name__ == "__main__":
    main()
