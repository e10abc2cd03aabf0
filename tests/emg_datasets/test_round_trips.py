"""Every format that we write, read by us and by the field's own libraries."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pyedflib
import pytest

from emg_datasets.options import ReadOptions
from emg_datasets.read import read_recording
from emg_datasets.write import export_recording, save_bag
from emg_signal.errors import InputError
from making import LABELS, read_table, rough_recording

FORMATS = ["bag", ".csv", ".h5", ".npz", ".edf", ".bdf"]


def write(recording, folder, kind):
    path = folder / f"r{kind}"
    notes = save_bag(recording, path) if kind == "bag" else export_recording(recording, path)
    return path, notes or []


@pytest.mark.parametrize("kind", FORMATS)
def test_all_comes_back(tmp_path, kind):
    recording = rough_recording()
    path, notes = write(recording, tmp_path, kind)
    back = read_recording(path)
    assert (back.same_samples(recording), notes) == (True, [])
    assert back.index.tolist() == recording.index.tolist()
    assert back.cues() == recording.cues()
    assert back.stream == recording.stream
    assert back.start_s == pytest.approx(recording.start_s, abs=1e-6)
    kept = ["pseudonym", "simulated"] if "df" in kind else recording.metadata
    assert {key: back.metadata[key] for key in kept} == {k: recording.metadata[k] for k in kept}
    if "df" not in kind:
        assert (back.value_range, back.clock) == (recording.value_range, recording.clock)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("rate_hz", "unit"), [(503.17, "counts"), (20_000, "V"), (100, "V")])
def test_any_rate_and_any_values(tmp_path, kind, rate_hz, unit):
    recording = rough_recording()
    samples = np.random.default_rng(0).normal(size=recording.samples.shape).astype(np.float32)
    stream = recording.stream.model_copy(
        update={"rate_hz": rate_hz, "unit": unit, "envelope": True}
    )
    recording = replace(recording, samples=samples, stream=stream)
    path, notes = write(recording, tmp_path, kind)
    back = read_recording(path)
    assert (back.stream.unit, back.stream.envelope) == (unit, True)
    assert back.stream.rate_hz == pytest.approx(rate_hz, rel=1e-5)
    if "df" not in kind:
        assert (back.same_samples(recording), back.cues()) == (True, recording.cues())
    elif rate_hz > 10_000:
        assert "may move by a sample" in notes[-1]
    else:
        error = np.abs(back.samples - samples).max()
        assert 0 < error < 5 / 2 ** (15 if kind == ".edf" else 22)
        assert f"by up to {error:.2g}" in notes[0]


def test_a_flexvolts_volts_fit_edf_exactly(tmp_path):
    recording = rough_recording()
    counts = np.random.default_rng(0).integers(-512, 512, size=recording.samples.shape)
    volts = (counts * (1355e-6 / 512)).astype(np.float32)
    recording = replace(recording, samples=volts, value_range=(-1355e-6, 1355e-6))
    assert read_recording(write(recording, tmp_path, ".edf")[0]).same_samples(recording)


def test_other_programs_read_the_exports(tmp_path):
    recording = rough_recording()
    rows = read_table(write(recording, tmp_path, ".csv")[0])
    assert list(rows[0]) == ["time_s", "ch0", "ch1", "label"]
    assert {row["label"] for row in rows} == {"", "rest", "'=1+2", "''=x", *LABELS[3:]}
    with np.load(write(recording, tmp_path, ".npz")[0]) as file:
        assert (file["rate_hz"], file["label_names"][file["labels"][0]]) == (500, "rest")
    with h5py.File(write(recording, tmp_path, ".h5")[0]) as file:
        assert (file["samples"].shape, file.attrs["unit"]) == (recording.samples.shape, "V")
    with pyedflib.EdfReader(str(write(recording, tmp_path, ".edf")[0])) as file:
        assert (file.getPhysicalDimension(0), file.readSignal(0)[0]) == ("mV", 1000)
        assert {"rest", "BAD_gap"} < set(file.readAnnotations()[2])


def test_a_label_too_long_for_edf_is_refused_and_nothing_is_left(tmp_path):
    recording = replace(rough_recording(), label_names=("\u624b" * 64, *LABELS[1:]))
    with pytest.raises(InputError, match="does not fit EDF"):
        write(recording, tmp_path, ".edf")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("kind", FORMATS)
def test_a_cut_or_flipped_file_gives_a_recording_or_a_clear_error(tmp_path, kind):
    path, _ = write(rough_recording(), tmp_path, kind)
    file = next(path.glob("*.mcap")) if kind == "bag" else path
    whole, refused = file.read_bytes(), 0
    chance = np.random.default_rng(0)
    for at in [9, 60, *chance.integers(600, size=12), *chance.integers(len(whole), size=12)]:
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]):
            file.write_bytes(data)
            try:
                assert len(read_recording(path).samples) > 0
            except InputError:
                refused += 1
    assert refused


def test_a_later_format_version_is_refused(tmp_path):
    path, _ = write(rough_recording(), tmp_path, ".csv")
    card = tmp_path / "r.csv.json"
    card.write_text(json.dumps(json.loads(card.read_text()) | {"format_version": 2}))
    bag, _ = write(rough_recording(), tmp_path, "bag")
    metadata = bag / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("version: '1'", "version: '2'"))
    for each in (path, bag):
        with pytest.raises(InputError, match=r"format version 2.*update emg_stack"):
            read_recording(each)


@pytest.mark.parametrize("kind", [pyedflib.FILETYPE_EDFPLUS, pyedflib.FILETYPE_BDFPLUS])
def test_an_edf_file_from_another_program(tmp_path, kind):
    path = tmp_path / "lab.edf"
    wave = 900 * np.sin(np.arange(3000) / 9)
    headers = [
        pyedflib.highlevel.make_signal_header(name, unit, rate_hz, -1000, 1000)
        for name, unit, rate_hz in [("Left", "uV", 1000), ("Right", "mV", 1000), ("Force", "N", 10)]
    ]
    marks = {"annotations": [[0.5, 1.0, "Fist"], [2.0, -1, "Rest"]]}
    pyedflib.highlevel.write_edf(str(path), [wave, wave, wave[:30]], headers, marks, file_type=kind)
    with pytest.raises(InputError, match=r"force \(10 Hz\); choose with --channel-columns"):
        read_recording(path)
    recording = read_recording(path, ReadOptions(channel_columns="left,1"))
    np.testing.assert_allclose(recording.samples * [1e6, 1e3], np.c_[wave, wave], atol=0.04)
    assert recording.cues() == [(0, ""), (500, "fist"), (1500, ""), (2000, "rest")]
    assert recording.notes == ("not read: the signal(s) Force",)
