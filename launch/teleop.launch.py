"""The teleop rig. Its nodes and arguments are in emg_runtime.rigs."""

from launch import LaunchDescription

from emg_runtime.launch_description import describe


def generate_launch_description() -> LaunchDescription:
    return describe("teleop")
