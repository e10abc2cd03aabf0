"""Reads the HDF5 files that the Bucky arm's collection program writes."""

from pathlib import Path

import h5py
import numpy as np

from emg_datasets.bucky_rig import CHANNEL_NAMES, RANGE_V
from emg_datasets.clock import Clock, measure_clock
from emg_datasets.recording import UNLABELLED, LabelCoder, Recording, check_size
from emg_signal.arrays import Float32s, Integers, to_float32
from emg_signal.errors import InputError, one_line
from emg_signal.settings import validate
from emg_signal.stream import Stream

_PROBED_WINDOWS = 8


def read_bucky_hdf5(path: Path) -> Recording:
    source = f"recording {path}"
    try:
        with h5py.File(path, "r", locking=False) as file:
            return _read(file, str(path), source)
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise InputError(f"{source} is a damaged HDF5 file ({error}); copy it again") from None


def _dataset(file: h5py.File, name: str, dimensions: int, source: str) -> h5py.Dataset | None:
    """The dataset if it is there and not empty, checked for shape and size before it is read."""
    if name not in file:
        return None
    dataset = file[name]
    if not isinstance(dataset, h5py.Dataset) or dataset.ndim != dimensions:
        raise InputError(f"{source} is not a Bucky file: {name} is not a {dimensions}-D array")
    check_size(dataset.size, 1, source)
    return dataset if dataset.size else None


def _read(file: h5py.File, name: str, source: str) -> Recording:
    raw = _dataset(file, "raw_samples/channels", 2, source)
    windows = _dataset(file, "windows/emg_data", 3, source) if raw is None else None
    if raw is None and windows is None:
        raise InputError(
            f"{source} is not a Bucky file: it has no raw_samples/channels or windows/emg_data"
        )
    if "sampling_rate" not in file.attrs:
        raise InputError(f"{source} has no sampling_rate attribute; add it to the file's root")
    millivolts = _join(windows[:]) if windows is not None else np.asarray(raw)
    count = millivolts.shape[1]
    names = CHANNEL_NAMES if count == len(CHANNEL_NAMES) else [f"ch{n}" for n in range(count)]
    rate_hz = float(file.attrs["sampling_rate"])
    stream = validate(Stream, {"rate_hz": rate_hz, "channel_names": names, "unit": "V"}, source)
    coder = LabelCoder()
    clock = _clock(file, len(millivolts), rate_hz, source)
    return Recording(
        name=name,
        stream=stream,
        samples=to_float32(millivolts / 1000),
        index=np.arange(len(millivolts)),
        labels=_labels(file, millivolts, coder, source),
        label_names=tuple(coder.names),
        notes=_loss_notes(clock, len(millivolts) / rate_hz),
        value_range=RANGE_V,
        metadata={"device": "bucky"} | _told(file),
        clock=clock,
    )


def _same(first: Float32s, second: Float32s) -> bool:
    return np.array_equal(first, second, equal_nan=True)


def _probes(count: int) -> list[int]:
    return sorted({int(k) for k in np.linspace(0, count - 1, _PROBED_WINDOWS)})


def _join(windows: Float32s) -> Float32s:
    """The samples of a file that kept only windows. Their overlap shows the hop."""
    length = windows.shape[1]
    pairs = [(windows[k], windows[k + 1]) for k in _probes(len(windows) - 1) if len(windows) > 1]
    hop = next(
        (h for h in range(1, length // 2 + 1) if all(_same(a[h:], b[:-h]) for a, b in pairs)),
        length,
    )
    return np.concatenate([windows[0], *windows[1:, length - hop :]])


def _labels(file: h5py.File, millivolts: Float32s, coder: LabelCoder, source: str) -> Integers:
    """Gives each window's label to the samples that are new in it, its newest included."""
    labels = np.full(len(millivolts), UNLABELLED)
    texts = _dataset(file, "windows/labels", 1, source)
    if texts is None:
        return labels
    windows = file["windows/emg_data"]
    count, length = windows.shape[:2]
    # The hop is not stored: find the one that puts the windows on the samples.
    probes = [(k, windows[k]) for k in _probes(count)]
    for hop in range(length, 0, -1):
        if len(texts) == count and all(
            _same(millivolts[k * hop : k * hop + length], window) for k, window in probes
        ):
            break
    else:
        raise InputError(f"{source}: its labelled windows do not line up with its samples")
    try:
        codes = [coder.code(text) for text in texts.asstr("utf-8", "replace")[:]]
    except (ValueError, TypeError) as error:
        raise InputError(f"{source}: windows/labels cannot be used: {error}") from None
    labels[:length] = codes[0]
    labels[length : length + (count - 1) * hop] = np.repeat(codes[1:], hop)
    return labels


def _told(file: h5py.File) -> dict[str, str]:
    texts = {"pseudonym": file.attrs.get("user_id"), "notes": file.attrs.get("notes")}
    return {key: one_line(text) for key, text in texts.items() if isinstance(text, str) and text}


def _clock(file: h5py.File, count: int, rate_hz: float, source: str) -> Clock | None:
    """The times are the host's, so they show how much was lost but not where."""
    for name in ("raw_samples/timestamps", "windows/end_times"):
        if (times_s := _dataset(file, name, 1, source)) is not None:
            clock = measure_clock(
                np.diff(times_s[:].astype(np.float64)), max(round(count / len(times_s)), 1)
            )
            if clock is None:
                return None
            loss = 1 - count / rate_hz / float(times_s[-1] - times_s[0])
            return clock.model_copy(update={"uneven": False, "unplaced_loss": loss * (loss > 0.02)})
    return None


def _loss_notes(clock: Clock | None, sampled_s: float) -> tuple[str, ...]:
    if not (clock and clock.unplaced_loss):
        return ()
    return (
        f"it holds {sampled_s:.1f} s of samples for {sampled_s / (1 - clock.unplaced_loss):.1f} s "
        f"of recording: {clock.unplaced_loss:.0%} were never saved, at unknown places",
    )
