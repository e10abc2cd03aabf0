"""Reads sessions back from a log, however their rigs ended."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from emg_fes.log import FORMAT_VERSION, KEY
from emg_fes.prescription import Prescription
from emg_signal.errors import InputError
from emg_signal.files import check_readable, open_text

MAX_LOG_BYTES = 200_000_000


class _Entry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    time: AwareDatetime
    event: str
    session_id: str = Field("", pattern=r"^[0-9a-f]{0,32}$")
    person: str = Field("", max_length=64)
    firmware: str = ""
    prescription: Prescription | None = None
    reason: str = ""
    complete: bool = False
    stimulated_s: float = Field(0.0, ge=0, le=60)
    duration_s: float = Field(0.0, ge=0, le=1e9)


@dataclass
class Train:
    began: datetime
    stimulated_s: float
    """The whole train, unless the log has its end."""
    complete: bool | None = None
    """None if the log lacks its end."""


@dataclass
class PastSession:
    session_id: str
    person: str
    firmware: str
    prescription: Prescription
    began: datetime
    ended: datetime
    duration_s: float = 0.0
    closed: bool = False
    faults: list[str] = field(default_factory=list)
    trains: list[Train] = field(default_factory=list)

    def add(self, entry: _Entry) -> None:
        if entry.event == "train_began":
            self.trains.append(Train(entry.time, self.prescription.train_s))
        elif entry.event == "train_ended":
            unended = self.trains and self.trains[-1].complete is None
            began = self.trains.pop().began if unended else entry.time
            self.trains.append(Train(began, entry.stimulated_s, entry.complete))
        if self.closed:
            return
        if entry.reason and entry.reason not in self.faults:
            self.faults.append(entry.reason)
        self.ended = max(self.ended, entry.time)
        self.closed = entry.event == "session_ended"
        elapsed_s = (self.ended - self.began).total_seconds()
        self.duration_s = entry.duration_s if self.closed else elapsed_s


def _parse(line: str, where: str) -> _Entry | None:
    try:
        content = json.loads(line)
        version = content[KEY]
    except (ValueError, RecursionError, TypeError, KeyError):
        return None
    if version != FORMAT_VERSION:
        raise InputError(f"{where} has another format than {FORMAT_VERSION}; update emg_stack")
    try:
        return _Entry.model_validate(content)
    except ValidationError:
        return None


def read_sessions(path: Path) -> tuple[list[PastSession], list[int]]:
    """The sessions, oldest first, and the numbers of the lines that are damaged."""
    check_readable(path, "log", MAX_LOG_BYTES)
    sessions: dict[str, PastSession] = {}
    damaged = []
    with open_text(path) as file:
        for number, line in enumerate(file, start=1):
            if not line.strip():
                continue
            entry = _parse(line, f"log {path} line {number}")
            if entry is None:
                damaged.append(number)
            elif entry.event == "session_began" and entry.prescription and entry.session_id:
                about = (entry.session_id, entry.person, entry.firmware, entry.prescription)
                sessions[entry.session_id] = PastSession(*about, entry.time, entry.time)
            elif entry.session_id in sessions:
                sessions[entry.session_id].add(entry)
    if not sessions:
        raise InputError(f"{path} holds no FES session")
    return list(sessions.values()), damaged
