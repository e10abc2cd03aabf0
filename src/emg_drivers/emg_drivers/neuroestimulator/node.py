"""The neuroestimulator driver, and the stimulator driver, which leaves EMG to another."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import model_validator
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from emg_drivers.neuroestimulator.chain_end import ChainEnd
from emg_drivers.neuroestimulator.dialogue import NeuroSettings
from emg_drivers.neuroestimulator.readings import Motion, Pitch, SessionStatus
from emg_drivers.neuroestimulator.stimulator import StimulatorDialogue
from emg_drivers.wire.node import SerialNode, SerialParameters
from emg_fes.prescription import load_prescription
from emg_msgs.msg import StimulatorStatus
from emg_runtime import qos

IMU_FRAME = "neuroestimulator"


class NeuroParameters(NeuroSettings, SerialParameters):
    pass


class NeuroNode(SerialNode[NeuroParameters]):
    NAME = DEVICE = "neuroestimulator"
    SETTINGS = NeuroParameters
    BATTERIES = ("battery", "stimulator/battery")
    STOPS_FIRST = True

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._imu = self.create_publisher(Imu, "imu/data_raw", qos.STREAM)
        self._pitch = self.create_publisher(Float64, "imu/pitch", qos.STREAM)
        self._session = self.create_publisher(StimulatorStatus, "stimulator/status", qos.LATCHED)
        self._chain_end: ChainEnd | None = None
        if self.settings.prescription:
            prescription = load_prescription(Path(self.settings.prescription))
            self.dialogue = StimulatorDialogue(self.settings, prescription, self.SENDS_EMG)

    def start(self) -> None:
        super().start()
        if isinstance(self.dialogue, StimulatorDialogue):
            self._chain_end = ChainEnd(self, self.dialogue, self.connection.link)

    def run(self) -> None:
        super().run()
        if self._chain_end and self.settings.duration_s:  # No samples come in a session.
            self.end_in(self.settings.duration_s)

    def halt(self) -> None:
        if self._chain_end:
            self._chain_end.trip("the stimulator's driver was deactivated")
        super().halt()

    def destroy_node(self) -> None:
        try:
            if self._chain_end:
                self._chain_end.trip("the stimulator's driver was shut down")
        finally:
            super().destroy_node()

    def on_device_event(self, event: object) -> None:
        stamp = self.get_clock().now().to_msg()
        if isinstance(event, Motion):
            imu = Imu()
            imu.header.stamp, imu.header.frame_id = stamp, IMU_FRAME
            imu.orientation_covariance[0] = -1.0  # REP 145: there is no orientation.
            linear, angular = imu.linear_acceleration, imu.angular_velocity
            linear.x, linear.y, linear.z = event.acceleration_m_s2
            angular.x, angular.y, angular.z = event.angular_velocity_rad_s
            self._imu.publish(imu)
        elif isinstance(event, Pitch):
            self._pitch.publish(Float64(data=event.angle_rad))
        elif isinstance(event, SessionStatus):
            status = StimulatorStatus(**asdict(event))
            status.header.stamp = stamp
            self._session.publish(status)


class StimulatorParameters(NeuroParameters):
    @model_validator(mode="after")
    def _has_a_prescription(self) -> "StimulatorParameters":
        if not self.prescription:
            raise ValueError("prescription is not set; name a file with prescription:=FILE")
        return self


class StimulatorNode(NeuroNode):
    NAME = "stimulator"
    SETTINGS = StimulatorParameters
    SENDS_EMG = False
