"""What the two viewers share."""

from typing import TypeVar

from pydantic import Field

from emg_runtime.node import StackNode
from emg_signal.serving import LOOPBACK, listen_on
from emg_signal.settings import Settings


def port_field(default: int) -> int:
    return Field(default, ge=0, le=65535, description="The port to serve on; 0 for a free one")


class ViewerParameters(Settings):
    listen_address: str = Field(
        LOOPBACK, min_length=1, description="The address to serve on; 0.0.0.0 for every network"
    )
    listen_port: int = port_field(0)

    def check_files(self) -> None:
        listen_on(self.listen_address, self.listen_port).close()


ParametersT = TypeVar("ParametersT", bound=ViewerParameters)


class ViewerNode(StackNode[ParametersT]):
    """It has a process of its own, and takes streams as best effort, so nothing waits for it.

    A rig's main process imports it to check its parameters, so it loads its server late.
    """

    OWN_PROCESS = True
    IS_VIEWER = True
