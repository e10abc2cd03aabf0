"""Files from a card into an archive, and recordings out of it."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from emg_archive.clients import Archive
from emg_archive.samples import HEADER, MAX_VALUE, Samples
from emg_datasets import progress
from emg_datasets.read import check_recording, read_recording
from emg_datasets.recording import Recording
from emg_datasets.text.reader import read_logger_rows
from emg_signal.errors import InputError
from emg_signal.files import open_text

UNNAMED = "card"
_BATCH_ROWS = 10_000


def logs_in(path: Path) -> list[Path]:
    """A file itself, or the logs of a folder."""
    if not path.is_dir():
        return [path]
    if logs := sorted(p for p in path.glob("*") if re.fullmatch(r"(?i)emg_log_.*\.txt", p.name)):
        return logs
    raise InputError(f"the folder {path} has no emg_log_*.txt")


def device_of(log: Path) -> str:
    """The name under which our firmware has uploaded it, if the card's emg.txt sets one."""
    try:
        with open_text(log.with_name("emg.txt")) as settings:
            names = re.findall(r"(?m)^[ \t]*device[ \t]*=[ \t]*(\S.*?)[ \t]*$", settings.read(4096))
    except OSError:
        names = []
    return str(names[-1]) if names else UNNAMED


def push(archive: Archive, log: Path, device: str) -> tuple[int, list[str]]:
    """Returns the number of its samples, and notes. All are checked before any is sent."""
    check_recording(log)
    times_ms, values, notes = read_logger_rows(log)
    fit = (values == np.clip(np.rint(values), 0, MAX_VALUE)) & (times_ms == np.rint(times_ms))
    if not (fit := fit & (abs(times_ms) < 2**53)).all():
        raise InputError(
            f"{log} sample {fit.argmin() + 1} is not a whole timestamp and a count from 0 to "
            f"{MAX_VALUE}; correct it"
        )
    samples = Samples(times_ms.astype(np.int64), values.astype(np.uint16))
    places = samples.places(len(HEADER))
    stem = log.stem.encode(errors="replace").decode()[:100]
    for start in range(0, len(samples), _BATCH_ROWS):
        archive.upload(device, f"{stem}.txt:{places[start]}", samples[start : start + _BATCH_ROWS])
        progress.report(f"Sending {log.name}", start / len(samples))
    return len(samples), notes


def pull(archive: Archive, number: int, start: str = "", end: str = "") -> Recording:
    """It goes through the reader of the logger's files, so it equals an import from the card."""
    summary, name = archive.recording(number), f"{number} of the archive"
    with TemporaryDirectory(prefix="emg-pull-") as folder:
        path = Path(folder, "emg_log.txt")
        try:
            with path.open("wb") as file:
                archive.download(number, start, end, file)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}; set TMPDIR") from None
        if path.stat().st_size == len(HEADER):
            raise InputError(f"recording {number} has no samples in that range")
        try:
            recording = read_recording(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
    return replace(recording, name=name, metadata={**recording.metadata, "logger": summary.device})
