"""The default model."""

from typing import Literal

from models.schema.model_spec import ModelSpec


class AutoSpec(ModelSpec):
    type: Literal["auto"]
