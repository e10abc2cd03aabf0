"""The five public data sets, split into training, recalibration and test recordings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from emg_datasets.options import ReadOptions
from emg_datasets.read import read_recording
from emg_datasets.recording import UNLABELLED, Recording


@dataclass(frozen=True, eq=False)
class Session:
    tests: Sequence[Recording]
    """Scored together."""
    sample: Recording | None = None
    """To recalibrate on."""


@dataclass(frozen=True, eq=False)
class Person:
    training: Sequence[Recording]
    sessions: Sequence[Session]
    rest_only: Sequence[Recording] = ()


def _read(path: Path, **options: object) -> Recording:
    return read_recording(path, ReadOptions.model_validate(options))


def bucky(folder: Path) -> Iterator[Person]:
    recordings = [_read(path) for path in sorted(folder.glob("updated0*.hdf5"))]
    yield Person(recordings[:7], [Session([each]) for each in recordings[7:]])


def three_dc(folder: Path) -> Iterator[Person]:
    pattern = "3dc_EMG_gesture_{rep}_{label}.txt"
    for person in sorted(folder.glob("Participant*")):
        training, test = (
            _read(person / part, pattern=pattern, rate=1000, label_names="0=rest")
            for part in ("train", "test")
        )
        yield Person([training], [Session([test])])


def kanoga(folder: Path) -> Iterator[Person]:
    def trial(day: Path, number: object) -> Recording:
        return _read(day, pattern=f"D*M{{label}}T{number}.csv", rate=200, label_names="1=rest")

    for person in sorted(folder.glob("sub*")):
        days = [person / f"day{number}" for number in range(2, 31)]
        sessions = [Session([trial(day, n) for n in (2, 3, 4)], trial(day, 1)) for day in days]
        yield Person([trial(person / "day1", "{rep}")], sessions)


def ciil_shift(folder: Path) -> Iterator[Person]:
    for person in sorted(folder.glob("subject*")):
        training, sample, *tests = (
            _read(person / part, pattern="R_{rep}_C_{label}.csv", rate=200, label_names="2=rest")
            for part in ("training", "trial_1", "trial_2", "trial_3", "trial_4")
        )
        unlabelled = replace(sample, labels=np.full_like(sample.labels, UNLABELLED), label_names=())
        yield Person([training], [Session(tests, unlabelled)])


def myo_readings(folder: Path) -> Iterator[Person]:
    def files(person: str, session: int, numbers: Sequence[int]) -> list[Recording]:
        paths = [folder / f"{person}-{session}" / f"{number}.txt" for number in numbers]
        return [_read(path, rate=200, label_column="8", label_names="0=rest") for path in paths]

    def after_ten_seconds(recording: Recording) -> Recording:
        # A window is scored by its newest sample, and lasts 30.
        return replace(
            recording, labels=np.where(recording.index < 2029, UNLABELLED, recording.labels)
        )

    gestures = (1, 2, 3, 7)
    for person in sorted(path.name[:-2] for path in folder.glob("*-1")):
        tests = [list(map(after_ten_seconds, files(person, n, gestures))) for n in (2, 3)]
        rest_only = [*files(person, 2, [0]), *files(person, 3, [0])]
        yield Person(files(person, 1, gestures), list(map(Session, tests)), rest_only)


_READER_OF: dict[str, Callable[[Path], Iterator[Person]]] = {
    "bucky": bucky,
    "3dc": three_dc,
    "kanoga": kanoga,
    "ciil_shift": ciil_shift,
    "myo_readings": myo_readings,
}


@cache
def people_of(data: Path, name: str) -> list[Person]:
    if not (data / name).is_dir():
        raise SystemExit(f"{data} has no folder {name}; see docs/files.md for the data sets")
    return list(_READER_OF[name](data / name))


@dataclass(frozen=True)
class Task:
    title: str
    data_set: str
    channels: tuple[int, ...]
    hop_s: float
    target: int
    recalibrated: bool = False


_RING = tuple(range(8))
TASKS = (
    Task("Bucky, 3 channels", "bucky", (0, 1, 2), 0.025, 88),
    Task("3DC, channels 0, 3, 6", "3dc", (0, 3, 6), 0.025, 88),
    Task("Kanoga across days, channels 0, 3, 5", "kanoga", (0, 3, 5), 0.05, 82),
    Task("The same, after 12 s of labelled recalibration", "kanoga", (0, 3, 5), 0.05, 93, True),
    Task("CIIL after the shift, unlabelled recalibration", "ciil_shift", _RING, 0.05, 94, True),
    Task("myo_readings across sessions, 8 channels", "myo_readings", _RING, 0.1, 85),
)
