"""Which function projects each model specification."""

from models.compartmental import registry as compartmental
from models.forecasting import auto
from models.forecasting.projection import Projection, Projector
from models.growth import forecast as growth
from models.run import Run
from models.schema.auto import AutoSpec
from models.schema.growth import GrowthSpec
from models.schema.model_spec import ForecastTask, ModelSpec

PROJECTORS: dict[type[ModelSpec], Projector] = {
    AutoSpec: auto.project,
    GrowthSpec: growth.project,
    **compartmental.PROJECTORS,
}


def project(spec: ModelSpec, task: ForecastTask, run: Run) -> Projection:
    spec.check(task)
    return PROJECTORS[type(spec)](spec, task, run)
