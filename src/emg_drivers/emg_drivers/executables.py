"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

sim_node = Executable("emg_drivers.sim.node", "SimNode")
replay_node = Executable("emg_drivers.replay.node", "ReplayNode")
