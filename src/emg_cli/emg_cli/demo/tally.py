"""Counts what happened during a demo, and words the summary. No ROS."""

from array import array
from bisect import bisect_right
from collections import Counter
from statistics import fmean

import numpy as np


class Tally:
    def __init__(self) -> None:
        self.samples = 0
        self._cue_samples: list[int] = []
        self._cue_labels: list[str] = []
        self._decided_samples = array("q")
        self._gestures: list[str] = []
        self._latencies_s = array("d")

    def add_cue(self, sample: int, label: str) -> None:
        self._cue_samples.append(sample)
        self._cue_labels.append(label)

    def add_decision(self, sample: int, gesture: str) -> None:
        self._decided_samples.append(sample)
        self._gestures.append(gesture)

    def add_latency(self, latency_s: float) -> None:
        self._latencies_s.append(latency_s)

    def label_at(self, sample: int) -> str:
        cues_before = bisect_right(self._cue_samples, sample)
        return self._cue_labels[cues_before - 1] if cues_before else ""

    def summary(self, samples_sent: int) -> list[str]:
        return [
            f"Agreement with the labels: {self._agreement()}",
            f"Lost samples: {samples_sent - self.samples} of {samples_sent}",
            f"Latency from sample to command: {self._latency()}",
        ]

    def _agreement(self) -> str:
        # Labels are looked up now: a cue may have arrived after the decision on its samples.
        labels = [self.label_at(sample) for sample in self._decided_samples]
        totals = Counter(filter(None, labels))
        if not totals:
            return "no labelled decision"
        hits = Counter(a for a, b in zip(labels, self._gestures, strict=True) if a and a == b)
        balanced = fmean(hits[label] / total for label, total in totals.items())
        share = hits.total() / totals.total()
        return f"{share:.1%} of {totals.total()} decisions ({balanced:.1%} balanced by gesture)"

    def _latency(self) -> str:
        if not self._latencies_s:
            return "no command was sent"
        median, slow = 1000 * np.percentile(self._latencies_s, [50, 99])
        count = len(self._latencies_s)
        return f"median {median:.1f} ms, 99th percentile {slow:.1f} ms, over {count} commands"
