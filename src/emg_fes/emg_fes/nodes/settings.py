"""The parameters that the nodes of the FES chain have in common."""

from pathlib import Path

from pydantic import Field

from emg_fes.log import Log, check_appendable, log_of
from emg_fes.prescription import Prescription, load_prescription
from emg_signal.errors import InputError
from emg_signal.people import NOBODY, folder_of, make_folder_of
from emg_signal.settings import Settings


class FesParameters(Settings):
    prescription: str = Field("", description="Path of the prescription")
    person: str = Field("", description="The pseudonym in the log; never a real name")
    log: str = Field("", description="Path of the log; empty for fes.jsonl in the person's folder")

    def check_files(self) -> None:
        self.load()
        folder_of(self.person or NOBODY)
        check_appendable(self.log_path)

    def load(self) -> Prescription:
        if not self.prescription:
            raise InputError("prescription is not set; name a file with prescription:=FILE")
        return load_prescription(Path(self.prescription))

    def open_log(self, source: str) -> Log:
        self.check_files()
        if not self.log:
            make_folder_of(self.person or NOBODY)
        return Log(self.log_path, source)

    @property
    def log_path(self) -> Path:
        return Path(self.log or log_of(self.person))
