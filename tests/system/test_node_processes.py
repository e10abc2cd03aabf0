"""How each node starts, refuses and stops on its own."""

import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from emg_drivers.devices import DEVICES
from emg_msgs.msg import Envelope
from emg_runtime.node_spec import PACKAGE_OF
from emg_signal.model import save_model
from emg_signal.stream import Stream
from emg_training.recipe import load_recipe
from emg_training.train import train
from fes_bench import write_prescription
from live_graph import Source
from making import write_csv


def test_every_node_reports_and_ctrl_c_ends_it_quietly(graph, model_path, unseen, tmp_path):
    fes = {"prescription": write_prescription(tmp_path)}
    needs = {
        "stimulator": fes | {"autostart": "false", "port": "emulated"},
        "fes_controller": fes,
        "fes_watchdog": fes | {"port": "emulated"},
        "sim": {"autostart": "false"},
        "replay": {"autostart": "false", "recording": write_csv(tmp_path / "r.csv", unseen)},
        **{name: {"autostart": "false", "port": "emulated"} for name in (*DEVICES, "hand")},
        "recorder": {"bag": tmp_path / "bag"},
        "features": {"model": model_path},
        "classifier": {"model": model_path},
    }
    for name in PACKAGE_OF:
        graph.start_node(name, **needs.get(name, {}))
    for name in PACKAGE_OF:
        assert graph.wait_for_status(f"/{name}").hardware_id
    for child in graph.children:
        assert child.interrupt() == 0
        assert "Traceback" not in child.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_while_a_node_loads_is_quiet(graph, number):
    child = graph.start_node("filter")
    graph.wait_until(lambda: "numpy" in Path(f"/proc/{child.pid}/maps").read_text())
    assert (child.interrupt(number), child.output) == (0, "")


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("sim", {"rate_hz": 5}, "sim parameter: rate_hz should be greater than or equal to 100"),
        ("replay", {"recording": "/absent.csv"}, "recording /absent.csv does not exist"),
        ("filter", {"order": "high"}, "order should be a valid integer"),
        ("features", {}, "model is not set"),
        ("classifier", {"model": __file__}, "damaged or is not a model"),
        ("bicep", {"threshold_factor": ".nan"}, "threshold_factor should be"),
        ("actuation", {"speed_factor": 2}, "speed_factor should be less than or equal to 1"),
    ],
)
def test_a_bad_parameter_is_one_line(graph, name, parameters, message):
    child = graph.start_node(name, **parameters)
    assert graph.wait_for_exit(child) == 1
    (line,) = child.output.splitlines()
    assert message in line


def test_features_of_another_model_are_not_classified(graph, model_path, training, tmp_path):
    save_model(train(training, load_recipe("extended"), [2, 1, 0]), tmp_path / "other")
    graph.start_node("sim")
    graph.start_node("filter")
    graph.start_node("features", model=tmp_path / "other")
    classifier = graph.start_node("classifier", model=model_path)
    assert graph.wait_for_exit(classifier) == 1
    assert "made for another model" in classifier.output


def test_the_level_of_an_envelope_stream_is_its_level(graph):
    levels = graph.listen(Envelope, "emg/envelope")
    graph.start_node("filter")
    source = Source(graph, Stream(rate_hz=1000, channel_names=("a",), unit="V", envelope=True))
    source.describe()
    graph.wait_until_connected("filter")
    for first in range(0, 3000, 100):
        source.send(first, np.full((100, 1), 0.8, np.float32))
    graph.wait_until(lambda: levels and levels[-1].sample > 2500)
    assert levels[-1].rms[0] == pytest.approx(0.8)
