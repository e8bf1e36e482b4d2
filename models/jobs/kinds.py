"""The kinds of job. Each entry becomes a route; `models.jobs.runners` says what computes it."""

from dataclasses import dataclass
from typing import Any, Protocol

from models.contract import (
    backtest,
    forecast,
    forecast_models,
    growth,
    nowcast,
    regional,
    reproduction,
    severity,
    simulation,
)
from models.contract.base import JobRequest
from models.contract.results import Result
from models.inference.requirements import Size
from models.jobs.checks import backtest as backtest_checks
from models.jobs.checks import forecast as forecast_checks
from models.jobs.checks import nowcast as nowcast_checks
from models.jobs.checks import regional as regional_checks
from models.jobs.checks import reproduction as reproduction_checks
from models.jobs.checks import severity as severity_checks
from models.jobs.checks import simulation as simulation_checks
from models.methods.compartmental import requirements as compartmental


class Checks(Protocol):
    def size(self, request: Any) -> Size:
        """What the service's limits are held against. It must be cheap: `check` comes after."""

    def check(self, request: Any) -> None:
        """Raise `AnalysisError` for whatever can be known to fail before the job is queued."""


@dataclass(frozen=True)
class Kind:
    name: str
    path: str
    summary: str
    request: type[JobRequest]
    result: type[Result]
    checks: Checks


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "forecast",
            "/v1/forecasts",
            "Fit a model and forecast",
            forecast.ForecastRequest,
            forecast.ForecastResult,
            forecast_checks,
        ),
        Kind(
            "regional_forecast",
            "/v1/regional-forecasts",
            "Forecast many regions together",
            regional.RegionalForecastRequest,
            regional.RegionalForecastResult,
            regional_checks,
        ),
        Kind(
            "simulation",
            "/v1/simulations",
            "Run a compartmental model at given parameters",
            simulation.SimulationRequest,
            simulation.SimulationResult,
            simulation_checks,
        ),
        Kind(
            "reproduction",
            "/v1/reproduction",
            "Estimate R straight from the counts",
            reproduction.ReproductionRequest,
            reproduction.ReproductionResult,
            reproduction_checks,
        ),
        Kind(
            "nowcast",
            "/v1/nowcasts",
            "Correct the latest values for late reports",
            nowcast.NowcastRequest,
            nowcast.NowcastResult,
            nowcast_checks,
        ),
        Kind(
            "severity",
            "/v1/severity",
            "Estimate how deadly an outbreak is",
            severity.SeverityRequest,
            severity.SeverityResult,
            severity_checks,
        ),
        Kind(
            "backtest",
            "/v1/backtests",
            "Score models on the series' own past",
            backtest.BacktestRequest,
            backtest.BacktestResult,
            backtest_checks,
        ),
    )
}

CATALOG = [
    model
    for module in (forecast_models, growth, compartmental, reproduction, severity)
    for model in module.CATALOG
]


def check_request(kind: str, request: bytes) -> None:
    """Run a kind's `check` on a request given as JSON."""
    KINDS[kind].checks.check(KINDS[kind].request.model_validate_json(request))
