"""The HTML report of an inspection."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from emg_datasets import progress
from emg_datasets.inspection.measures import Measures
from emg_datasets.inspection.summary import Summary
from emg_datasets.inspection.verdict import find_gaps
from emg_datasets.pages import Colour, colour, picture, render
from emg_datasets.recording import Recording
from emg_signal.errors import one_line

_COLUMNS = 1500
_MAX_LEGEND = 16


def _legend(axes: Axes, names: list[str], colours: list[Colour]) -> None:
    handles = [Patch(color=each) for each in colours[:_MAX_LEGEND]]
    texts = [
        f" {one_line(name)[:24]}" for name in names[:_MAX_LEGEND]
    ]  # A leading _ would hide it.
    axes.figure.legend(handles, texts, loc="outside upper center", ncols=8, frameon=False)


def _channel_legend(axes: Axes, recording: Recording) -> None:
    names = list(recording.stream.channel_names)
    _legend(axes, names, [colour(n) for n in range(len(names))])


def _traces(recording: Recording, figure: Figure) -> None:
    """The lowest and highest sample of each column of the picture, so that no spike is lost."""
    stream, index = recording.stream, recording.index
    edges = np.linspace(0, index[-1] + 1, min(_COLUMNS, int(index[-1]) + 1) + 1)
    rows = index.searchsorted(edges)
    filled = np.flatnonzero(np.diff(rows))
    times_s = edges[:-1] / stream.rate_hz
    shades = np.zeros((1, len(times_s), 4))
    for column in filled:
        if (code := recording.labels[rows[column]]) >= 0:
            shades[0, column] = (*colour(code)[:3], 0.3)
    plots = figure.subplots(stream.channel_count, sharex=True, squeeze=False)[:, 0]
    for axes, name, samples in zip(plots, stream.channel_names, recording.samples.T, strict=True):
        ends = np.full((2, len(times_s)), np.nan)
        ends[:, filled] = [each.reduceat(samples, rows[filled]) for each in (np.fmin, np.fmax)]
        ends[~np.isfinite(ends)] = np.nan
        axes.fill_between(times_s, *ends, color="#1c2430", linewidth=0.5, zorder=2)
        extent = (0, edges[-1] / stream.rate_hz, *axes.get_ylim())
        axes.imshow(shades, extent=extent, aspect="auto", interpolation="nearest")
        axes.set_ylabel(f"{one_line(name)[:16]}\n({stream.unit})")
    plots[-1].set_xlabel("Time (s)")
    if names := list(recording.label_names):
        _legend(plots[0], names, [(*colour(n)[:3], 0.4) for n in range(len(names))])


def _spectrum(recording: Recording, measures: Measures, figure: Figure) -> None:
    axes = figure.subplots()
    decibels = 10 * np.log10(np.where(measures.density > 0, measures.density, np.nan))
    for n, column in enumerate(decibels[1:].T):
        axes.plot(measures.frequencies_hz[1:], column, color=colour(n))
    if measures.mains_hz:
        axes.axvline(measures.mains_hz, color="grey", linestyle=":")
    axes.set(xlabel="Frequency (Hz)", ylabel=f"dB re 1 {recording.stream.unit}\u00b2/Hz")
    _channel_legend(axes, recording)


def _timing(recording: Recording, figure: Figure) -> None:
    rate, lost = figure.subplots(1, 2)
    rate_hz, gaps = recording.stream.rate_hz, find_gaps(recording)
    rate.axhline(rate_hz, color="grey", linestyle=":")
    rates_hz = recording.clock.rates_hz if recording.clock else ()
    rate.plot(np.linspace(0, 100, len(rates_hz)), rates_hz, marker=".", color=colour(0))
    top_hz = 1.1 * max(rate_hz, *rates_hz, 0)
    rate.set(xlabel="Place in the recording (%)", ylabel="True rate (Hz)", ylim=(0, top_hz))
    lost.vlines(gaps.starts_s, 0, gaps.lengths_s, color=colour(3))
    end_s = (recording.index[-1] + 1) / rate_hz
    lost.set(xlabel="Time (s)", ylabel="Gap (s)", xlim=(0, end_s), ylim=(0, None))
    for axes, shown, text in (
        (rate, rates_hz, "No measured times"),
        (lost, gaps.starts_s, "No gaps"),
    ):
        if not shown:
            axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color="grey")


def _shares(recording: Recording, measures: Measures, figure: Figure) -> None:
    channels = np.arange(recording.stream.channel_count)
    charts = {
        "Clipped samples (%)": measures.clipped_share,
        "Power in mains hum (%)": measures.mains_share,
    }
    for axes, (title, shares) in zip(figure.subplots(1, 2), charts.items(), strict=True):
        axes.bar(channels, 100 * shares, color=[colour(n) for n in channels])
        top = max(110 * shares.max(), 1)
        axes.set(
            xlabel="Channel",
            ylabel=title,
            xticks=channels[:: 1 + len(channels) // 17],
            ylim=(0, top),
        )


def _fatigue(recording: Recording, measures: Measures, figure: Figure) -> None:
    axes, rate_hz = figure.subplots(), recording.stream.rate_hz
    every = 1 + len(measures.level_samples) // _COLUMNS
    for n, column in enumerate(measures.median_hz[::every].T):
        axes.plot(measures.level_samples[::every] / rate_hz, column, ".", color=colour(n), ms=3)
    axes.set(xlabel="Time (s)", ylabel="Median frequency (Hz)", ylim=(0, None))
    _channel_legend(axes, recording)


def inspection_page(recording: Recording, measures: Measures, summary: Summary) -> str:
    tall_in = 0.8 + min(1.2 * recording.stream.channel_count, 45)
    plots = [
        ("Traces", "The raw samples, shaded by label.", partial(_traces, recording), tall_in),
        (
            "Spectrum",
            "Of the raw samples. The dotted line marks the mains hum, if there is any.",
            partial(_spectrum, recording, measures),
            3.4,
        ),
        (
            "True rate and gaps",
            "The rate by the file's own times, against the declared one (dotted).",
            partial(_timing, recording),
            2.6,
        ),
        ("Clipping and mains", "For each channel.", partial(_shares, recording, measures), 2.4),
        (
            "Fatigue",
            "While the muscle works. A steady fall through one repeated contraction is fatigue.",
            partial(_fatigue, recording, measures),
            3.0,
        ),
    ]
    pictures = []
    for done, (heading, caption, draw, height_in) in enumerate(plots):
        progress.report("Drawing", done / len(plots))
        pictures.append((heading, caption, picture(draw, height_in)))
    return render(
        "emg_datasets",
        "inspection.html",
        title=one_line(Path(recording.name).name),
        summary=summary,
        remarks=[one_line(each) for each in (*summary.warnings, *recording.notes)],
        plots=pictures,
    )
