"""Runs one long command with a progress line, and keeps its output in a log."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from workspace.host import SetupError


@dataclass(frozen=True)
class Step:
    title: str
    log: Path
    lock_fd: int
    """Children inherit the lock, so that one which outlives a killed ./run keeps others out."""

    def run(
        self,
        command: Sequence[str | Path],
        environment: Mapping[str, str],
        *,
        counted: tuple[str, ...] = (),
        total: int = 0,
    ) -> None:
        """Progress is the number of output lines that start with `counted`, out of `total`."""
        finished = threading.Event()
        reporter = threading.Thread(target=self._report, args=(finished, counted, total))
        with self.log.open("wb") as log:
            child = subprocess.Popen(
                command,
                env={**environment, "PYTHONUNBUFFERED": "1"},
                cwd=self.log.parent,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                pass_fds=[self.lock_fd],
                start_new_session=True,
            )
            try:
                reporter.start()
                child.wait()
            finally:
                finished.set()
                if child.returncode is None:
                    with contextlib.suppress(ProcessLookupError):
                        os.killpg(child.pid, signal.SIGKILL)
                    child.wait()
        reporter.join()
        if child.returncode:
            print(*self._lines()[-15:], sep="\n", file=sys.stderr)
            raise SetupError(f"{self.title} failed. The whole output is in {self.log}")

    def _lines(self) -> list[str]:
        return self.log.read_text(errors="replace").splitlines()

    def _report(self, finished: threading.Event, counted: tuple[str, ...], total: int) -> None:
        live = sys.stderr.isatty()
        started = time.monotonic()
        while True:
            last = finished.is_set()
            done = sum(line.startswith(counted) for line in self._lines())
            count = f" {min(done, total)}/{total}" if total else ""
            text = f"run: {self.title}{count} ({time.monotonic() - started:.0f} s)"
            if live:
                print(f"\r{text}\x1b[K", end="\n" if last else "", file=sys.stderr, flush=True)
            else:
                print(text, file=sys.stderr, flush=True)
            if last:
                return
            finished.wait(0.5 if live else 15)
