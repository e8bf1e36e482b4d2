"""Reserved for the backtest request and result."""

from typing import Any, ClassVar

from models.schema.base import JobRequest
from models.schema.results import Result


class BacktestRequest(JobRequest):
    examples: ClassVar[dict[str, dict[str, Any]]] = {"Reserved": {}}


class BacktestResult(Result):
    pass
