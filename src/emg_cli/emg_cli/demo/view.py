"""Draws the state of the demo in a terminal. No ROS."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rich.bar import Bar
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from emg_actuation.description import Joint
from emg_signal.errors import one_line
from emg_signal.stream import Stream

MAX_CHANNELS_SHOWN = 10


@dataclass
class Scene:
    title: str
    joints: Mapping[str, Joint]
    stream: Stream | None = None
    time_s: float = 0.0
    gesture: str = ""
    confidence: float = 0.0
    label: str = ""
    levels: Sequence[float] = ()
    peak_level: float = 0.0
    positions_rad: Mapping[str, float] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    """By node; empty text for a node that is well."""

    def set_levels(self, levels: Sequence[float]) -> None:
        self.levels = levels
        self.peak_level = max([self.peak_level, *filter(math.isfinite, levels)])


def change_line(scene: Scene) -> str:
    label = f"  label {scene.label}" if scene.label else ""
    return f"{scene.time_s:7.2f} s  {scene.gesture:<12} confidence {scene.confidence:.2f}{label}"


def draw(scene: Scene) -> RenderableType:
    """Everything goes through Text, or rich would read brackets in users' names as markup."""
    table = Table.grid(padding=(0, 2), expand=True)
    table.add_column(width=15, no_wrap=True)
    table.add_column(ratio=1)
    table.add_column(width=14, justify="right", no_wrap=True)

    def add_bar(name: str, share: float, value: str, colour: str) -> None:
        bar = Bar(1, 0, share if math.isfinite(share) else 0, color=colour, bgcolor="grey19")
        table.add_row(Text(one_line(name)), bar, Text(value))

    if stream := scene.stream:
        scale, unit = (1000, "mV") if stream.unit == "V" else (1, stream.unit)
        channels = list(zip(stream.channel_names, scene.levels, strict=False))
        for name, level in channels[:MAX_CHANNELS_SHOWN]:
            add_bar(name, level / (scene.peak_level or 1), f"{scale * level:.1f} {unit}", "cyan")
        if hidden := channels[MAX_CHANNELS_SHOWN:]:
            table.add_row(Text(f"and {len(hidden)} more", "dim"))
    table.add_row()
    label = f"   label: {scene.label}" if scene.label else ""
    gesture = Text.assemble((scene.gesture or "-", "bold green"), (label, "dim"))
    table.add_row("gesture", gesture, f"{scene.time_s:.1f} s")
    add_bar("confidence", scene.confidence, f"{scene.confidence:.0%}", "green")
    table.add_row()
    for name, joint in scene.joints.items():
        angle = scene.positions_rad.get(name, joint.min_rad)
        share = (angle - joint.min_rad) / (joint.max_rad - joint.min_rad)
        add_bar(name, share, f"{angle:.2f} rad", "magenta")
    warnings = [
        Text(one_line(f"{node}: {message}"), "yellow")
        for node, message in scene.warnings.items()
        if message
    ]
    return Panel(Group(table, *warnings), title=Text(scene.title), subtitle="Ctrl-C stops")
