"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

actuation_node = Executable("emg_actuation.node", "ActuationNode")
teleop_node = Executable("emg_actuation.teleop_node", "TeleopNode")
