"""Rewrites the files in config/moveit/ that follow from joints.yaml and gestures.yaml."""

import yaml

from emg_actuation.description import load_description
from emg_actuation.robot_model import ROBOT, srdf, urdf
from emg_signal.settings import shipped

_TO_TOP_SPEED_S = 0.25


def contents() -> dict[str, str]:
    arm = load_description(shipped("joints.yaml"), shipped("gestures.yaml"))
    limits = {
        name: {
            "has_acceleration_limits": True,
            "max_acceleration": joint.max_speed_rad_s / _TO_TOP_SPEED_S,
        }
        for name, joint in arm.all_joints.items()
    }
    why = "# MoveIt needs accelerations to time a path. These are chosen, not measured.\n"
    return {
        f"{ROBOT}.urdf": urdf(arm),
        f"{ROBOT}.srdf": srdf(arm),
        "joint_limits.yaml": why + yaml.safe_dump({"joint_limits": limits}, sort_keys=False),
    }


if __name__ == "__main__":
    folder = shipped("joints.yaml").resolve().with_name("moveit")
    for name, text in contents().items():
        (folder / name).write_text(text, encoding="utf-8")
