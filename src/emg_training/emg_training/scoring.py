"""Accuracy figures."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean


def recalls(truth: Iterable[str], predicted: Iterable[str]) -> dict[str, float]:
    """For each label, the share of its windows that were recognised. Empty labels do not count."""
    pairs = Counter(zip(truth, predicted, strict=True))
    totals: Counter[str] = Counter()
    for (label, _), count in pairs.items():
        totals[label] += count
    return {str(label): pairs[label, label] / totals[label] for label in sorted(totals) if label}


def balanced_accuracy(truth: Iterable[str], predicted: Iterable[str]) -> float:
    return fmean(recalls(truth, predicted).values())


def confusion(
    truth: Iterable[str], predicted: Iterable[str], classes: Sequence[str]
) -> dict[str, dict[str, int]]:
    """For each true class, how many of its windows were taken for each."""
    pairs = Counter(zip(truth, predicted, strict=True))
    return {true: {taken: pairs[true, taken] for taken in classes} for true in classes}
