"""What a running decoder does with more than it can take, and with the wrong model."""

import time
from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from emg_drivers.sim.simulator import SimulatorSettings, simulate_recording
from emg_msgs.msg import Envelope
from emg_runtime import qos
from emg_runtime.messages import from_stamp
from emg_signal.model import save_model
from emg_training.recipe import load_recipe
from emg_training.train import run_training


def figure(graph, node, key):
    (value,) = (each.value for each in graph.wait_for_status(node).values if each.key == key)
    return int(value)


def test_an_overloaded_chain_drops_counts_and_keeps_its_delay(graph, default_model, tmp_path):
    # A window for each sample, at twenty times the rate, is more than any core can do.
    card = default_model.card
    stream = card.front_end.stream.model_copy(update={"rate_hz": 20_000.0})
    sizes = {"stream": stream, "window_samples": 3000, "hop_samples": 1}
    card = card.model_copy(update={"front_end": card.front_end.model_copy(update=sizes)})
    save_model(replace(default_model, card=card), tmp_path / "heavy.emgmodel")
    delays_s = []
    graph.probe.create_subscription(
        Envelope,
        "emg/envelope",
        lambda message: delays_s.append(time.time() - from_stamp(message.header.stamp) / 1e9),
        qos.STREAM,
    )
    graph.start("emg", "up", "arm", "rate:=20000", f"model:={tmp_path / 'heavy.emgmodel'}")
    graph.wait_for_status("/filter", "overloaded")
    graph.wait_until(lambda: figure(graph, "/filter", "dropped_samples") > 4 * 20_000)
    assert figure(graph, "/classifier", "dropped_windows") > 20_000
    assert max(delays_s) < 4


def test_a_model_that_does_not_fit_is_refused_and_the_old_one_stays(graph, tmp_path):
    other = simulate_recording(SimulatorSettings(channel_count=8), 17)
    model = run_training([other], load_recipe("classic"), validated=False).model
    save_model(model, tmp_path / "other.emgmodel")
    graph.start("emg", "up", "arm")
    graph.wait_for_status("/classifier", "telling apart")
    for name, cause in (("other.emgmodel", "the model is for 8 channels"), ("none", "none")):
        wish = Parameter("model", value=str(tmp_path / name)).to_parameter_msg()
        (result,) = graph.call(
            SetParameters, "classifier/set_parameters", parameters=[wish]
        ).results
        assert (result.successful, cause in result.reason) == (False, True), result.reason
    assert graph.wait_for_status("/classifier", "telling apart").hardware_id == "sim.emgmodel"
