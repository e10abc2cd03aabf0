"""An inspection as words and tables, for the terminal and the page alike."""

import math
from dataclasses import dataclass
from datetime import datetime, timezone

from emg_datasets.folder import JOINED_FILES
from emg_datasets.inspection.measures import Measures
from emg_datasets.inspection.verdict import SPECTRA, TRAINING, count_labels, find_gaps, judge
from emg_datasets.recording import Recording

_DATES_S = (1e9, 4e9)
"""A start outside these is on some other clock than the calendar's."""


@dataclass(frozen=True)
class Summary:
    facts: dict[str, str]
    channels: list[tuple[str, ...]]
    labels: list[tuple[str, ...]]
    """The first row of each table is its header."""
    unfit: dict[str, list[str]]
    """For each purpose, why it is unfit; empty if it is fit."""
    warnings: list[str]


def _known(value: float, form: str) -> str:
    return form.format(value) if math.isfinite(value) else "-"


def _facts(recording: Recording, measures: Measures) -> dict[str, str]:
    stream, clock, gaps = recording.stream, recording.clock, find_gaps(recording)
    metadata, count = dict(recording.metadata), len(recording.index)
    simulated = ", simulated" * (metadata.pop("simulated", "") == "true")
    facts = {
        "Signal": f"{stream}{simulated}",
        "Length": f"{count / stream.rate_hz:.1f} s, {count:,} samples",
        "True rate": "not known: the file has no measured times",
        "Gaps": "none that can be placed" if clock and clock.unplaced_loss else "none",
        "Mains": f"{measures.mains_hz} Hz" if measures.mains_hz else "none stands out",
    }
    if _DATES_S[0] < recording.start_s < _DATES_S[1]:
        facts["Start"] = f"{datetime.fromtimestamp(recording.start_s, timezone.utc):%F %T} UTC"
    if clock:
        facts["True rate"] = f"{clock.true_rate_hz:.5g} Hz, jitter {1000 * clock.jitter_s:.2g} ms"
    if files := metadata.pop(JOINED_FILES, ""):
        facts["Gaps"] = f"{len(gaps.starts_s)}, in {files} files with a gap between each two"
    elif gaps.starts_s:
        facts["Gaps"] = (
            f"{len(gaps.starts_s)}, {sum(gaps.lengths_s):.3g} s in all, the first at "
            f"{gaps.starts_s[0]:.3f} s"
        )
    return {key.replace("_", " ").capitalize(): text for key, text in metadata.items()} | facts


def summarise(recording: Recording, measures: Measures) -> Summary:
    stream, findings = recording.stream, judge(recording, measures)
    channels = [
        (
            f"{n} {name}",
            _known(measures.noise_floor[n], "{:.2g} " + stream.unit),
            f"{measures.mains_share[n]:.0%}",
            f"{measures.clipped_share[n]:.2%}",
            _known(trend, "{:+.1f}%/min") if (trend := measures.fatigue_trend[n]) else "steady",
        )
        for n, name in enumerate(stream.channel_names)
    ]
    labels = [(c.name, f"{c.duration_s:.1f} s", str(c.trials)) for c in count_labels(recording)]
    return Summary(
        facts=_facts(recording, measures),
        channels=[("Channel", "Noise floor", "Mains", "Clipped", "Median frequency"), *channels],
        labels=[("Label", "Length", "Trials"), *labels],
        unfit={
            purpose: [each.message for each in findings if purpose in each.unfit_for]
            for purpose in (TRAINING, SPECTRA)
        },
        warnings=[each.message for each in findings if not each.unfit_for],
    )
