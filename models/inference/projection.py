"""What every forecasting model returns: sampled trajectories, not yet summarised."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.contract.forecast import Member, Metrics
from models.core.arrays import Floats, by_time
from models.core.kernels import MATRIX, READ_ONLY_MATRIX, VECTOR, kernel
from models.core.notes import Notes
from models.core.run import Run
from models.core.warnings.forecasts import FORECAST_CAPPED, LAST_REPORTS_MISSED, MAY_NOT_DOUBLE
from models.inference.scenarios import Plan
from models.inference.summary import Draws
from models.inference.task import ForecastTask

WORLD_POPULATION = 1e10
SLOWEST_GROWTH = 1e-300  # that has a finite doubling time
LATEST_REPORTS, FAR_OFF = 2, 2.0
POISSON_SDS = 4  # beyond which a gap is no accident of small numbers


@dataclass(frozen=True)
class Projection:
    expected: Draws
    """Expected new counts in each step of the series, after any that are `earlier`."""
    future: Draws
    """Counts with observation noise, from step `counts.known` to the end of the horizon."""
    metrics: Metrics
    earlier: Floats = field(default_factory=lambda: np.zeros(0))
    """One path of expected counts through the first steps, where the result will not show them."""
    totals: Draws | None = None
    """Expected running totals at the steps of `expected`; by default, its running sum."""
    last_total: Draws | None = None
    """The total (`samples × 1`) from which `future` continues; by default, the reported one."""
    as_reported: bool = False
    """Whether `future` has closed days and batches, so that a week's observed days must too."""
    parameters: dict[str, Draws] = field(default_factory=dict)
    derived: dict[str, Draws] = field(default_factory=dict)
    reproduction: Draws | None = None
    """R at every step of the series and the horizon; NaN where it is masked."""
    diagnostics: dict[str, Any] = field(default_factory=dict)
    members: list[Member] = field(default_factory=list)
    outputs: dict[str, Draws] = field(default_factory=dict)
    """Further expected values, at every step of the series and the horizon."""
    under: "Callable[[Plan | None], Projection] | None" = None
    """The same samples and random draws under a scenario; for None, what to compare them with."""
    total_errors: Floats | None = None
    """For each trajectory, how far late reports put the observed total above its nowcast."""
    begun_errors: Floats | None = None
    """The same for the observed part of a period that has begun."""
    past: Draws | None = None
    """For a target that the series lacks: its values up to the last observation."""


Projector = Callable[[Any, ForecastTask, Run], Projection]


def cap_counts(counts: Floats, task: ForecastTask, notes: Notes) -> None:
    """Hold runaway growth at a ceiling, in place. NaN here is the trace of an overflow."""
    ceiling = max(WORLD_POPULATION, 1000 * float(task.stream.spans.sums.max()))
    if not counts.max(initial=0) <= ceiling:
        runaway = ~(counts <= ceiling)
        counts[runaway] = ceiling
        notes.warn(FORECAST_CAPPED, share=runaway.any(axis=-1).mean(), ceiling=ceiling)


def far_apart(seen: float, fitted: float, ratio: float) -> bool:
    """Whether two counts differ by more than `ratio`, and by more than chance allows."""
    low, high = sorted((seen, fitted))
    return high > ratio * low and high - low > POISSON_SDS * math.sqrt(high)


def warn_of_latest_counts(expected: Floats, task: ForecastTask, notes: Notes) -> None:
    """Growth and R describe the fit, so they mislead if the last reports have left it behind."""
    spans, last = task.stream.spans, slice(-LATEST_REPORTS, None)
    seen = spans.sums[last]
    edges = zip(spans.starts[last].tolist(), spans.stops[last].tolist(), strict=True)
    fitted = np.array([expected[start:stop].sum() for start, stop in edges])
    if far_apart(seen.sum(), fitted.sum(), FAR_OFF) and abs(np.sign(seen - fitted).sum()) == len(
        seen
    ):
        notes.warn(
            LAST_REPORTS_MISSED,
            reports=len(seen),
            seen=seen.sum(),
            name=task.target,
            fitted=fitted.sum(),
            side="low" if seen[-1] > fitted[-1] else "high",
        )


def growth_summaries(growth_rate: Draws, notes: Notes) -> dict[str, Draws]:
    """From the growth rate of new counts, per day: doubling time, and halving time if it falls."""

    def doubling(rate: Floats) -> Floats:
        growing = rate > SLOWEST_GROWTH
        return np.where(growing, math.log(2) / np.maximum(rate, SLOWEST_GROWTH), np.inf)

    summaries = {"growth_rate": growth_rate, "doubling_time": growth_rate.map(doubling)}
    rates, best = growth_rate.samples, growth_rate.best
    falls = 2 * np.count_nonzero(rates < 0) > len(rates) if best is None else best < 0
    if falls:
        summaries["halving_time"] = growth_rate.map(lambda rate: doubling(-rate))
    if (stalled := np.count_nonzero(rates <= 0)) or (best is not None and best <= 0):
        notes.warn(MAY_NOT_DOUBLE, share=stalled / len(rates))
    return summaries


def period_values(projection: Projection, task: ForecastTask) -> Draws:
    """Each trajectory's value in each report period, with any part of it already observed."""
    stream, periods = task.stream, task.periods
    if projection.past is not None:
        steps = np.hstack([projection.past.rows(), projection.future.rows()])
        return Draws.best_first(periods.combine(steps[:, periods.start :], stream.measure))
    seen = np.zeros(0)
    if periods.start < stream.known:
        seen = stream.seen(projection.as_reported)[periods.start :]

    def combined(values: Floats) -> Floats:
        steps = values[..., max(0, periods.start - stream.known) :]
        if len(seen):
            before = np.broadcast_to(seen, (*values.shape[:-1], len(seen)))
            steps = np.concatenate([before, steps], axis=-1)
        return periods.combine(steps, stream.measure)

    values = projection.future.map(combined)
    if len(seen) and projection.begun_errors is not None:
        values.samples[:, :1] += projection.begun_errors[:, None]
    return values


def running_totals(projection: Projection, task: ForecastTask) -> Draws:
    return projection.totals or projection.expected.map(
        lambda counts: running_sums(counts, task.stream.initial_total)
    )


def running_sums(counts: Floats, start: Floats | float) -> Floats:
    """Along the last axis, from a `start` for all samples or for each. NaN adds nothing."""
    rows = counts if counts.ndim > 1 else counts[None]
    sums = _running_sums(by_time(rows), np.zeros(len(rows)) + start).T
    return sums if counts.ndim > 1 else sums[0]


@kernel(MATRIX(READ_ONLY_MATRIX, VECTOR))
def _running_sums(counts: Floats, before: Floats) -> Floats:
    sums = np.empty(counts.shape)
    for step in range(len(sums)):
        added, after = counts[step], sums[step]
        for sample in range(len(after)):
            after[sample] = before[sample] + (0.0 if math.isnan(added[sample]) else added[sample])
        before = after
    return sums
