import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not set up")

from emg_drivers.devices import DEVICES
from emg_runtime.rigs import RIGS
from emg_signal.errors import InputError
from making import ROOT


@pytest.fixture
def arm(tmp_path):
    def arm(params=None, **arguments):
        if params is not None:
            arguments["params"] = tmp_path / "p.yaml"
            arguments["params"].write_text(params)
        return {spec.name: spec.parameters for spec in RIGS["arm"].nodes(arguments)}

    return arm


def section(name, values):
    return f'"{name}": {{ros__parameters: {{{values}}}}}\n'


def test_arguments_become_typed_parameters(arm):
    nodes = arm(rate="2000", channels="8", duration="", recording="")
    assert list(nodes) == ["sim", "filter", "features", "classifier", "bicep", "actuation"]
    assert nodes["sim"] == {
        "rate_hz": 2000.0,
        "channel_count": 8,
        "wait_for_nodes": "filter features classifier bicep actuation",
    }
    assert isinstance(nodes["sim"]["rate_hz"], float)


def test_a_bucky_moves_its_own_hand_unless_there_is_another(arm):
    bucky = {"device": "bucky", "port": "emulated"}
    assert arm(**bucky)["bucky"]["mode"] == "laptop_predict"
    assert arm(**bucky, mode="stream")["bucky"]["mode"] == "stream"
    assert arm(section("bucky", "mode: stream"), **bucky)["bucky"]["mode"] == "stream"
    nodes = arm(**bucky, hand="emulated")
    assert ("mode" in nodes["bucky"], nodes["hand"]) == (False, {"port": "emulated"})


@pytest.mark.parametrize("device", DEVICES)
def test_a_devices_parameter_file_has_its_defaults(device):
    arguments = {"device": device, "port": "P", "params": ROOT / "config" / f"{device}.yaml"}
    given = RIGS["stream"].nodes(arguments)[0].parameters
    fields = DEVICES[device].dialogue.SETTINGS.model_fields
    by_argument = {"port", "mode", "recording", "emulator_variant", "emulator_faults"}
    for name in fields.keys() - by_argument:
        assert given[name] == fields[name].default


def test_every_rig_has_its_launch_file():
    assert {path.name for path in ROOT.glob("launch/*.py")} == {f"{r}.launch.py" for r in RIGS}


def test_the_example_parameter_file_changes_no_default(arm):
    from emg_runtime.node_spec import node_class

    nodes = arm((ROOT / "config/example_params.yaml").read_text())
    for name in ("sim", "bicep", "actuation"):
        fields = node_class(name).SETTINGS.model_fields
        given = {key: value for key, value in nodes[name].items() if key != "wait_for_nodes"}
        assert given
        assert given == {key: fields[key].default for key in given}


@pytest.mark.parametrize(
    ("name", "applies"),
    [
        ("actuation", True),
        ("/a/b/actuation", True),
        ("/**", True),
        ("/**/actuation", True),
        ("/*/b/*", True),
        ("/a/actuation", False),
        ("/*/actuation", False),
    ],
)
def test_sections_match_as_in_ros(arm, name, applies):
    nodes = arm(section(name, "speed_factor: 0.5"), namespace="a/b")
    assert nodes["actuation"] == ({"speed_factor": 0.5} if applies else {})
    assert nodes["bicep"] == {}


def test_arguments_win_over_the_file(arm):
    nodes = arm(section("/**", "rate_hz: 500, seed: 3, use_sim_time: true"), rate="800")
    assert (nodes["sim"]["rate_hz"], nodes["sim"]["seed"]) == (800, 3)
    assert all(parameters["use_sim_time"] for parameters in nodes.values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"devise": "sim"}, "devise is unknown; did you mean device"),
        ({"device": "x"}, "device should be 'sim', 'replay', 'flexvolt'"),
        ({"port": "P"}, "port:= is for device:=flexvolt or bucky"),
        ({"device": "bucky", "model": "m"}, "port is not set"),
        ({"device": "bucky", "port": "P"}, "needs model:=FILE"),
        ({"device": "bucky", "port": "P", "rate": "500"}, "rate:= is for device:=sim or flex"),
        ({"device": "bucky", "port": "P", "hand": "P"}, "hand:= is for a second port"),
        ({"device": "bucky", "port": "P", "mode": "predict"}, "use the stream rig"),
        ({"device": "bucky", "port": "P", "model": "m", "recording": "r"}, "is for port:=emul"),
        ({"device": "flexvolt", "port": "P", "model": "m", "channels": "3"}, "1, 2, 4 or 8"),
        ({"rate": "50"}, "rate_hz should be greater than or equal to 100"),
        ({"rate": "fast"}, "rate should be a valid number"),
        ({"duration": "nan"}, "duration should be"),
        ({"channels": "65"}, "less than or equal to 64"),
        ({"namespace": "1 a"}, "namespace: use up to 100 letters"),
        ({"recording": "r.csv"}, "recording:= is for device:=replay"),
        ({"device": "replay", "recording": __file__}, "needs model:=FILE"),
        ({"device": "replay", "model": "m"}, "recording is not set"),
        ({"device": "replay", "model": "m", "recording": "absent"}, "absent does not exist"),
        ({"model": "absent"}, "model absent does not exist"),
        ({"params": section("actuaton", "")}, "did you mean actuation"),
        ({"params": section("actuation", "speed: 0.1")}, "actuation has no parameter speed"),
        ({"params": section("/**", "speed_factr: 0.1")}, "did you mean speed_factor"),
        ({"params": section("actuation", "speed_factor: 7")}, "less than or equal to 1"),
        ({"params": section("actuation", "gestures: absent")}, "gesture file absent does not"),
        ({"params": section("filter", "notch_hz: 60")}, "the model was trained with 50"),
        ({"params": "actuation: {speed_factor: 0.1}"}, "then ros__parameters"),
        ({"params": "&a {x: *a}"}, "then ros__parameters"),
    ],
)
def test_bad_arguments_are_refused_before_any_node_starts(arm, arguments, message):
    with pytest.raises(InputError, match=message):
        arm(**arguments)
