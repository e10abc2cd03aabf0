"""The rigs: from arguments to nodes. Launch files and `emg up` have no wiring of their own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emg_runtime.node_spec import PACKAGE_OF, NodeSpec, node_class
from emg_runtime.parameter_file import Section, read_sections
from emg_runtime.rig_arguments import (
    EMULATED,
    About,
    ArmArguments,
    FesArguments,
    StreamArguments,
    TeleopArguments,
)
from emg_signal.errors import InputError
from emg_signal.settings import Settings, shipped, suggest, validate

SIM_MODEL = "sim.emgmodel"

_DECODING_SIDE = ("filter", "features", "classifier", "bicep", "teleop")
"""Whatever moves our arm or stimulates stays with the sensor's driver, on the clock that stamps."""
_VIEWERS = ("dashboard", "foxglove")
_EITHER_SIDE = ("recorder", *_VIEWERS)

Nodes = dict[str, dict[str, object]]
"""The parameters that the arguments set, by node name. The driver comes first."""


def _given(**values: object) -> dict[str, object]:
    present = {name: value for name, value in values.items() if value is not None}
    return {name: str(v) if isinstance(v, Path) else v for name, v in present.items()}


def _stream(arguments: StreamArguments) -> Nodes:
    given = _given(
        port=arguments.port,
        mode=arguments.mode,
        channel_count=arguments.channels,
        rate_hz=arguments.rate,
        recording=arguments.recording,
        duration_s=arguments.duration,
    )
    if arguments.mode == "predict":  # The arm decodes by itself, and sends no samples.
        return {arguments.device: given}
    nodes: Nodes = {arguments.device: given, "filter": {}}
    if arguments.record:
        about = arguments.model_dump(include=set(About.model_fields), exclude_none=True)
        nodes["recorder"] = {"bag": str(arguments.record), **about}
    return nodes


def _viewers(arguments: StreamArguments) -> Nodes:
    nodes: Nodes = {
        name: _given(listen_port=port, listen_address=arguments.listen)
        for name in _VIEWERS
        if (port := getattr(arguments, name)) is not None
    }
    if "dashboard" in nodes:
        nodes["dashboard"] |= _given(person=getattr(arguments, "person", None))
    return nodes


def _decoders(arguments: ArmArguments | TeleopArguments | FesArguments) -> Nodes:
    emulated_bucky = (arguments.device, arguments.port) == ("bucky", EMULATED)
    like_sim = arguments.device == "sim" or (emulated_bucky and not arguments.recording)
    if arguments.model is None and not like_sim and arguments.side != "device":
        if arguments.dashboard is not None and not isinstance(arguments, FesArguments):
            waiting = {"wait_for_model": True}
            person = _given(person=arguments.person)
            return {"filter": {}, "features": dict(waiting), "classifier": person | waiting}
        raise InputError(f"device:={arguments.device} needs model:=FILE; make one with `emg train`")
    model = arguments.model or shipped(SIM_MODEL)
    decoders: Nodes = {name: {"model": str(model)} for name in ("filter", "features", "classifier")}
    decoders["classifier"] |= _given(person=arguments.person)
    return decoders


def _arm(arguments: ArmArguments) -> Nodes:
    if arguments.mode == "predict":
        raise InputError("with mode:=predict the arm moves by itself; use the stream rig for it")
    decoders = _decoders(arguments)
    hand: Nodes = {"hand": {"port": arguments.hand}} if arguments.hand else {}
    person = _given(person=arguments.person)
    return _stream(arguments) | decoders | {"bicep": person, "actuation": {}} | hand


def _teleop(arguments: TeleopArguments) -> Nodes:
    if arguments.mode == "predict":
        raise InputError("with mode:=predict there are no samples to decode")
    remote = {"remote_source": True} if arguments.side == "decoding" else {}
    teleop = _given(mapping=arguments.mapping) | remote
    return _stream(arguments) | _decoders(arguments) | {"teleop": teleop}


