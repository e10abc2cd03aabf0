"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

fes_controller_node = Executable("emg_fes.nodes.controller", "ControllerNode")
fes_watchdog_node = Executable("emg_fes.nodes.watchdog", "WatchdogNode")
