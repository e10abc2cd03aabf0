import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from emg_runtime.node_spec import node_class
from emg_runtime.rigs import RIGS
from emg_signal.errors import InputError
from fes_bench import write_prescription

GUARDS = ["fes_controller", "fes_watchdog"]


@pytest.fixture
def fes(tmp_path):
    def fes(trigger="device", **arguments):
        given = {"prescription": write_prescription(tmp_path, trigger=trigger)} | arguments
        return {spec.name: spec.parameters for spec in RIGS["fes"].nodes(given)}

    return fes


@pytest.mark.parametrize(
    ("arguments", "nodes"),
    [
        ({"port": "S"}, ["neuroestimulator", "filter", *GUARDS]),
        ({"stimulator": "S", "trigger": "manual"}, ["stimulator", *GUARDS]),
        ({"device": "sim", "port": "S"}, ["sim", "filter", *GUARDS, "stimulator"]),
        (
            {"device": "flexvolt", "port": "F", "stimulator": "S", "trigger": "envelope"},
            ["flexvolt", "filter", *GUARDS, "stimulator"],
        ),
        (
            {"device": "sim", "stimulator": "S", "trigger": "gesture:fist"},
            ["sim", "filter", "features", "classifier", *GUARDS, "stimulator"],
        ),
    ],
)
def test_the_watchdog_gets_the_port_of_the_one_driver_that_stimulates(fes, arguments, nodes):
    found = fes(**arguments)
    assert list(found) == nodes
    (driver,) = (name for name in nodes if "prescription" in found[name] and name not in GUARDS)
    assert found[driver]["port"] == found["fes_watchdog"]["port"] == "S"
    assert "max_age_s" not in found["fes_watchdog"]


def test_a_second_neuroestimulator_as_the_sensor_may_be_slower_and_cannot_stimulate(fes):
    found = fes("envelope", port="F", stimulator="S")
    assert found["fes_watchdog"]["max_age_s"] == 0.45
    assert "prescription" not in found["neuroestimulator"]


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"prescription": "", "port": "S"}, "prescription:= is missing"),
        ({"prescription": "/absent", "port": "S"}, "does not exist"),
        ({}, "port is not set"),
        ({"device": "sim"}, "cannot stimulate"),
        ({"port": "S", "stimulator": "S"}, "second port"),
        ({"port": "S", "trigger": "envelope"}, "needs a stream"),
        ({"stimulator": "S", "trigger": "envelope"}, "no sensor"),
        ({"port": "S", "model": "m"}, "for a gesture trigger"),
        ({"port": "S", "pulse_width_unit": "s"}, "pulse_width_unit"),
        ({"port": "S", "person": "../x"}, "person"),
        ({"port": "S", "log": __file__}, "no FES log"),
        ({"device": "bucky", "port": "B", "stimulator": "S", "mode": "predict"}, "no signal"),
    ],
)
def test_what_is_refused_before_any_node_starts(fes, arguments, phrase):
    with pytest.raises(InputError, match=phrase):
        fes(**arguments)


def test_the_watchdog_has_its_own_process_and_the_driver_ends_first():
    assert node_class("fes_watchdog").OWN_PROCESS
    assert node_class("stimulator").STOPS_FIRST


def test_a_lone_watchdog_needs_the_port():
    with pytest.raises(ValueError, match="port is not set"):
        node_class("fes_watchdog").SETTINGS()


@pytest.mark.parametrize("age_s", [0.09, 0.46])
def test_the_watchdog_cannot_be_made_to_wait_long(fes, tmp_path, age_s):
    (tmp_path / "p.yaml").write_text(f"fes_watchdog: {{ros__parameters: {{max_age_s: {age_s}}}}}")
    with pytest.raises(InputError, match="max_age_s"):
        fes(port="S", params=tmp_path / "p.yaml")
