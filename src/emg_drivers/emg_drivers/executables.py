"""The entry points of this package's nodes."""

from emg_runtime.executable import Executable

sim_node = Executable("emg_drivers.sim.node", "SimNode")
replay_node = Executable("emg_drivers.replay.node", "ReplayNode")
flexvolt_node = Executable("emg_drivers.flexvolt.node", "FlexVoltNode")
bucky_node = Executable("emg_drivers.bucky.node", "BuckyNode")
hand_node = Executable("emg_drivers.bucky.node", "HandNode")
neuroestimulator_node = Executable("emg_drivers.neuroestimulator.node", "NeuroNode")
stimulator_node = Executable("emg_drivers.neuroestimulator.node", "StimulatorNode")
logger_node = Executable("emg_drivers.logger.node", "LoggerNode")
