import h5py
import numpy as np
import pytest

from emg_datasets.read import read_recording
from emg_signal.errors import InputError
from making import write_bucky

MILLIVOLTS = np.random.default_rng(0).uniform(0, 3000, (610, 4)).astype(np.float32)
LABELS = ["rest", "rest", "fist", "open"]


@pytest.mark.parametrize("raw", [True, False])
@pytest.mark.parametrize("hop", [25, 150])
def test_each_window_labels_its_newest_sample(tmp_path, hop, raw):
    recording = read_recording(write_bucky(tmp_path / "r", MILLIVOLTS, LABELS, hop, raw))
    count = 610 if raw else 150 + 3 * hop
    np.testing.assert_allclose(recording.samples, MILLIVOLTS[:count] / 1000, rtol=1e-6)
    assert recording.labels_at(149 + hop * np.arange(4)) == LABELS
    assert str(recording.stream) == "4 channels of raw EMG at 1000 Hz in V"


def test_a_cut_off_file_is_refused(tmp_path):
    path = write_bucky(tmp_path / "r", MILLIVOLTS, LABELS)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged HDF5"):
        read_recording(path)


def shift_samples(file):
    file["raw_samples/channels"][:] = np.roll(MILLIVOLTS, 1, axis=0)


def claim_a_huge_size(file):
    del file["raw_samples/channels"]
    file.create_dataset("raw_samples/channels", (10**10, 4), "f4", chunks=True)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda file: file.clear(), "not a Bucky file"),
        (lambda file: file.attrs.clear(), "no sampling_rate"),
        (lambda file: file.attrs.modify("sampling_rate", 0), "rate_hz should be"),
        (shift_samples, "do not line up"),
        (claim_a_huge_size, "more than 250,000,000 values"),
    ],
)
def test_a_wrong_file_is_refused(tmp_path, edit, message):
    path = write_bucky(tmp_path / "r", MILLIVOLTS, LABELS)
    with h5py.File(path, "r+") as file:
        edit(file)
    with pytest.raises(InputError, match=message):
        read_recording(path)


def test_real_files_keep_their_authors_labels(bucky):
    paths = sorted(bucky.rglob("*.hdf5"))
    assert len(paths) > 10
    for path in paths:
        recording = read_recording(path)
        with h5py.File(path) as file:
            labels = list(file["windows/labels"].asstr())
            last_window = file["windows/emg_data"][-1] / 1000
        hop = 25 if len(recording.samples) < 100 * len(labels) else 150
        newest = 149 + hop * np.arange(len(labels))
        assert recording.labels_at(newest) == labels
        window = recording.samples[newest[-1] - 149 : newest[-1] + 1]
        np.testing.assert_allclose(window, last_window, rtol=1e-6)
