from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from emg_datasets.clock import Clock
from emg_datasets.inspection.measures import measure
from emg_datasets.inspection.report import inspection_page
from emg_datasets.inspection.summary import summarise
from emg_datasets.inspection.verdict import SPECTRA, TRAINING
from emg_datasets.read import read_recording
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from making import rough_recording


@pytest.fixture(scope="module")
def good():
    return simulate_recording(SimulatorSettings(hum_hz=60), 29)


def inspect(recording):
    return summarise(recording, measure(recording))


def spoilt(recording, channel, values):
    samples = recording.samples.copy()
    samples[:, channel] = values
    return replace(recording, samples=samples)


def test_a_good_recording_is_fit_and_its_figures_are_true(good):
    measures, summary = measure(good), inspect(good)
    assert (summary.unfit, summary.warnings) == ({TRAINING: [], SPECTRA: []}, [])
    variances = good.samples.var(axis=0)
    assert measures.density.sum(axis=0) * 2 == pytest.approx(variances, rel=0.06)
    assert measures.mains_hz == 60
    assert measures.mains_share == pytest.approx(0.02**2 / 2 / variances, abs=0.04)
    assert measures.noise_floor == pytest.approx([0.0044] * 4, rel=0.1)
    assert measures.fatigue_trend[:3].tolist() == [0, 0, 0]
    assert ("fist", "4.0 s", "2") in summary.labels


def test_fatigue_is_the_fall_of_the_median_frequency(good):
    phase = 2 * np.pi * np.cumsum(np.linspace(110, 90, 29_000)) / 1000
    tiring = good.samples[:, 0] + np.sin(phase) * (np.arange(29_000) > 4000)
    assert measure(spoilt(good, 0, tiring)).fatigue_trend[0] == pytest.approx(-42, abs=3)


@pytest.mark.parametrize(
    ("spoil", "purposes", "phrase"),
    [
        (lambda r: spoilt(r, 1, 1.5), [TRAINING, SPECTRA], "channel 1 (forearm_1) is flat"),
        (lambda r: spoilt(r, 1, np.nan), [TRAINING, SPECTRA], "has no reading for 100%"),
        (lambda r: spoilt(r, 3, 1.5), [], "channel 3 (bicep) is flat"),
        (lambda r: spoilt(r, 0, r.samples[:, 0].clip(1.4, 1.6)), [SPECTRA], "clips in"),
        (lambda r: replace(r, labels=0 * r.labels - 1), [TRAINING], "no labels"),
        (lambda r: replace(r, labels=0 * r.labels), [TRAINING], "only the label rest"),
        (lambda r: replace(r, labels=np.roll(r.labels, 1500)), [TRAINING], "late or wrong"),
        (lambda r: replace(r, index=r.index + 999 * (r.index > 99)), [], "3% of its time is gaps"),
        (
            lambda r: replace(r, index=r.index + r.index // 99),
            [TRAINING, SPECTRA],
            "no half second",
        ),
        (
            lambda r: replace(
                r, clock=Clock(true_rate_hz=900, jitter_s=0, rates_hz=(800, 1000), uneven=True)
            ),
            [TRAINING, SPECTRA],
            "wanders from 800 to 1000 Hz",
        ),
    ],
)
def test_each_fault_is_named_with_what_it_spoils(good, spoil, purposes, phrase):
    summary = inspect(spoil(good))
    assert [purpose for purpose, reasons in summary.unfit.items() if reasons] == purposes
    for reasons in [summary.unfit[purpose] for purpose in purposes] or [summary.warnings]:
        assert phrase in " ".join(reasons)


def test_the_odd_bucky_files_are_unfit_and_a_usual_one_is_not(bucky):
    reasons = [
        " ".join(inspect(read_recording(p)).unfit[TRAINING]) for p in sorted(bucky.glob("odd/*"))
    ]
    assert [each[:3] for each in reasons] == ["32%", "68%", "47%"]
    assert "fist has only 0.8 s" in reasons[1]
    assert inspect(read_recording(next(bucky.glob("updated001*")))).unfit[TRAINING] == []


@pytest.mark.parametrize("rows", [2900, 3])
def test_users_text_stays_text_in_the_report(rows):
    whole = rough_recording()
    cut = {name: getattr(whole, name)[-rows:] for name in ("samples", "labels")}
    recording = replace(whole, index=whole.index[:rows], name="<i>.csv", **cut)
    page = inspection_page(recording, measure(recording), inspect(recording))
    tags, texts = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.handle_data = texts.append
    parser.feed(page)
    assert not {"script", "b", "i"} & set(tags)
    assert (tags.count("img"), "http" in page.replace("http-equiv", "").split("base64")[0]) == (
        5,
        False,
    )
    assert {"<b>$\\x$</b>", "<i>.csv", recording.metadata["notes"]} <= set(texts)
