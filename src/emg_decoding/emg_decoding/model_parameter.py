"""The `model` parameter of the decoding nodes."""

from pathlib import Path

from pydantic import Field, model_validator

from emg_signal.model import Model, load_model
from emg_signal.settings import Settings

FRONT_END_TOPIC = "emg/front_end"
"""The features that the classifier wants, as JSON."""


class ModelParameter(Settings):
    model: str = Field("", description="Path of the model file")

    @model_validator(mode="after")
    def _is_set(self) -> "ModelParameter":
        if not self.model:
            raise ValueError("model is not set; make one with `emg train` and name it")
        return self

    def check_files(self) -> None:
        self.load()

    def load(self) -> Model:
        return load_model(Path(self.model))
