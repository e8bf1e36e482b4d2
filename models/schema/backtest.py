"""`POST /v1/backtests`: its request and result."""

import datetime as dt
from typing import Annotated, Any, ClassVar

from pydantic import Field

from models.schema.auto import AutoSpec
from models.schema.base import IsoDate, JobRequest, whole_number
from models.schema.fit import FitOptions
from models.schema.forecast_models import ForecastModel
from models.schema.model_spec import Target
from models.schema.results import ForecastCurve, Notice, Observed, Output, Result
from models.schema.series import Series, Step


class BacktestRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}

    series: Series
    models: Annotated[list[ForecastModel], Field(min_length=1, max_length=20)] = Field(
        default_factory=lambda: [AutoSpec(type="auto")]
    )
    fit: FitOptions = Field(default_factory=FitOptions)
    target: Target = "cases"
    horizon: Annotated[int, *whole_number(1, 100_000)] | None = None
    """Report steps to forecast from each origin: by default 14 days or 4 weeks."""
    report_step: Step | None = None
    """`week` scores a daily series on the sums of the weeks that follow each origin."""
    origins: int | list[int] | list[IsoDate] | None = None
    """How many origins, or each one's step or date. An origin is the last step a model sees."""
    spacing: Annotated[int, *whole_number(1, 100_000)] | None = None
    """Steps between origins: by default a week, or less where the series is too short."""


class Score(Output):
    """Means over the forecasts that could be scored. Lower is better, except for coverage."""

    model: str
    horizon: int | None
    """Report steps after the origin; null in `summary`, which covers them all."""
    count: int
    """The forecast values that were scored."""
    wis: float | None
    """The weighted interval score: the sum of the next three."""
    dispersion: float | None
    overprediction: float | None
    underprediction: float | None
    log_wis: float | None
    """WIS of ln(1 + count)."""
    relative_wis: float | None
    """WIS over the baseline's on the same targets; below 1 beats it."""
    relative_log_wis: float | None
    mae: float | None
    """Of the median."""
    coverage_50: float | None
    """The share of observations inside the 50% interval, as a fraction."""
    coverage_95: float | None


class PastForecast(Output):
    """What one model forecast from one origin."""

    model: str
    origin_t: int
    """The last step that the model saw."""
    origin_date: dt.date | None
    forecast: ForecastCurve | None
    """Null if the model failed."""
    observed: list[float | None]
    """What happened in each report step; null where that is unknown."""
    wis: list[float | None]
    warnings: list[Notice]
    error: Notice | None


class BacktestResult(Result):
    target: Target
    report_step: Step
    level: float
    observed: Observed
    summary: list[Score]
    """A row per model, over all horizons."""
    scores: list[Score]
    """A row per model and horizon."""
    forecasts: list[PastForecast]
