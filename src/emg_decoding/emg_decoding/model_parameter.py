"""The `model` parameter of the decoding nodes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator
from std_msgs.msg import String

from emg_runtime import qos
from emg_runtime.backlog import BacklogSettings
from emg_runtime.health import Level, Status
from emg_runtime.node import StackNode
from emg_signal.errors import InputError
from emg_signal.front_end import FrontEnd
from emg_signal.model import Model, load_model

NO_MODEL = Status(Level.WARN, "waiting for a model; train one on the dashboard")
FRONT_END_TOPIC = "emg/front_end"
"""The features that the classifier wants, as JSON."""
NEW_FRONT_END_TOPIC = "emg/new_front_end"
"""The same, but only once the classifier has been given another model while it runs."""


def follow_new_models(node: StackNode[Any], adopt: Callable[[FrontEnd], None]) -> None:
    def hear(message: String) -> None:
        try:
            adopt(FrontEnd.model_validate_json(message.data))
        except (ValueError, InputError):
            node.note_fault(f"ignored {NEW_FRONT_END_TOPIC}, which does not fit the stream")

    node.create_subscription(String, NEW_FRONT_END_TOPIC, hear, qos.LATCHED)


class ModelParameter(BacklogSettings):
    model: str = Field("", description="Path of the model file")
    wait_for_model: bool = Field(
        False, description="Without one, idle until the classifier gets one"
    )

    @model_validator(mode="after")
    def _is_set(self) -> "ModelParameter":
        if not (self.model or self.wait_for_model):
            raise ValueError("model is not set; make one with `emg train` and name it")
        return self

    def check_files(self) -> None:
        if self.model:
            self.load()

    def load(self) -> Model:
        return load_model(Path(self.model))
