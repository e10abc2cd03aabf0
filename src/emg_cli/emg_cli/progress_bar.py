"""Shows the progress of long work on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from emg_datasets import progress
from emg_signal.errors import one_line

_AFTER_S = 0.5
_REDRAW_S = 0.1


@contextmanager
def progress_bar() -> Iterator[None]:
    """Short work shows none, and the bar is gone before anything else is printed."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)
    task = bar.add_task("", total=1)
    due_s = time.monotonic() + _AFTER_S

    def show(work: str, share: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _REDRAW_S
            bar.update(task, description=one_line(work), completed=share)
            bar.start()
            bar.refresh()

    try:
        with progress.listening(show):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()
