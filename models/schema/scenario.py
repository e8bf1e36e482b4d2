"""Scenarios: what would happen if parameters changed from some time on."""

import datetime as dt

from models.schema.results import Curve, DateEstimate, Estimate, ForecastCurve, Output


class ScenarioResult(Output):
    from_t: float
    """The step from which the changes hold."""
    from_date: dt.date | None
    derived: dict[str, Estimate | DateEstimate]
    outputs: dict[str, Curve]
    """The baseline's `outputs`, under this scenario."""
    difference: dict[str, Curve]
    """Each output minus the baseline's, sample by sample."""


class ForecastScenario(ScenarioResult):
    forecast: dict[str, ForecastCurve]
    """The baseline's `forecast`, under this scenario."""
