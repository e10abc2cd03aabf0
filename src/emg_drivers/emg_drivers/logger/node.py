"""The logger driver."""

from emg_drivers.logger.dialogue import LoggerSettings
from emg_drivers.wire.node import SerialNode, SerialParameters


class LoggerParameters(LoggerSettings, SerialParameters):
    pass


class LoggerNode(SerialNode[LoggerParameters]):
    NAME = DEVICE = "logger"
    SETTINGS = LoggerParameters
