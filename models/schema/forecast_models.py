"""The models that a forecast may name."""

from typing import Annotated

from pydantic import Field

from models.schema.auto import AutoSpec
from models.schema.catalog import ModelInfo
from models.schema.compartmental_models import CompartmentalModel
from models.schema.growth import GrowthSpec

ForecastModel = Annotated[AutoSpec | GrowthSpec | CompartmentalModel, Field(discriminator="type")]

CATALOG: list[ModelInfo] = []
