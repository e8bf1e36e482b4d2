"""Fitting a Richards curve's r and a together.

As a falls to 0 the curve becomes Gompertz's, and only the product r a matters. In ln r and ln a
that limit is an endless, level ridge: the solver creeps along it, and a refit that starts on it
sees no reason to leave. In ln(r a / (1 + a)) and ln(1 + a) it is an ordinary bound.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.core.arrays import Floats
from models.inference.fitting import Problem, Solutions, Spread
from models.methods.growth.kernels import PARAMETERS, UNRIDGED

RATE, POWER, SKEW, SIZE = (PARAMETERS.index(name) for name in ("r", "p", "a", "K"))
LEAST_FIRST_SKEW = 0.2  # refits from 0.1 or 0.4 end at the same points, in more steps


@dataclass(frozen=True)
class RidgeProblem(Problem):
    def solve(
        self, data: Floats, guesses: Floats, spread: Spread, tolerance: float, most_solves: int
    ) -> Solutions:
        if self._unridged is None:
            return super().solve(data, guesses, spread, tolerance, most_solves)
        lower, upper = self.space.lower, self.space.upper
        if self.refitting and lower[POWER] < upper[POWER]:
            guesses = _off_the_saddle(guesses, min(math.log(LEAST_FIRST_SKEW), upper[SKEW]))
        starts = _unridge(guesses.clip(lower, upper))
        found = Problem.solve(self._unridged, data, starts, spread, tolerance, most_solves)
        points = _ridge(found.points)
        points.clip(lower, upper, out=found.points)
        # The other box holds this one, but lets r pass its bounds.
        outside = np.abs(points[:, RATE] - found.points[:, RATE]) > 1e-9
        if not outside.any():
            return found
        again = super().solve(data[outside], guesses, spread, tolerance, most_solves)
        found.points[outside], found.means[outside] = again.points, again.means
        found.costs[outside], found.converged[outside] = again.costs, again.converged
        return replace(found, solves=found.solves + again.solves)

    @cached_property
    def _unridged(self) -> Problem | None:
        """The same problem in the other coordinates, if r and a are both fitted."""
        lower, upper, constants = self.space.lower, self.space.upper, self.model.constants.copy()
        if lower[RATE] == upper[RATE] or lower[SKEW] == upper[SKEW]:
            return None
        constants[UNRIDGED] = 1.0
        lower, upper = _unridge(np.array([lower, upper]))
        space = replace(self.space, lower=lower, upper=upper)
        return replace(self, model=replace(self.model, constants=constants), space=space)


def _off_the_saddle(points: Floats, least_log_skew: float) -> Floats:
    """Nearly the same curves, with a no smaller than the least.

    For a small a, C' is close to r a C^p (C/K)^(a/2) ln(K/C). So p makes up for a to first order,
    and at a = 0 every data set's cost is level, whether or not its optimum is there.
    """
    moved = points.copy()
    for point in moved:
        if point[SKEW] < least_log_skew:
            half_rise = (math.exp(least_log_skew) - math.exp(point[SKEW])) / 2
            point[RATE] += point[SKEW] - least_log_skew + half_rise * point[SIZE]
            point[POWER], point[SKEW] = point[POWER] - half_rise, least_log_skew
    return moved


def _unridge(points: Floats) -> Floats:
    moved = points.copy()
    moved[:, SKEW] = skew = np.log1p(np.exp(points[:, SKEW]))
    moved[:, RATE] += points[:, SKEW] - skew
    return moved


def _ridge(moved: Floats) -> Floats:
    points = moved.copy()
    points[:, SKEW] = skew = np.log(np.expm1(moved[:, SKEW]))
    points[:, RATE] += moved[:, SKEW] - skew
    return points
