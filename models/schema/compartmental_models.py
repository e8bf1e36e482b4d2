"""The compartmental models that a forecast may name."""

from typing import Literal

from models.schema.catalog import ModelInfo
from models.schema.model_spec import ModelSpec

CATALOG: list[ModelInfo] = []


class CompartmentalModel(ModelSpec):
    """Reserved: becomes the union of the four specs."""

    type: Literal["siru"]
