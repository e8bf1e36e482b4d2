"""The one step from samples to estimates, curves and intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from models.contract.results import Curve, DateEstimate, Estimate, ForecastCurve
from models.core.arrays import Floats, by_time, nullable, nullable_rows
from models.data.calendar import Calendar
from models.inference.ranks import quantiles_and_mean

FIELDS = ("estimate", "mean", "median", "lower", "upper")
HUB_LEVELS = (
    *(0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5),
    *(0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99),
)
HUB_NAMES, MIDDLE = tuple(map(str, HUB_LEVELS)), np.array([0.5])


@dataclass(frozen=True)
class Draws:
    """A sampled quantity: `samples` or `samples × time`, and its best fit if there is one."""

    samples: Floats
    best: Floats | None = None

    @classmethod
    def best_first(cls, rows: Floats) -> "Draws":
        return cls(rows[1:], rows[0])

    def rows(self) -> Floats:
        """The reverse of `best_first`."""
        assert self.best is not None
        return np.concatenate([self.best[None], self.samples])

    def map(self, change: Callable[[Floats], Floats]) -> "Draws":
        """Apply a change that works along the last axis."""
        return Draws(change(self.samples), None if self.best is None else change(self.best))

    def during(self, start: int, stop: int | None = None) -> "Draws":
        return self.map(lambda values: values[..., start:stop])


def quantiles(samples: Floats, levels: Sequence[float]) -> Floats:
    """`levels × time`, interpolated as NumPy does. A time with any NaN sample gives NaN."""
    return quantiles_and_mean(by_time(samples), np.array(levels, dtype=float))[:-1]


def median(samples: Floats) -> float:
    return float(quantiles_and_mean(np.ascontiguousarray(samples[None]), MIDDLE)[0, 0])


@lru_cache(maxsize=64)
def _levels(level: float, more: tuple[float, ...]) -> Floats:
    tail = round((1 - level) / 2, 12)
    return np.array([0.5, tail, 1 - tail, *more])


def _summarise(draws: Draws, level: float, more: tuple[float, ...] = ()) -> tuple[Any, Any]:
    """A curve's fields, and its quantiles at `more` levels."""
    found = quantiles_and_mean(by_time(draws.samples), _levels(level, more))
    middle, lower, upper, *others, mean = nullable_rows(found)
    best = middle if draws.best is None else nullable(np.asarray(draws.best))
    return dict(zip(FIELDS, (best, mean, middle, lower, upper), strict=True)), others


def estimate(draws: Draws, level: float) -> Estimate:
    fields, _ = _summarise(draws.map(lambda values: np.asarray(values)[..., None]), level)
    found = {name: value for name, (value,) in fields.items()}
    # A best fit at a bound, or on a ridge, can lie beyond nearly all the samples.
    for side, outer in (("lower", min), ("upper", max)):
        if (end := found[side]) is not None and (best := found["estimate"]) is not None:
            found[side] = outer(end, best)
    return Estimate(**found)


def estimates(
    quantities: dict[str, Draws], level: float, calendar: Calendar
) -> dict[str, Estimate | DateEstimate]:
    """Each quantity's estimate, with a `*_date` beside every `*_t` in a dated series."""
    found: dict[str, Estimate | DateEstimate] = {}
    for name, draws in quantities.items():
        found[name] = summary = estimate(draws, level)
        if name.endswith("_t") and calendar.start is not None:
            dates = {field: calendar.date(t) for field, t in summary}
            found[name.removesuffix("_t") + "_date"] = DateEstimate(**dates)
    return found


def curve(draws: Draws, steps: Sequence[int], calendar: Calendar, level: float) -> Curve:
    return Curve(t=list(steps), dates=calendar.dates(steps), **_summarise(draws, level)[0])


def forecast_curve(
    draws: Draws, steps: Sequence[int], calendar: Calendar, level: float, keep: int = 0
) -> ForecastCurve:
    """The `keep` trajectories are evenly spaced, so curves of as many samples keep the same."""
    fields, at_levels = _summarise(draws, level, HUB_LEVELS)
    by_level = dict(zip(HUB_NAMES, at_levels, strict=True))
    if keep:
        rows = (2 * np.arange(keep) + 1) * len(draws.samples) // (2 * keep)
        fields["samples"] = nullable_rows(draws.samples[rows])
    return ForecastCurve(t=list(steps), dates=calendar.dates(steps), quantiles=by_level, **fields)
