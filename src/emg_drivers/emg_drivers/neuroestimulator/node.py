"""The neuroestimulator driver."""

from dataclasses import asdict
from typing import Any

from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from emg_drivers.neuroestimulator.dialogue import NeuroSettings
from emg_drivers.neuroestimulator.readings import Motion, Pitch, SessionStatus
from emg_drivers.wire.node import SerialNode, SerialParameters
from emg_msgs.msg import StimulatorStatus
from emg_runtime import qos

IMU_FRAME = "neuroestimulator"


class NeuroParameters(NeuroSettings, SerialParameters):
    pass


class NeuroNode(SerialNode[NeuroParameters]):
    NAME = DEVICE = "neuroestimulator"
    SETTINGS = NeuroParameters
    BATTERIES = ("battery", "stimulator/battery")

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._imu = self.create_publisher(Imu, "imu/data_raw", qos.STREAM)
        self._pitch = self.create_publisher(Float64, "imu/pitch", qos.STREAM)
        self._session = self.create_publisher(StimulatorStatus, "stimulator/status", qos.LATCHED)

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
