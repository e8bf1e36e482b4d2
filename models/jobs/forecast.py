"""A forecast job: clean the series, project the model, and summarise its trajectories."""

from dataclasses import replace
from typing import Any

import numpy as np

from models.contract.forecast import ForecastRequest, ForecastResult
from models.contract.results import ForecastCurve
from models.contract.scenario import ForecastScenario
from models.core.run import Run
from models.core.warnings.forecasts import PERIOD_PARTLY_OBSERVED
from models.inference.comparison import compare, curves
from models.inference.lateness import nowcast_curves
from models.inference.outlook import outlook
from models.inference.projection import Projection, period_values, running_sums, running_totals
from models.inference.scenarios import Plan
from models.inference.summary import Draws, curve, estimate, estimates, forecast_curve
from models.inference.task import ForecastTask
from models.inference.unobserved import as_asked
from models.jobs.checks.forecast import prepare
from models.jobs.checks.forecasters import requirements
from models.jobs.forecasters import project
from models.jobs.preparing import ready

PRESENT_STATE = ("growth_rate", "doubling_time", "halving_time", "reproduction_number")


def forecast(request: ForecastRequest, run: Run) -> ForecastResult:
    task = ready(prepare(request, run), run)
    return ForecastResult(**summarise(request, task, project(request.model, task, run), run))


def summarise(
    request: ForecastRequest, task: ForecastTask, projection: Projection, run: Run, first: int = 0
) -> dict[str, Any]:
    """The fields of a `ForecastResult`. Histories cover the steps from `first` on."""
    task, projection = as_asked(task, projection)
    region, level, target = task.region, task.level, task.target
    calendar, observed_steps = task.calendar, range(first, region.length)
    shown = first - len(projection.earlier)
    fitted = {target: projection.expected.during(shown)}
    if task.stream.unit == "count":
        fitted[f"cumulative_{target}"] = running_totals(projection, task).during(shown)
    fitted_curves = {}
    for name, rows in fitted.items():
        run.progress(0.95)  # sorting a large job's samples takes long enough to notice a stop
        fitted_curves[name] = curve(rows, observed_steps, calendar, level)
    run.progress(0.97)
    projection = _with_present_state(projection, task)
    if (days := task.stream.known - task.periods.start) > 0:
        run.warn(PERIOD_PARTLY_OBSERVED, step=task.periods.step, days=days)
    plans = requirements(request.model, region.population).plans(request.scenarios, task)
    if plans and projection.under:
        projection = replace(projection, outputs=projection.under(None).outputs)

    reproduction, ahead = projection.reproduction, period_values(projection, task)
    keep = request.keep_samples
    return dict(
        model=request.model.type,
        target=target,
        report_step=task.periods.step,
        level=level,
        outlook=outlook(projection, ahead.samples, task, request.thresholds),
        parameters={name: estimate(draws, level) for name, draws in projection.parameters.items()},
        derived=estimates(projection.derived, level, calendar),
        metrics=projection.metrics,
        observed=region.observed(first),
        fitted=fitted_curves,
        forecast=_ahead(ahead, projection, task, keep),
        nowcast=nowcast_curves(task, keep, run.rng),
        reproduction=None
        if reproduction is None
        else curve(reproduction.during(first, region.length), observed_steps, calendar, level),
        outputs=curves(projection.outputs, calendar, level, run),
        scenarios={plan.name: _scenario(plan, projection, task, keep, run) for plan in plans},
        members=projection.members,
        diagnostics=projection.diagnostics,
        **run.disclosures(),
    )


def _with_present_state(projection: Projection, task: ForecastTask) -> Projection:
    """Add R at the last observation. Once reports have stopped, that says nothing of today."""
    known, derived, reproduction = (
        task.stream.known,
        dict(projection.derived),
        projection.reproduction,
    )
    if reproduction is not None:
        derived.setdefault("reproduction_number", reproduction.map(lambda r: r[..., known - 1]))
    if task.stream.stopped and task.mask_uninformative:
        for name in derived.keys() & PRESENT_STATE:
            derived[name] = derived[name].map(lambda values: np.full_like(values, np.nan))
        unseen = np.arange(task.steps) >= known
        reproduction = reproduction and reproduction.map(lambda r: np.where(unseen, np.nan, r))
    return replace(projection, derived=derived, reproduction=reproduction)


def _ahead(
    values: Draws, projection: Projection, task: ForecastTask, keep: int
) -> dict[str, ForecastCurve]:
    ends, ahead = task.periods.ends, {task.target: values}
    if task.stream.unit == "count":
        ahead[f"cumulative_{task.target}"] = _period_totals(projection, task)
    if projection.reproduction is not None:
        ahead["reproduction"] = projection.reproduction.map(lambda r: r[..., ends])
    return {
        name: forecast_curve(rows, ends, task.calendar, task.level, keep)
        for name, rows in ahead.items()
    }


def _scenario(
    plan: Plan, baseline: Projection, task: ForecastTask, keep: int, run: Run
) -> ForecastScenario:
    assert baseline.under is not None, "a model that accepts scenarios can run them"
    changed = baseline.under(plan)
    # A scenario that starts in the past also changes the total that its forecast continues from.
    before, after = (p.expected.during(0, task.stream.known).rows() for p in (baseline, changed))
    last = baseline.last_total
    start = task.stream.filled.totals[-1] if last is None else last.rows()
    start = np.maximum(start + np.nansum(after - before, axis=1, keepdims=True), 0.0)
    changed = replace(changed, last_total=Draws.best_first(start))
    compared = compare(
        plan, baseline.outputs, changed.outputs, changed.derived, task.calendar, task.level, run
    )
    ahead = _ahead(period_values(changed, task), changed, task, keep)
    return ForecastScenario(**dict(compared), forecast=ahead)


def _period_totals(projection: Projection, task: ForecastTask) -> Draws:
    ends = [end - task.stream.known for end in task.periods.ends]
    added = projection.future.map(lambda counts: running_sums(counts, 0)[..., ends])
    if projection.total_errors is not None:
        added = replace(added, samples=added.samples + projection.total_errors[:, None])
    start = projection.last_total
    if start is None or start.best is None or added.best is None:
        return added.map(lambda counts: counts + task.stream.filled.totals[-1])
    return Draws(added.samples + start.samples, added.best + start.best)
