"""A backtest's origins, and its size."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from models.contract.backtest import BacktestRequest
from models.contract.forecast import ForecastRequest
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.calendar import WEEK, Calendar
from models.data.history import History
from models.data.periods import steps_ahead
from models.data.placing import place
from models.inference.requirements import Size
from models.inference.task import ForecastTask
from models.jobs.checks import forecast
from models.jobs.checks.forecast import chain_work
from models.jobs.checks.forecasters import requirements
from models.jobs.checks.regional import within_list

USUAL_ORIGINS, PREFERRED_START_DAYS = 10, 13
EARLIEST_ORIGIN = 4  # leaves five observations, the fewest that `auto` takes

# The limit on work bounds a forecast's memory. A backtest holds one forecast at a time, so it may
# do several times that work; but each value that it reports is kept, with all its quantiles.
FORECASTS_PER_LIMIT, WORK_PER_REPORTED_VALUE = 25, 200


def prepare(request: BacktestRequest, notes: Notes) -> list[ForecastTask]:
    """Each region's task at the end of its series. `at` gives that of an origin."""
    shared = ("fit", "target", "horizon", "report_step", "level")
    fields = {name: getattr(request, name) for name in shared}
    tasks = []
    for index, series in enumerate(request.regions):
        with _pointing_at(request, index):
            own = notes if len(request.regions) == 1 else Notes()
            task = forecast.prepare(ForecastRequest(series=series, **fields), own)
            task.region.require(task.target)
            tasks.append(task)
            if task.outline != tasks[0].outline:
                detail = (
                    "Regions must share a stream, unit, step and last date, but one has "
                    f"{task.outline} and the first {tasks[0].outline}. End one that lags "
                    "with nulls."
                )
                raise AnalysisError("regions_differ", detail, "/series")
    return tasks


@contextmanager
def _pointing_at(request: BacktestRequest, index: int) -> Iterator[None]:
    try:
        yield
    except AnalysisError as error:
        raise within_list(error, index) if isinstance(request.series, list) else error from None


def longest(tasks: Sequence[ForecastTask]) -> ForecastTask:
    return max(tasks, key=lambda task: task.region.length)


def check(request: BacktestRequest) -> None:
    """A model is refused if it cannot run even from the last origin."""
    whole = longest(prepare(request, Notes()))
    last = origin_steps(request, whole.region.history)[-1]
    task = whole.at(last, whole.periods.count, Notes())
    for index, model in enumerate(request.models):
        requirements(model, task.region.population).check(task, f"/models/{index}")


def size(request: BacktestRequest) -> Size:
    histories, fit = [], request.fit
    for index, series in enumerate(request.regions):
        with _pointing_at(request, index):
            histories.append(place(series, Notes()))
    history = max(histories, key=lambda one: one.length)
    calendar, origins = history.calendar, origin_steps(request, history)
    ahead = steps_ahead(calendar, request.horizon, request.report_step)
    costs = [
        max(requirements(model).work(fit.samples, t + 1 + ahead, 0), chain_work(fit, t + 1))
        for model in request.models
        for t in origins
    ]
    periods = (
        request.horizon or Calendar(None, request.report_step or calendar.step).default_horizon
    )
    reported = len(origins) * len(request.models) * periods * WORK_PER_REPORTED_VALUE
    together = len(histories) * max(sum(costs) // FORECASTS_PER_LIMIT, reported)
    return Size(history.length, ahead, fit.samples, max(*costs, together))


def origin_steps(request: BacktestRequest, history: History) -> list[int]:
    """In order. They follow from the series' length and dates, never from its values."""
    calendar, length, complete = history.calendar, history.length, history.complete
    ahead = steps_ahead(calendar, request.horizon, request.report_step)
    if isinstance(request.origins, list):
        return _listed_origins(request, request.origins, calendar, complete)
    last = complete - 1 - ahead
    count = request.origins or USUAL_ORIGINS
    even = (last - max(calendar.steps_in(PREFERRED_START_DAYS), EARLIEST_ORIGIN)) // max(
        count - 1, 1
    )
    spacing = request.spacing or max(1, min(calendar.steps_in(WEEK), even))
    steps = range(last, EARLIEST_ORIGIN - 1, -spacing)[:count]
    if len(steps) < (wanted := request.origins or 1):
        needed = length - last + EARLIEST_ORIGIN + (wanted - 1) * spacing
        raise AnalysisError(
            "series_too_short",
            f"This backtest needs {needed} steps, and {length} were given: 5 to learn from, "
            f"{wanted} origin(s) {spacing} apart, and {ahead} to forecast. "
            "Ask for fewer origins or a shorter horizon.",
            "/origins" if steps else "/horizon",
        )
    return sorted(steps)


def _listed_origins(
    request: BacktestRequest, origins: Sequence[int | dt.date], calendar: Calendar, complete: int
) -> list[int]:
    if request.spacing is not None:
        raise AnalysisError(
            "conflicting_options", "spacing needs a number of origins, not a list.", "/spacing"
        )
    steps: list[int] = []
    for index, origin in enumerate(origins):
        pointer = f"/origins/{index}"
        t = calendar.t(origin, pointer) if isinstance(origin, dt.date) else origin
        if t % 1 or not 0 <= t < complete - 1 or t in steps:
            raise AnalysisError(
                "invalid_origin",
                f"{origin} cannot be an origin. Each must be a different step of the series, "
                "with at least one complete step after it.",
                pointer,
            )
        steps.append(int(t))
    return sorted(steps)
