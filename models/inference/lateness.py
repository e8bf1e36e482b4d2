"""Carrying the doubt about late reports into the results of a method that takes its data as final.

The method is run once more, on data whose last steps are one SD higher. How far a result moves is
the SD that late reports add to it, since results are close to linear in so small a change.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy import special

from models.contract.results import Curve, Estimate, ForecastCurve
from models.core.arrays import Floats, Ints, nullable
from models.core.notes import Notes
from models.data.history import History
from models.data.late import Late
from models.data.periods import combine
from models.data.units import MEASURES
from models.inference.late_draws import late_draws
from models.inference.projection import Projection, growth_summaries
from models.inference.summary import Draws, forecast_curve
from models.inference.task import ForecastTask

LARGEST_SHIFT = 0.7  # in logs; more is another optimum, and no sensitivity
Summary = TypeVar("Summary", bound=Estimate | Curve)


def shaken(own: Projection, higher: Projection, scores: Floats, highest: float) -> Projection:
    """Each sample moved towards `higher`, or away from it, by its own normal score."""

    def each(draws: Draws, shift: Floats) -> Floats:
        shift = np.where(np.isfinite(shift), shift, 0.0)
        return np.multiply.outer(np.resize(scores, len(draws.samples)), shift)

    def scaled(draws: Draws, other: Draws | None, most: float = np.inf) -> Draws:
        if other is None or other.samples.shape[1:] != draws.samples.shape[1:]:
            return draws
        if len(draws.samples) == 1:
            return draws
        shift = np.clip(np.log(_centre(other) / _centre(draws)), -LARGEST_SHIFT, LARGEST_SHIFT)
        return replace(draws, samples=np.minimum(draws.samples * np.exp(each(draws, shift)), most))

    def shifted(mine: dict[str, Draws], others: dict[str, Draws]) -> dict[str, Draws]:
        moved = dict(mine)
        for name in mine.keys() & others.keys():
            draws, shift = mine[name], _centre(others[name]) - _centre(mine[name])
            samples = draws.samples + each(draws, shift)
            if name != "growth_rate":  # others may have bounds, which both runs keep to
                both = np.concatenate([draws.samples, others[name].samples])
                samples = np.clip(samples, np.fmin.reduce(both), np.fmax.reduce(both))
            moved[name] = replace(draws, samples=samples)
        return moved

    with np.errstate(all="ignore"):
        future = scaled(own.future, higher.future, highest)
        if not (own.future.samples % 1).any():
            future = replace(future, samples=np.rint(future.samples))
        derived = shifted(own.derived, higher.derived)
        if "growth_rate" in derived:
            derived |= growth_summaries(derived["growth_rate"], Notes())
        under, under_higher = own.under, higher.under
        return replace(
            own,
            expected=scaled(own.expected, higher.expected, highest),
            future=future,
            totals=own.totals and scaled(own.totals, higher.totals),
            parameters=shifted(own.parameters, higher.parameters),
            derived=derived,
            reproduction=own.reproduction and scaled(own.reproduction, higher.reproduction),
            outputs={
                name: scaled(one, higher.outputs.get(name)) for name, one in own.outputs.items()
            },
            under=(lambda plan: shaken(under(plan), under_higher(plan), scores, highest))
            if under and under_higher
            else under,
        )


def _centre(draws: Draws) -> Floats:
    return np.asarray(draws.samples.mean(axis=0) if draws.best is None else draws.best)


def widened(
    own: Summary, higher: Summary, level: float, signed: bool = False, highest: float = np.inf
) -> Summary:
    """The interval with the other run's shift added in quadrature: in logs, unless `signed`."""
    if isinstance(own, Curve) and isinstance(higher, Curve) and own.t != higher.t:
        return own
    centre, lower, upper, other = (
        np.array(values, dtype=float, ndmin=1)
        for values in (own.median, own.lower, own.upper, higher.median)
    )
    forth, back = (np.positive, np.positive) if signed else (np.log, np.exp)
    with np.errstate(all="ignore"):
        middle = forth(centre)
        reach = special.ndtri((1 + level) / 2) * (forth(other) - middle)
        moved = np.isfinite(reach) & (reach != 0)
        fields: dict[str, Any] = {
            "lower": np.where(moved, back(middle - np.hypot(middle - forth(lower), reach)), lower),
            "upper": np.where(moved, back(middle + np.hypot(forth(upper) - middle, reach)), upper),
        }
        fields["upper"] = np.minimum(fields["upper"], np.maximum(upper, highest))
        if (sds := getattr(own, "sd", None)) is not None:
            fields["sd"] = np.hypot(np.array(sds, dtype=float), np.nan_to_num(other - centre))
            above = np.array(getattr(own, "probability_above_one"), dtype=float)  # noqa: B009
            matters = fields["sd"] > 1.01 * np.array(sds, dtype=float)
            fields["probability_above_one"] = np.where(
                matters, special.ndtr((centre - 1) / fields["sd"]), above
            )
    lists = {name: nullable(values) for name, values in fields.items()}
    single = {name: values[0] for name, values in lists.items()}
    return own.model_copy(update=lists if isinstance(own, Curve) else single)  # type: ignore[return-value]


