"""The models that a forecast may name."""

from typing import Annotated

from pydantic import Field

from models.schema.growth import GrowthSpec

ForecastModel = Annotated[GrowthSpec, Field(discriminator="type")]
