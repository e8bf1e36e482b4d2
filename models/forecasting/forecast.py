"""A forecast job: clean the series, project the model, and summarise its trajectories."""

import numpy as np

from models.arrays import Floats
from models.forecasting.projection import Projection
from models.forecasting.registry import project
from models.inference.summary import Draws, curve, estimate, estimates, forecast_curve
from models.run import Run
from models.schema.forecast import ForecastRequest, ForecastResult
from models.schema.model_spec import ForecastTask
from models.series.gaps import Filled, fill
from models.series.periods import Periods


def forecast(request: ForecastRequest, run: Run) -> ForecastResult:
    task, periods = request.prepare(run)
    projection = project(request.model, task, run)
    series, level, target = task.series, task.level, task.target
    calendar, observed_steps = series.calendar, range(series.length)
    filled = fill(series, target, run)

    totals = projection.totals or projection.expected.map(
        lambda counts: task.counts.initial_total + np.nancumsum(counts, axis=-1)
    )
    fitted = {target: projection.expected, f"cumulative_{target}": totals}
    ahead = {
        target: period_counts(projection.future, filled, periods),
        f"cumulative_{target}": _period_totals(projection, filled, periods),
    }
    derived, reproduction = dict(projection.derived), projection.reproduction
    if reproduction is not None:
        derived["reproduction_number"] = reproduction.map(lambda r: r[..., task.counts.known - 1])
        ahead["reproduction"] = reproduction.map(lambda r: r[..., periods.ends])
    _note_part_week(task, periods, run)

    return ForecastResult(
        model=request.model.type,
        target=target,
        report_step=periods.step,
        level=level,
        parameters={name: estimate(draws, level) for name, draws in projection.parameters.items()},
        derived=estimates(derived, level, calendar),
        metrics=projection.metrics,
        observed=series.observed(),
        fitted={
            name: curve(rows, observed_steps, calendar, level) for name, rows in fitted.items()
        },
        forecast={
            name: forecast_curve(rows, periods.ends, calendar, level)
            for name, rows in ahead.items()
        },
        reproduction=None
        if reproduction is None
        else curve(reproduction.during(0, series.length), observed_steps, calendar, level),
        members=projection.members,
        diagnostics=projection.diagnostics,
        **run.disclosures(),
    )


def period_counts(future: Draws, filled: Filled, periods: Periods) -> Draws:
    """Each trajectory's count in each report period, with any part of it already observed."""
    seen = filled.counts[periods.start :]

    def summed(counts: Floats) -> Floats:
        before = np.broadcast_to(seen, (*counts.shape[:-1], len(seen)))
        unseen = counts[..., max(0, periods.start - len(filled.counts)) :]
        return periods.sum(np.concatenate([before, unseen], axis=-1))

    return future.map(summed)


def _period_totals(projection: Projection, filled: Filled, periods: Periods) -> Draws:
    ends = [end - len(filled.counts) for end in periods.ends]
    added = projection.future.map(lambda counts: np.cumsum(counts, axis=-1)[..., ends])
    start = projection.last_total
    if start is None or start.best is None or added.best is None:
        return added.map(lambda counts: counts + filled.totals[-1])
    return Draws(added.samples + start.samples, added.best + start.best)


def _note_part_week(task: ForecastTask, periods: Periods, run: Run) -> None:
    days = task.counts.known - periods.start
    if days > 0:
        run.warn(
            "week_partly_observed",
            f"The first forecast week is a whole week: {days} of its days are already observed, "
            "and the rest are forecast.",
        )
