"""Which function projects each model specification."""

from collections.abc import Callable
from typing import Any

from models.forecasting.projection import Projection
from models.growth import forecast as growth
from models.run import Run
from models.schema.growth import GrowthSpec
from models.schema.model_spec import ForecastTask, ModelSpec

Projector = Callable[[Any, ForecastTask, Run], Projection]

PROJECTORS: dict[type[ModelSpec], Projector] = {
    GrowthSpec: growth.project,
}


def project(spec: ModelSpec, task: ForecastTask, run: Run) -> Projection:
    spec.check(task)
    return PROJECTORS[type(spec)](spec, task, run)
