"""Runs a recalibration in another process, so that the control loop goes on. No ROS."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from emg_datasets.array_files import write_npz
from emg_datasets.recording import Recording
from emg_signal.model import Model, save_model

_PROGRAM = "emg_training.recalibration.recalibrate"


@dataclass(frozen=True)
class Result:
    success: bool
    changed: bool
    message: str


class Job:
    def __init__(self, model: Model, recording: Recording, mode: str, out: Path) -> None:
        self._folder = TemporaryDirectory(prefix="emg-recalibrate-")
        old, sample, self._log = (
            Path(self._folder.name, name) for name in ("model", "sample", "log")
        )
        save_model(model, old)
        write_npz(recording, sample)
        with self._log.open("wb") as log:
            command = [sys.executable, "-m", _PROGRAM, str(old), str(sample), mode, str(out)]
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        os.setpriority(os.PRIO_PROCESS, self._process.pid, max(os.nice(0), 10))

    def result(self) -> Result | None:
        """None while it runs."""
        if self._process.poll() is None:
            return None
        last = "".join(self._log.read_text(errors="replace").splitlines()[-1:])
        if self._process.returncode:
            return Result(False, False, f"the recalibration failed: {last}")
        return Result(**json.loads(last))

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()
