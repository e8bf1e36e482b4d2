"""Which function projects each model specification."""

from models.compartmental import registry as compartmental
from models.forecasting import baseline, ensemble
from models.forecasting.auto import forecast as auto
from models.forecasting.projection import Projection, Projector
from models.growth import forecast as growth
from models.run import Run
from models.schema.auto import AutoSpec, BaselineSpec
from models.schema.ensemble import EnsembleSpec
from models.schema.growth import GrowthSpec
from models.schema.model_spec import ForecastTask, ModelSpec

PROJECTORS: dict[type[ModelSpec], Projector] = {
    AutoSpec: auto.project,
    BaselineSpec: baseline.project,
    EnsembleSpec: lambda spec, task, run: ensemble.project(spec, task, run, project),
    GrowthSpec: growth.project,
    **compartmental.PROJECTORS,
}


def project(spec: ModelSpec, task: ForecastTask, run: Run) -> Projection:
    spec.check(task)
    return PROJECTORS[type(spec)](spec, task, run)
