"""Trains a model, runs the arm rig on it, and sums up."""

import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console
from rich.live import Live

from emg_actuation.node import ActuationParameters
from emg_cli.arguments import DEMO_SIM_S
from emg_cli.demo.monitor import Monitor
from emg_cli.demo.view import Scene, change_line, draw
from emg_cli.recordings import print_notes, read_all
from emg_cli.train import fit, print_card
from emg_drivers.playback import PlaybackNode
from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_runtime.executable import StopRequest
from emg_runtime.network import limit_discovery
from emg_runtime.node_spec import NodeSpec
from emg_runtime.process import ros_process
from emg_runtime.rig_arguments import ArmArguments
from emg_runtime.rigs import RIGS
from emg_signal.errors import InputError, one_line
from emg_signal.files import check_writable
from emg_signal.model import Model, save_model
from emg_signal.serving import LOOPBACK, listen_on
from emg_signal.settings import validate

_TRAINING_SEEDS = (1, 2, 3)  # The live simulator has seed 0.
_TRAINING_S = 40.0
_REDRAW_S = 0.1
_CATCH_UP_S = 5.0
_USUAL_PORT = 8080


def _train_on_simulation(arguments: Namespace) -> Model:
    print("This is simulated EMG. To use recordings, pass --data. Training...")
    settings = [SimulatorSettings(seed=seed) for seed in _TRAINING_SEEDS]
    return fit([simulate_recording(each, _TRAINING_S) for each in settings], arguments)


def _train_on_data(arguments: Namespace) -> Model:
    *training, replayed = read_all(arguments.data)
    if not training:
        raise InputError("--data needs two or more recordings: the last is not trained on")
    for recording in training:
        if recording.same_samples(replayed):
            raise InputError(
                f"{replayed.name} is to be replayed, but has the samples of {recording.name}, "
                "which is trained on; end the list with another recording"
            )
    print(f"Training on {len(training)} of {len(arguments.data)} recordings...")
    model = fit(training, arguments)
    model.card.front_end.check_fits(replayed.stream, f"recording {replayed.name}")
    print_notes([*training, replayed])
    return model


def _dashboard_port(arguments: Namespace) -> int | None:
    if arguments.no_dashboard or arguments.dashboard is not None:
        return arguments.dashboard  # type: ignore[no-any-return]
    try:
        listen_on(LOOPBACK, _USUAL_PORT).close()
    except InputError:
        return 0
    return _USUAL_PORT


def run(arguments: Namespace) -> None:
    if arguments.out:
        check_writable(arguments.out, arguments.force, arguments.data or ())
    rig_arguments = {"namespace": arguments.namespace, "duration": arguments.duration}
    rig_arguments |= {"dashboard": _dashboard_port(arguments), "foxglove": arguments.foxglove}
    validate(ArmArguments, rig_arguments, "options")  # Before the wait for training.
    if arguments.data:
        title = one_line(f"Replay of {arguments.data[-1].name}")
        rig_arguments |= {"device": "replay", "recording": arguments.data[-1]}
        model = _train_on_data(arguments)
    else:
        title = "Simulated EMG"
        rig_arguments["duration"] = arguments.duration or DEMO_SIM_S
        model = _train_on_simulation(arguments)
    with TemporaryDirectory(prefix="emg-demo-") as folder:
        path = Path(folder, "demo.emgmodel")
        save_model(model, path)
        specs = RIGS["arm"].nodes(rig_arguments | {"model": path})
        if arguments.out:
            save_model(model, arguments.out)
        print_card(model.card)
        limit_discovery(arguments.network)
        summary = _play(specs, title, arguments.headless, stays_for_page=not arguments.duration)
    print(f"Summary. {title}:", *summary, sep="\n  ")


def _play(specs: Sequence[NodeSpec], title: str, headless: bool, stays_for_page: bool) -> list[str]:
    stop = StopRequest()
    console = Console()
    headless = headless or not (sys.stdout.isatty() and console.is_interactive)
    scene = Scene(title, ActuationParameters().load().joints)
    on_change = (lambda scene: print(change_line(scene))) if headless else (lambda _: None)
    # Log lines would tear the view, which shows the diagnostics itself.
    level = "warn" if headless else "error"
    with ros_process(["--ros-args", "--log-level", level]) as process, ExitStack() as views:
        process.compose(specs)
        driver = process.nodes[0]
        assert isinstance(driver, PlaybackNode)
        monitor = process.add(Monitor(scene, on_change, namespace=specs[0].namespace))
        monitor.on_watched = lambda: setattr(driver, "runs_on", stays_for_page)
        if not headless:
            live = Live(console=console, auto_refresh=False, get_renderable=lambda: draw(scene))
            monitor.steady_timer(_REDRAW_S, views.enter_context(live).refresh)
        process.spin(stop)
        # Samples that are still on their way are not lost, and a busy machine may have many.
        driver.trigger_shutdown()
        driver.finished, end_s = False, time.monotonic() + _CATCH_UP_S
        process.spin(
            lambda: monitor.tally.samples >= driver.samples_sent or time.monotonic() > end_s
        )
        scene.warnings.clear()  # They would only say that the data has ended.
        return monitor.tally.summary(driver.samples_sent)
