"""Runs a driver, the cue node and the recorder, and guides the person."""

import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from rich.console import Console
from rich.live import Live

from emg_cli.collect.keys import Keys, keyboard
from emg_cli.collect.view import KEYS, draw, instruction
from emg_cli.collect.watcher import Watcher
from emg_datasets.bag.layout import check_bag_writable, replace_bag
from emg_recording.cue import CueNode
from emg_runtime.executable import StopRequest
from emg_runtime.network import limit_discovery
from emg_runtime.node_spec import NodeSpec
from emg_runtime.process import ros_process
from emg_runtime.rig_arguments import StreamArguments, split_assignments
from emg_runtime.rigs import RIGS, Nodes, Rig
from emg_signal.errors import InputError, one_line

_TICK_S = 0.05


def _specs(arguments: Namespace, plan: Mapping[str, object], bag: Path) -> list[NodeSpec]:
    given = split_assignments(arguments.assignments)
    for name, option in (("record", "--out"), ("duration", "--repetitions")):
        if name in given:
            raise InputError(f"emg {arguments.command} takes no {name}:=; use {option}")

    def wire(stream: StreamArguments) -> Nodes:
        nodes = RIGS["stream"].wire(stream)
        nodes[stream.device]["follow_cues"] = True
        return nodes | {"cue": {name: value for name, value in plan.items() if value is not None}}

    return Rig("collect", "", StreamArguments, wire).nodes(given | {"record": str(bag)})


class _Guide:
    """Obeys the keys, and without a view prints each new instruction and warning."""

    def __init__(self, cue: CueNode, watcher: Watcher, keys: Keys, headless: bool) -> None:
        self._cue, self._watcher, self._keys, self._headless = cue, watcher, keys, headless
        self._told: object = None
        self._warned: set[str] = set()

    def tick(self) -> None:
        cue, session = self._cue, self._cue.session
        for key in self._keys.pressed():
            if key == "q":
                self._watcher.finished = True
            elif key == "r":
                cue.act("redo")
            elif key in " p" and not cue.act("resume"):
                cue.act("pause")
            elif key in "\r\n" and session and session.step.kind == "wait":
                cue.act("resume")
        if self._headless:
            self._print_news()
        if self._keys.closed and session and session.step.kind == "wait":
            cue.act("resume")

    def _print_news(self) -> None:
        session, signal = self._cue.session, self._watcher.signal
        if session and (session.position, session.paused) != self._told and not session.done:
            if self._told is None and signal.simulated:
                print("This is simulated EMG.")
            self._told = (session.position, session.paused)
            print("[{}/{}] {}: {}".format(*session.trials, *instruction(session)))
        warnings = set(filter(None, signal.warnings.values()))
        for text in warnings - self._warned:
            print(one_line(f"warning: {text}"))
        self._warned = warnings


def _guide(specs: Sequence[NodeSpec], headless: bool) -> tuple[int, int]:
    stop, console = StopRequest(), Console()
    headless = headless or not (sys.stdout.isatty() and console.is_interactive)
    # Log lines would tear the view, which shows the diagnostics itself.
    with ros_process(["--ros-args", "--log-level", "error"]) as process, ExitStack() as stack:
        process.compose(specs)
        cue = next(node for node in process.nodes if isinstance(node, CueNode))
        watcher = process.add(Watcher(namespace=specs[0].namespace))
        guide = _Guide(cue, watcher, stack.enter_context(keyboard()), headless)
        watcher.steady_timer(_TICK_S, guide.tick)
        if headless:
            print(KEYS)
        else:
            live = Live(
                console=console,
                auto_refresh=False,
                get_renderable=lambda: draw(cue.session, watcher.signal),
            )
            watcher.steady_timer(_TICK_S, stack.enter_context(live).refresh)
        process.spin(stop)
        cue.act("pause")  # Takes back a gesture that was cut short.
        return cue.session.trials if cue.session else (0, 0)


def guided_recording(
    arguments: Namespace, plan: Mapping[str, object], bag: Path
) -> tuple[int, int]:
    """`plan` has the cue node's parameters. Returns the gestures that are done, and all."""
    specs = _specs(arguments, plan, bag)
    limit_discovery(arguments.network)
    trials = _guide(specs, arguments.headless)
    if not bag.exists():
        raise InputError("no samples came, so nothing was recorded; try `emg doctor`")
    return trials


def run(arguments: Namespace) -> None:
    out: Path = arguments.out
    check_bag_writable(out, arguments.force)
    # An old bag stays until the new one is made.
    bag = out.with_name(f"{out.name}.new") if out.exists() else out
    plan = {
        "gesture_names": arguments.gestures,
        "gestures": arguments.gesture_file,
        "repetitions": arguments.repetitions,
        "hold_s": arguments.hold,
        "rest_s": arguments.rest,
        "rewear": arguments.rewear or None,
        "rest_block": arguments.rest_block or None,
        "seed": arguments.seed,
    }
    done, total = guided_recording(arguments, plan, bag)
    if bag != out and done == total:
        replace_bag(bag, out)
        bag = out
    print(one_line(f"Wrote {bag}: {done} of {total} gestures. Check it with `emg inspect {bag}`"))
