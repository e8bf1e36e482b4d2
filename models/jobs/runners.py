"""What computes each kind of job."""

from collections.abc import Callable
from typing import Any

from pydantic_core import from_json

from models.contract.results import Result
from models.core.arrays import keep_freed_memory
from models.core.run import ProgressListener, Run
from models.jobs.backtest import backtest
from models.jobs.forecast import forecast
from models.jobs.kinds import KINDS
from models.jobs.nowcast import nowcast
from models.jobs.regional import forecast_regions
from models.jobs.reproduction import estimate_reproduction
from models.jobs.severity import estimate_severity
from models.jobs.simulation import run_simulation

RUNNERS: dict[str, Callable[[Any, Run], Result]] = {
    "forecast": forecast,
    "regional_forecast": forecast_regions,
    "simulation": run_simulation,
    "reproduction": estimate_reproduction,
    "nowcast": nowcast,
    "severity": estimate_severity,
    "backtest": backtest,
}


keep_freed_memory()


def compute(
    kind: str, request: str | bytes, seed: int, on_progress: ProgressListener = lambda share: None
) -> Result:
    """Answer a request given as JSON. `seed` serves when the request has none."""
    # Validators written in Python need its objects anyway, so this is quicker than reading JSON.
    parsed = KINDS[kind].request.model_validate(from_json(request))
    return RUNNERS[kind](parsed, Run(seed if parsed.seed is None else parsed.seed, on_progress))
