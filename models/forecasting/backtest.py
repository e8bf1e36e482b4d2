"""Reserved for the backtest job."""

from models.run import Run
from models.schema.backtest import BacktestRequest, BacktestResult


def backtest(request: BacktestRequest, run: Run) -> BacktestResult:
    raise NotImplementedError
