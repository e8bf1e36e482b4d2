"""A regional forecast: the regions inform each other, and their trajectories add up."""

from models.contract.regional import (
    FailedRegion,
    RegionalForecastRequest,
    RegionalForecastResult,
    RegionForecast,
)
from models.contract.results import Failure
from models.core.errors import AnalysisError
from models.core.notes import listed
from models.core.run import Run
from models.core.warnings.forecasts import REGIONS_FAILED, REGIONS_IN_DOUBT
from models.inference.projection import Projection
from models.inference.task import ForecastTask
from models.jobs.checks.regional import prepare
from models.jobs.forecast import summarise
from models.jobs.forecasters import project_with, projectors_for
from models.jobs.preparing import completed_together
from models.jobs.regional_total import Total


def forecast_regions(request: RegionalForecastRequest, run: Run) -> RegionalForecastResult:
    places = prepare(request)
    done = completed_together([one.task for one in places])
    tasks = [task for task in done if isinstance(task, ForecastTask)]
    projectors = projectors_for(request.model, tasks, run, request.history)
    total = Total(request) if request.total else None
    regions: list[RegionForecast | FailedRegion] = []
    for index, ((name, _, notes), task) in enumerate(zip(places, done, strict=True)):
        own = run.part(0.95 * index / len(places), 0.95 * (index + 1) / len(places))
        own.progress(0)
        try:
            if isinstance(task, AnalysisError):
                raise task
            own.include([*notes.warnings, *task.stream.filled.notes])
            projection = project_with(projectors[task.region_index], request.model, task, own)
            regions.append(_summarised(name, request, task, projection, own))
            if total:
                total.add(name, task, projection)
        except AnalysisError as error:
            regions.append(_failed(name, error))

    if failed := [one.name for one in regions if isinstance(one, FailedRegion)]:
        run.warn(REGIONS_FAILED, names=listed(failed))
    made = [one for one in regions if isinstance(one, RegionForecast)]
    if grave := [one.name for one in made if any(w.severity == "serious" for w in one.warnings)]:
        run.warn(REGIONS_IN_DOUBT, names=listed(grave))
    summed = _total(total, request, failed, run) if total else None
    return RegionalForecastResult(regions=regions, total=summed, **run.disclosures())


def _summarised(
    name: str,
    request: RegionalForecastRequest,
    task: ForecastTask,
    projection: Projection,
    run: Run,
) -> RegionForecast:
    first = max(task.region.length - request.history, 0)
    return RegionForecast(name=name, **summarise(request, task, projection, run, first))


def _failed(name: str, error: AnalysisError) -> FailedRegion:
    return FailedRegion(name=name, error=Failure(code=error.code, message=error.detail))


def _total(
    total: Total, request: RegionalForecastRequest, failed: list[str], run: Run
) -> RegionForecast | FailedRegion:
    name, own = request.total or "", run.part(0.95, 1)
    own.include(run.warnings)
    try:
        if failed:
            raise AnalysisError(
                "region_failed", f"A total needs every region, and {listed(failed)} failed."
            )
        return _summarised(name, request, *total.finish(own), own)
    except AnalysisError as error:
        return _failed(name, error)