def _fes(arguments: FesArguments) -> Nodes:
    shared = _given(prescription=arguments.prescription, person=arguments.person, log=arguments.log)
    controller: Any = validate(_settings("fes_controller"), shared, "rig fes")
    prescription = controller.load()
    driver = _given(
        prescription=arguments.prescription,
        pulse_width_unit=arguments.pulse_width_unit,
        port=arguments.stimulator or arguments.port,
    )
    if prescription.needs_emg and not arguments.stimulator:
        raise InputError(
            f"trigger {prescription.trigger} needs a stream, which the stimulator cannot send in a "
            "session; name a sensor with device:= and port:=, and it with stimulator:=PORT"
        )
    if arguments.model and not prescription.gesture:
        raise InputError(f"model:= is for a gesture trigger, not for {prescription.trigger}")
    watchdog = shared | _given(port=driver.get("port"))
    guards: Nodes = {"fes_controller": shared, "fes_watchdog": watchdog}
    nodes = _stream(arguments) | (_decoders(arguments) if prescription.gesture else {})
    if not arguments.stimulator:
        nodes[arguments.device] |= driver
        return nodes | guards
    if arguments.device == "neuroestimulator" and not arguments.port:
        if prescription.needs_emg or arguments.record or arguments.recording:
            raise InputError("there is no sensor; name one with device:= and port:=")
        return {"stimulator": driver | _given(duration_s=arguments.duration)} | guards
    if arguments.device == "neuroestimulator":  # Its samples come only every 233 ms.
        watchdog["max_age_s"] = 0.45
    return nodes | guards | {"stimulator": driver}


class _BuiltIn(Settings):
    use_sim_time: bool = False


@dataclass(frozen=True)
class Rig:
    name: str
    description: str
    arguments: type[StreamArguments]
    wire: Callable[[Any], Nodes]

    def nodes(self, given: Mapping[str, object]) -> list[NodeSpec]:
        """Checks every argument and parameter, so that a fault is told once, before any start."""
        # Launch has no unset value, so an empty one stands for it.
        present = {name: value for name, value in given.items() if value != ""}
        arguments = validate(self.arguments, present, f"rig {self.name}")
        whole = self.wire(arguments) | _viewers(arguments)
        nodes = {name: fixed for name, fixed in whole.items() if _runs_on(arguments.side, name)}
        if not nodes:
            raise InputError(f"with these arguments rig {self.name} has no {arguments.side} side")
        driver = next(iter(whole))
        listeners = [name for name in nodes if name not in (driver, *_VIEWERS)]
        sections = [Section(f"/{driver}", {"wait_for_nodes": " ".join(listeners)})]
        if driver == "bucky" and "actuation" in nodes and "hand" not in nodes:
            sections.append(Section("/bucky", {"mode": "laptop_predict"}))
        if arguments.params:
            known = {name: [*_settings(name).model_fields, "use_sim_time"] for name in PACKAGE_OF}
            sections += read_sections(arguments.params, known)
        if "actuation" in whole and "dashboard" in nodes:  # The page shows the arm's own poses.
            arm = _spec("actuation", arguments.namespace, sections, {}).parameters
            files = {key: arm[key] for key in ("joints", "gestures") if key in arm}
            sections.insert(0, Section("/dashboard", files))
        return [_spec(name, arguments.namespace, sections, fixed) for name, fixed in nodes.items()]


def _runs_on(side: str, node: str) -> bool:
    own_side = "decoding" if node in _DECODING_SIDE else "device"
    return side in ("both", own_side) or node in _EITHER_SIDE


def _settings(node: str) -> type[Settings]:
    kind: type[Settings] = node_class(node).SETTINGS
    return kind


def _spec(
    name: str, namespace: str, sections: list[Section], fixed: Mapping[str, object]
) -> NodeSpec:
    """Later sections win over earlier ones, and arguments over both."""
    values: dict[str, object] = {}
    for section in sections:
        if section.matches(namespace, name):
            values |= section.values
    values |= fixed
    parameters: dict[str, object] = {}
    for kind in (_settings(name), _BuiltIn):
        own = {key: value for key, value in values.items() if key in kind.model_fields}
        settings = validate(kind, own, f"{name} parameter")
        settings.check_files()
        parameters |= settings.model_dump(exclude_unset=True)
    return NodeSpec(name, namespace, parameters)


RIGS = {
    rig.name: rig
    for rig in (
        Rig("stream", "A driver and the filter, to look at the signal", StreamArguments, _stream),
        Rig("arm", "EMG to gestures to the joints of hand and elbow", ArmArguments, _arm),
        Rig("teleop", "EMG to commands for another robot arm", TeleopArguments, _teleop),
        Rig("fes", "Stimulation under a watchdog; read docs/safety.md first", FesArguments, _fes),
    )
}


def find_rig(name: str) -> Rig:
    if name not in RIGS:
        raise InputError(f"there is no rig {name}; {suggest(name, RIGS)}")
    return RIGS[name]
