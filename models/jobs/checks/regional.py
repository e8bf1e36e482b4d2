"""The tasks of a regional forecast, and its size."""

from contextlib import suppress
from typing import NamedTuple

from models.contract.regional import RegionalForecastRequest
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.dataset import Dataset, Read, ending_together, read_each
from models.data.periods import steps_ahead
from models.data.placing import place
from models.data.region import Region
from models.inference.requirements import Size
from models.inference.task import ForecastTask
from models.jobs.checks.forecast import chain_work, check_task, task_of
from models.jobs.checks.forecasters import requirements

# Regions are forecast one at a time, so together they may do several times one forecast's work.
FORECASTS_PER_LIMIT, WORK_PER_REPORTED_VALUE = 30, 25
LONGEST_WAIT_DAYS = 120  # since a region's last report, in a total


class Place(NamedTuple):
    name: str
    task: ForecastTask | AnalysisError
    notes: Notes


def prepare(request: RegionalForecastRequest) -> list[Place]:
    """A region that cannot be forecast fails alone."""
    request.fit.check()
    read = read_each(request.series)
    places = _places(request, read)
    if request.total and all(isinstance(place.task, ForecastTask) for place in places):
        padded = ending_together(read, LONGEST_WAIT_DAYS)
        if any(new is not old for new, old in zip(padded, read, strict=True)):
            return _places(request, padded)
    return places


def _places(request: RegionalForecastRequest, read: list[Read]) -> list[Place]:
    dataset = Dataset(tuple(one.region for one in read if isinstance(one.region, Region)))
    places, index = [], 0
    for series, (region, notes) in zip(request.series, read, strict=True):
        task = region if isinstance(region, AnalysisError) else _checked(request, dataset, index)
        places.append(Place(series.name or "", task, notes))
        index += isinstance(region, Region)
    return places


def _checked(
    request: RegionalForecastRequest, dataset: Dataset, index: int
) -> ForecastTask | AnalysisError:
    try:
        task = task_of(request, dataset, index)
        check_task(request, task)
    except AnalysisError as error:
        return error
    return task


def check(request: RegionalForecastRequest) -> None:
    """It is refused only if no region can be forecast, and then for the first one's reason."""
    request.fit.check()
    for series in request.series:  # the first usually settles it, at the cost of one region
        (one,) = read_each([series])
        if isinstance(one.region, Region) and isinstance(
            _checked(request, Dataset((one.region,)), 0), ForecastTask
        ):
            return
    errors = [place.task for place in prepare(request)]
    if all(isinstance(error, AnalysisError) for error in errors):
        raise within_list(errors[0], 0)  # type: ignore[arg-type]


def within_list(error: AnalysisError, index: int) -> AnalysisError:
    """The error of one series, pointing at its place in the request's list."""
    if error.pointer.startswith("/series"):
        error.pointer = f"/series/{index}{error.pointer.removeprefix('/series')}"
    return error


def size(request: RegionalForecastRequest) -> Size:
    step, fit = request.report_step or ("week" if request.week_ends_on else None), request.fit
    needs, sizes, reported = requirements(request.model), [Size()], 0
    for series in request.series:
        with suppress(AnalysisError):
            history = place(series, Notes())
            length, ahead = history.length, steps_ahead(history.calendar, request.horizon, step)
            work = needs.work(fit.samples, length + ahead, len(request.scenarios))
            sizes.append(Size(length, ahead, fit.samples, max(work, chain_work(fit, length))))
            reported += min(length, request.history) + 6 * ahead
    length, ahead, _, most = map(max, zip(*sizes, strict=True))
    together = sum(one.work for one in sizes) // FORECASTS_PER_LIMIT
    return Size(length, ahead, fit.samples, max(most, together, reported * WORK_PER_REPORTED_VALUE))
