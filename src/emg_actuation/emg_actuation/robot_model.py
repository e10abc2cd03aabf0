"""The URDF and SRDF of an arm. Limits and poses come from its files; the shape is an adult's arm.

x points along the straight arm, and z up. The palm faces up, so elbow and fingers bend towards z.
"""

from dataclasses import dataclass
from itertools import combinations
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from emg_actuation.description import ArmDescription, Joint

ROBOT, BASE = "emg_arm", "upper_arm"
_EFFORT_NM = "1.0"  # URDF demands one. Hobby servos take no torque command.

_Xyz = tuple[float, float, float]


@dataclass(frozen=True)
class _Part:
    """A joint, and the box that it moves. Lengths are in metres."""

    parent: str
    link: str
    origin: _Xyz
    axis: _Xyz
    size: _Xyz
    centre: _Xyz


def _finger(name: str, y: float, length: float) -> _Part:
    size = (length, 0.016, 0.016)
    return _Part("palm", f"{name}_link", (0.095, y, 0), (0, -1, 0), size, (length / 2, 0, 0))


_PARTS = {
    "elbow": _Part(BASE, "forearm", (0, 0, 0), (0, -1, 0), (0.25, 0.06, 0.06), (0.125, 0, 0)),
    "wrist": _Part("forearm", "palm", (0.26, 0, 0), (1, 0, 0), (0.09, 0.085, 0.025), (0.045, 0, 0)),
    "thumb": _Part(
        "palm", "thumb_link", (0.03, -0.045, 0), (-1, 0, 0), (0.02, 0.065, 0.02), (0, -0.0325, 0)
    ),
    "index": _finger("index", -0.033, 0.075),
    "middle": _finger("middle", -0.011, 0.082),
    "ring": _finger("ring", 0.011, 0.076),
    "little": _finger("little", 0.033, 0.06),
}


def _parts(description: ArmDescription) -> dict[str, _Part]:
    """A joint of another name becomes a stub on the palm."""
    others = (name for name in description.all_joints if name not in _PARTS)
    return _PARTS | {name: _finger(name, 0, 0.01) for name in others}


def _words(numbers: _Xyz) -> str:
    return " ".join(f"{number:g}" for number in numbers)


def _add_link(robot: Element, name: str, size: _Xyz, centre: _Xyz) -> None:
    link = SubElement(robot, "link", name=name)
    for kind in ("visual", "collision"):
        shape = SubElement(link, kind)
        SubElement(shape, "origin", xyz=_words(centre))
        SubElement(SubElement(shape, "geometry"), "box", size=_words(size))
        if kind == "visual":
            SubElement(shape, "material", name="shell")


def _add_joint(robot: Element, name: str, part: _Part, limits: Joint | None) -> None:
    joint = SubElement(robot, "joint", name=name, type="revolute" if limits else "fixed")
    SubElement(joint, "parent", link=part.parent)
    SubElement(joint, "child", link=part.link)
    SubElement(joint, "origin", xyz=_words(part.origin))
    if limits:
        SubElement(joint, "axis", xyz=_words(part.axis))
        ends = {
            "lower": limits.min_rad,
            "upper": limits.max_rad,
            "velocity": limits.max_speed_rad_s,
        }
        SubElement(joint, "limit", {key: str(v) for key, v in ends.items()}, effort=_EFFORT_NM)


def _text(robot: Element) -> str:
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'


def urdf(description: ArmDescription) -> str:
    robot = Element("robot", name=ROBOT)
    SubElement(SubElement(robot, "material", name="shell"), "color", rgba="0.75 0.8 0.85 1")
    _add_link(robot, BASE, (0.15, 0.07, 0.07), (-0.085, 0, 0))
    for name, part in _parts(description).items():
        _add_link(robot, part.link, part.size, part.centre)
        _add_joint(robot, name, part, description.all_joints.get(name))
    return _text(robot)


def srdf(description: ArmDescription) -> str:
    robot = Element("robot", name=ROBOT)
    groups = {name: joints for name, joints in description.groups.items() if joints}
    for name, joints in groups.items():
        group = SubElement(robot, "group", name=name)
        for joint in joints:
            SubElement(group, "joint", name=joint)
    for name, pose in description.poses.items():
        state = SubElement(robot, "group_state", name=name, group="hand")
        for joint, angle in pose.items():
            SubElement(state, "joint", name=joint, value=str(angle))
    if len(groups) == 2:
        effector = {"parent_link": "palm", "group": "hand", "parent_group": "arm"}
        SubElement(robot, "end_effector", effector, name="hand")
    # Within its limits the arm cannot hit itself, and the parts of a fist are meant to touch.
    links = [BASE, *(part.link for part in _parts(description).values())]
    for first, second in combinations(links, 2):
        SubElement(robot, "disable_collisions", link1=first, link2=second, reason="Default")
    return _text(robot)
