"""Fails when something that users can reach is not in the manual."""

import argparse
import re

import pytest

from emg_cli.arguments import make_parser
from emg_drivers.devices import DEVICES
from emg_drivers.emulation.faults import Faults
from emg_fes.prescription import Prescription
from emg_runtime.node_spec import PACKAGE_OF, node_class
from emg_runtime.rigs import RIGS
from emg_signal.features import CHANNEL_FEATURES
from making import ROOT


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def test_every_message_field_has_a_unit():
    lines = [
        line
        for path in ROOT.glob("src/emg_msgs/*/*.[ms][sr][gv]")
        for line in path.read_text().split("\n")
    ]
    fields = [line for line in lines if line[:1] not in "#-" and "=" not in line.partition("#")[0]]
    assert len(fields) > 30
    assert [line for line in fields if not re.search(r"# \[[^\]]+\]", line)] == []


def subcommands(parser):
    found = [a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return found[0] if found else {}


def test_every_command_option_and_rig_argument():
    text = page("commands") + page("files")
    for name, command in subcommands(make_parser()).items():
        assert f"## emg {name}" in text
        actions = subcommands(command)
        assert [action for action in actions if f"`{action}`" not in text] == []
        for parser in (command, *actions.values()):
            for option in parser._option_string_actions.keys() - {"-h", "--help"}:
                assert option in text
    for rig in RIGS.values():
        assert f"| `{rig.name}` |" in text
        for name in rig.arguments.model_fields:
            assert f"`{name}:=`" in text


def test_every_feature():
    assert [name for name in CHANNEL_FEATURES if f"`{name}`" not in page("decoding")] == []


def node_text(name):
    """Its own tables, after those that it shares."""
    heading = "sim" if name in DEVICES else name
    (chapter,) = (part for part in page("nodes").split("\n## ") if f"### {heading}\n" in part)
    shared, *sections = chapter.split("### ")
    if name not in DEVICES:
        return shared + next(section for section in sections if section.startswith(f"{name}\n"))
    tables = [page(each).split("## Parameters")[1] for each in ("devices", f"devices/{name}")]
    return shared + "".join(table.split("\n## ")[0] for table in tables)


def test_every_emulator_variant_and_fault():
    text = page("emulators")
    variants = [name for device in DEVICES.values() for name in device.firmware.VARIANTS]
    names = [*variants, *Faults.model_fields]
    assert [name for name in names if not re.search(f"`{name}[`=]", text)] == []


# These two have the parameters of bucky and of neuroestimulator.
@pytest.mark.parametrize(
    "name", [name for name in PACKAGE_OF if name not in ("hand", "stimulator")]
)
def test_every_parameter_with_its_default(name):
    pytest.importorskip("rclpy", reason="ROS 2 is not set up")
    text = node_text(name)
    rows = re.findall(r"^\| `(\w+)`( \(live\))? \| ?([^\s|]*) \|", text, re.MULTILINE)
    node = node_class(name)
    assert {key: (bool(live), default) for key, live, default in rows} == {
        key: (key in node.LIVE, str(field.default).lower())
        for key, field in node.SETTINGS.model_fields.items()
    }


def test_every_topic(graph):
    graph.start("emg", "up", "arm", "namespace:=a")
    graph.wait_for_status("/a/actuation", "following")
    topics = {name[3:] for name, _ in graph.probe.get_topic_names_and_types() if name[:3] == "/a/"}
    topics = {name for name in topics if "/_action/" not in name}
    documented = set(re.findall(r"^\| `([\w/]+)` \| `", page("nodes"), re.MULTILINE))
    assert topics - {"sim/transition_event"} == documented


def test_every_key_of_a_prescription_and_every_test_of_a_hazard():
    keys = Prescription.model_fields.keys() - {"format_version"}
    assert [key for key in keys if f"| `{key}` |" not in page("fes")] == []
    tests = "".join(path.read_text() for path in ROOT.glob("tests/*/test_*.py"))
    named = re.findall(r"`(test_\w+)`", page("safety"))
    assert len(named) > 15
    assert [name for name in named if f"def {name}(" not in tests] == []


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./]+)#?([\w-]*)\)", path.read_text("utf-8")):
            text = (path.parent / target).read_text("utf-8", "replace")
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            assert anchor in [
                "",
                *(
                    re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                    for heading in headings
                ),
            ]
