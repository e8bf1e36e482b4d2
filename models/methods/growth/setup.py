"""A growth curve and a series as a fitting problem: observations, bounds and starting points."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from models.contract.fit import Bounds
from models.contract.growth import GrowthSpec
from models.core.arrays import Floats
from models.core.notes import Notes
from models.data.spans import Spans
from models.data.stream import Filled, Stream
from models.inference.fitting import Problem
from models.inference.model import Range, Space
from models.inference.task import ForecastTask
from models.methods.growth.curves import CURVES, GrowthCurve
from models.methods.growth.kernels import PARAMETERS
from models.methods.growth.requirements import DOMAINS, GrowthRequirements
from models.methods.growth.ridge import RidgeProblem


@dataclass(frozen=True)
class Setup:
    curve: GrowthCurve
    problem: Problem
    guesses: Floats
    onset: int
    """The series' step at which the curve starts."""
    filled: Filled
    settings: dict[str, float | Bounds]
    factors: Floats
    """For each step of the series and the horizon: its weekday's effect, or its month's length."""


def set_up(spec: GrowthSpec, task: ForecastTask, notes: Notes) -> Setup:
    curve, onset = CURVES[spec.type], task.stream.onset().t
    filled = task.stream.filled
    totals = filled.totals[onset:]
    step_days = task.calendar.step_days
    settings = GrowthRequirements(spec).settings(task)
    if task.fit.method == "least_squares" and "C0" not in spec.parameters:
        settings["C0"] = float(totals[0])  # with any gap before it filled
    space = _space(settings, totals)
    factors = _weekday_factors(task, notes) * task.calendar.relative_lengths(range(task.steps))
    start_is_fitted = PARAMETERS.index("C0") in space.free

    if task.fit.to == "cumulative":
        stops = np.arange(1, len(totals) + 1)
        observed, exact = Spans(np.zeros_like(stops), stops, totals), int(not start_is_fitted)
    else:
        spans = _on_average_steps(task.stream, factors)
        observed, exact = spans.select(spans.starts > onset).shifted(-onset), 0
        # A likelihood leaves the first total out: it is the curve's start only if the series
        # begins with the outbreak. The papers' least squares counts it as the first day's cases.
        if task.fit.method == "least_squares":
            observed = Spans(
                np.r_[0, observed.starts], np.r_[1, observed.stops], np.r_[totals[0], observed.sums]
            )
            exact = int(not start_is_fitted)
    problem = RidgeProblem(curve.model(step_days, len(totals)), space, observed, task.fit, exact)
    guesses = _guesses(curve, space, totals, step_days)
    return Setup(curve, problem, guesses, onset, filled, settings, factors)


def _weekday_factors(task: ForecastTask, notes: Notes) -> Floats:
    """Only the default errors allow for weekdays; the other options are reference methods."""
    weekdays, fit = task.stream.weekdays_to_fit, task.fit
    is_default = fit.method != "least_squares" and fit.errors == "negative_binomial"
    if not (weekdays and is_default):
        return np.ones(task.steps)
    notes.assume(weekday_factors=np.roll(weekdays.latest, task.stream.known).tolist())
    return weekdays.over(task.steps)


def _on_average_steps(stream: Stream, factors: Floats) -> Spans:
    spans = stream.spans
    if (factors == 1).all():
        return spans
    running = np.r_[0.0, np.cumsum(factors)]
    share = (running[spans.stops] - running[spans.starts]) / (spans.stops - spans.starts)
    sums = spans.sums / share
    return replace(spans, sums=np.where(spans.sums % 1, sums, np.rint(sums)))


def _space(settings: dict[str, float | Bounds], totals: Floats) -> Space:
    """Default bounds scale with the data, so that the fit is the same in any unit."""
    total = float(totals[-1])
    smallest = min(1.0, float(totals[0]))
    start = settings["C0"]
    least_start = (start.lower or 0.0) if isinstance(start, Bounds) else start
    defaults = {
        "r": (1e-7 * smallest, 1e4 * max(total, 1.0)),
        "p": (0.0, 1.0),
        "a": (1e-4, 20.0),
        "K": (1e-2 * smallest, 1e4 * max(total, least_start)),
        "C0": (1e-3 * smallest, 1e2 * total),
    }
    ranges = {}
    for name in PARAMETERS:
        setting = settings.get(name, 1.0)
        if isinstance(setting, Bounds):
            lower, upper = _bounds(setting, defaults[name], DOMAINS[name])
        else:
            lower = upper = setting
        ranges[name] = Range(lower, upper, logged=name != "p")
    return Space.of(ranges)


def _bounds(
    given: Bounds, default: tuple[float, float], domain: tuple[float, float]
) -> tuple[float, float]:
    """A default side gives way when the other side is set beyond it."""
    lower, upper = given.lower or None, given.upper
    if lower is None:
        lower = default[0] if upper is None else min(default[0], max(upper / 100, domain[0]))
    if upper is None:
        upper = max(default[1], min(lower * 100, domain[1]))
    return lower, upper


def _guesses(curve: GrowthCurve, space: Space, totals: Floats, step_days: float) -> Floats:
    """A grid of shapes, each with the r that reaches half of the cases on time."""
    gained = totals - totals[0]
    halfway = int(np.argmax(gained >= gained[-1] / 2))
    # The second start suits a series that begins in mid-outbreak.
    starts = [totals[0], gained[max(1, len(gained) // 3)] + totals[0] / 2]
    size, start = PARAMETERS.index("K"), PARAMETERS.index("C0")
    if start not in space.free:
        starts = [np.exp(space.lower[start])]
    grid = [
        (1.0, p, a, first + room * gained[-1], first)
        for p, a, room, first in product((0.95, 0.5), (0.3, 4.0), (1.02, 2.0, 100.0), starts)
    ]
    points = space.points(np.array(grid))
    if curve.peak_total is not None:
        # The bounds may have pushed C0 past K.
        points[:, size] = np.minimum(
            np.maximum(points[:, size], points[:, start] + 0.01), space.upper[size]
        )
        points[:, start] = np.maximum(
            np.minimum(points[:, start], points[:, size] - 1e-3), space.lower[start]
        )
    values = space.values(points) | {"r": np.ones(len(points))}
    middle = values["C0"] + gained[halfway]
    if curve.peak_total is not None:
        middle = np.minimum(middle, values["C0"] + 0.99 * (values["K"] - values["C0"]))
    values["r"] = np.maximum(curve.days_to_reach(values, middle), 1e-300) / (halfway * step_days)
    guesses = space.points(np.column_stack([values[name] for name in PARAMETERS]))
    return np.array(sorted(set(map(tuple, guesses.tolist()))))
