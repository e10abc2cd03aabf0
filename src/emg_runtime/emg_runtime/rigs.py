"""The rigs: from arguments to nodes. Launch files and `emg up` have no wiring of their own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from emg_runtime.node_spec import PACKAGE_OF, NodeSpec, node_class
from emg_runtime.parameter_file import Section, read_sections
from emg_runtime.rig_arguments import EMULATED, About, ArmArguments, StreamArguments
from emg_signal.errors import InputError
from emg_signal.settings import Settings, shipped, suggest, validate

SIM_MODEL = "sim.emgmodel"

Nodes = dict[str, dict[str, object]]
"""The parameters that the arguments set, by node name. The driver comes first."""


def _stream(arguments: StreamArguments) -> Nodes:
    driver = {
        "port": arguments.port,
        "mode": arguments.mode,
        "channel_count": arguments.channels,
        "rate_hz": arguments.rate,
        "recording": arguments.recording and str(arguments.recording),
        "duration_s": arguments.duration,
    }
    given: dict[str, object] = {name: value for name, value in driver.items() if value is not None}
    if arguments.mode == "predict":  # The arm decodes by itself, and sends no samples.
        return {arguments.device: given}
    nodes: Nodes = {arguments.device: given, "filter": {}}
    if arguments.record:
        about = arguments.model_dump(include=set(About.model_fields), exclude_none=True)
        nodes["recorder"] = {"bag": str(arguments.record), **about}
    return nodes


def _arm(arguments: ArmArguments) -> Nodes:
    if arguments.mode == "predict":
        raise InputError("with mode:=predict the arm moves by itself; use the stream rig for it")
    emulated_bucky = (arguments.device, arguments.port) == ("bucky", EMULATED)
    like_sim = arguments.device == "sim" or (emulated_bucky and not arguments.recording)
    if arguments.model is None and not like_sim:
        raise InputError(f"device:={arguments.device} needs model:=FILE; make one with `emg train`")
    model = arguments.model or shipped(SIM_MODEL)
    decoders: Nodes = {name: {"model": str(model)} for name in ("filter", "features", "classifier")}
    hand: Nodes = {"hand": {"port": arguments.hand}} if arguments.hand else {}
    person: dict[str, object] = {"person": arguments.person} if arguments.person else {}
    decoders["classifier"] |= person
    return _stream(arguments) | decoders | {"bicep": person, "actuation": {}} | hand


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
    )
}


def find_rig(name: str) -> Rig:
    if name not in RIGS:
        raise InputError(f"there is no rig {name}; {suggest(name, RIGS)}")
    return RIGS[name]
