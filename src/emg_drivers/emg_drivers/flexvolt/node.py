"""The flexvolt driver."""

from array import array
from typing import Any

from std_msgs.msg import UInt8

from emg_drivers.flexvolt.dialogue import MEASURE, FlexVoltSettings
from emg_drivers.flexvolt.protocol import Plugs
from emg_drivers.wire.node import SerialNode, SerialParameters
from emg_msgs.srv import Measure
from emg_runtime import qos


class FlexVoltParameters(FlexVoltSettings, SerialParameters):
    pass


class FlexVoltNode(SerialNode[FlexVoltParameters]):
    NAME = DEVICE = "flexvolt"
    SETTINGS = FlexVoltParameters
    BATTERIES = ("battery",)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._plugs = self.create_publisher(UInt8, "emg/plugs", qos.LATCHED)
        self.create_service(Measure, "~/measure", self._measure, callback_group=self.job_group)

    def on_device_event(self, event: object) -> None:
        if isinstance(event, Plugs):
            self._plugs.publish(UInt8(data=event.mask))

    async def _measure(self, _: Measure.Request, response: Measure.Response) -> Measure.Response:
        outcome = await self.have_done(MEASURE)
        response.success, response.message = outcome.success, outcome.message
        response.samples = array("f", outcome.values)
        return response
