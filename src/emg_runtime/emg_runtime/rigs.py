"""The rigs: from arguments to nodes. Launch files and `emg up` have no wiring of their own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emg_runtime.node_spec import PACKAGE_OF, NodeSpec, node_class
from emg_runtime.parameter_file import Section, read_sections
from emg_runtime.rig_arguments import EMULATED, About, ArmArguments, FesArguments, StreamArguments
from emg_signal.errors import InputError
from emg_signal.settings import Settings, shipped, suggest, validate

SIM_MODEL = "sim.emgmodel"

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


def _decoders(arguments: ArmArguments | FesArguments) -> Nodes:
    emulated_bucky = (arguments.device, arguments.port) == ("bucky", EMULATED)
    like_sim = arguments.device == "sim" or (emulated_bucky and not arguments.recording)
    if arguments.model is None and not like_sim:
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
        nodes = self.wire(arguments)
        driver, *listeners = nodes
        sections = [Section(f"/{driver}", {"wait_for_nodes": " ".join(listeners)})]
        if driver == "bucky" and "actuation" in nodes and "hand" not in nodes:
            sections.append(Section("/bucky", {"mode": "laptop_predict"}))
        if arguments.params:
            known = {name: [*_settings(name).model_fields, "use_sim_time"] for name in PACKAGE_OF}
            sections += read_sections(arguments.params, known)
        return [_spec(name, arguments.namespace, sections, fixed) for name, fixed in nodes.items()]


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
        Rig("fes", "Stimulation under a watchdog; read docs/safety.md first", FesArguments, _fes),
    )
}


def find_rig(name: str) -> Rig:
    if name not in RIGS:
        raise InputError(f"there is no rig {name}; {suggest(name, RIGS)}")
    return RIGS[name]
