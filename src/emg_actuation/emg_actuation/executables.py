"""The entry point of this package's node."""

from emg_runtime.executable import Executable

actuation_node = Executable("emg_actuation.node", "ActuationNode")
