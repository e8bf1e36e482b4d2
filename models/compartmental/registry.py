"""Which function projects each compartmental model."""

from models.forecasting.projection import Projector
from models.schema.model_spec import ModelSpec

PROJECTORS: dict[type[ModelSpec], Projector] = {}
