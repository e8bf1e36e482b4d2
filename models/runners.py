"""What computes each kind of job. Importing this module compiles, or loads, every kernel."""

from collections.abc import Callable
from typing import Any

from models.compartmental.simulation import simulate
from models.forecasting.backtest import backtest
from models.forecasting.forecast import forecast
from models.reproduction.analysis import estimate_reproduction
from models.run import ProgressListener, Run
from models.schema.kinds import KINDS
from models.schema.results import Result
from models.severity.analysis import estimate_severity

RUNNERS: dict[str, Callable[[Any, Run], Result]] = {
    "forecast": forecast,
    "simulation": simulate,
    "reproduction": estimate_reproduction,
    "severity": estimate_severity,
    "backtest": backtest,
}


def compute(
    kind: str, request: str | bytes, seed: int, on_progress: ProgressListener = lambda share: None
) -> Result:
    """Answer a request given as JSON. `seed` serves when the request has none."""
    parsed = KINDS[kind].request.model_validate_json(request)
    return RUNNERS[kind](parsed, Run(seed if parsed.seed is None else parsed.seed, on_progress))
