"""The kinds of job. Each entry becomes a route; `models.runners` says what computes it."""

from dataclasses import dataclass

from models.schema import growth
from models.schema.base import JobRequest
from models.schema.forecast import ForecastRequest, ForecastResult
from models.schema.results import Result


@dataclass(frozen=True)
class Kind:
    name: str
    path: str
    summary: str
    request: type[JobRequest]
    result: type[Result]


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "forecast",
            "/v1/forecasts",
            "Fit a model and forecast",
            ForecastRequest,
            ForecastResult,
        ),
    )
}

CATALOG = [*growth.CATALOG]