def widened_chance(own: float | None, higher: float | None) -> float | None:
    if own is None or higher is None:
        return own
    mine, other = special.ndtri(np.clip([own, higher], 1e-12, 1 - 1e-12))
    return float(special.ndtr(mine / np.hypot(1, other - mine)))


def final_values(
    late: Late, history: History, name: str, first: int, count: int, rng: np.random.Generator
) -> Floats:
    """`count × steps` draws, from step `first` to the last. Steps before the series are NaN."""
    values = np.r_[np.full(max(0, -first), np.nan), history.standing_steps(name)[max(0, first) :]]
    # A step's draws lie together in memory, which makes sums and quantiles quicker.
    draws, late = np.repeat(values[:, None], count, axis=1).T, late.since(first)
    drawn = np.s_[:, late.first - first : late.stop - first]
    draws[drawn] = late_draws(late, count, rng)
    return draws


def nowcast_curves(
    task: ForecastTask, keep: int, rng: np.random.Generator
) -> dict[str, ForecastCurve]:
    """The target's last report periods that have ended, and may still change."""
    late, history, periods = task.stream.late, task.region.history, task.periods
    if late is None or history.is_rolling:
        return {}
    edges: Ints = periods.edges_at(np.arange(min(-1, late.first - periods.start), 1))
    edges = edges[np.r_[edges[1:] > min(late.first, periods.start - 1), True] & (edges >= 0)]
    if len(edges) < 2:
        return {}
    draws = final_values(late, history, task.target, int(edges[0]), task.fit.samples, rng)
    measure = MEASURES[task.stream.unit]
    values = combine(draws[:, : edges[-1] - edges[0]], edges - edges[0], measure)
    ends: Sequence[int] = (edges[1:] - 1).tolist()
    return {task.target: forecast_curve(Draws(values), ends, task.calendar, task.level, keep)}


def with_late_sums(projection: Projection, task: ForecastTask, scores: Floats) -> Projection:
    """Add the doubt about observed steps to the running total, and to a period that has begun."""
    late, stream = task.stream.late, task.stream
    if late is None or not stream.measure.adds_up:
        return projection

    def errors(first: int) -> Floats:
        part = late.since(first)
        steps = max(0, min(part.stop, stream.known) - part.first)
        found: Floats = (
            np.resize(scores, len(projection.future.samples)) * part.shift(steps)[:steps].sum()
        )
        found = np.maximum(found, -np.nansum(part.likely[:steps].clip(0)))
        return np.asarray(np.rint(found) if late.whole else found)

    return replace(projection, total_errors=errors(0), begun_errors=errors(task.periods.start))
