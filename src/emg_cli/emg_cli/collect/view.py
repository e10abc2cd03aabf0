"""What the person sees during a guided recording."""

import math
from dataclasses import dataclass, field

from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from emg_recording.session import Session
from emg_signal.errors import one_line

KEYS = "space: pause or go on    r: redo the last gesture    q: end and keep"
_MAX_CHANNELS_SHOWN = 16
_BAR_DECADES = 2


@dataclass
class Signal:
    names: list[str] = field(default_factory=list)
    levels: list[float] = field(default_factory=list)
    floors: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """By node."""
    simulated: bool = False


def instruction(session: Session | None) -> tuple[str, str]:
    """A headline, and what it means."""
    if session is None:
        return "Connecting", "Relax your arm"
    step = session.step
    if session.paused:
        return "Paused", "Press space to go on"
    if step.kind == "wait":
        return "Move the electrodes", f"{step.prompt}, then press space"
    following = f"; next comes {step.upcoming}" if step.upcoming else ""
    return one_line(step.label), one_line(step.prompt + following)


def _cue(session: Session | None) -> Panel:
    headline, meaning = instruction(session)
    running = session and not session.paused and session.step.kind != "wait"
    style = "green" if session and running and session.step.kind == "hold" else "blue"
    lines: list[RenderableType] = [
        Text(f"  {headline.upper()}  ", f"bold reverse {style}", justify="center"),
        Text(meaning, justify="center"),
    ]
    title = None
    if session and running:
        step, seconds = session.step, math.ceil(session.remaining_s)
        countdown = f"{one_line(step.upcoming)} in {seconds}" if step.upcoming else f"{seconds} s"
        lines.append(Text(countdown, "bold", justify="center"))
        lines.append(ProgressBar(step.duration_s, session.remaining_s, complete_style=style))
        title = Text("{} of {} gestures done".format(*session.trials) + f", {step.block}")
    return Panel(Group(*lines), title=title, border_style=style, padding=(1, 2))


def _channels(signal: Signal) -> Table:
    table = Table.grid(padding=(0, 2))
    rows = list(zip(signal.names, signal.levels, signal.floors, signal.faults, strict=False))
    if len(rows) > _MAX_CHANNELS_SHOWN:
        rows = sorted(rows, key=lambda row: not row[3])[:_MAX_CHANNELS_SHOWN]
    for name, level, floor, fault in rows:
        decades = math.log10(level / floor) if 0 < floor < level < math.inf else 0
        verdict = Text(fault or "good", "bold red" if fault else "green")
        table.add_row(Text(one_line(name)), ProgressBar(_BAR_DECADES, decades, width=30), verdict)
    return table


def draw(session: Session | None, signal: Signal) -> RenderableType:
    warnings = [Text(one_line(text), "yellow") for text in signal.warnings.values() if text]
    simulated = [Text("This is simulated EMG.", "italic")] * signal.simulated
    return Group(_cue(session), _channels(signal), *warnings, *simulated, Text(KEYS, "dim"))
