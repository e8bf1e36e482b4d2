"""The best fit of a model to observations, by least squares or maximum likelihood."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from models.contract.fit import FitOptions
from models.core.arrays import Flags, Floats
from models.core.errors import AnalysisError
from models.core.run import Run
from models.data.spans import Spans
from models.inference.model import Model, Space
from models.inference.noise import NOISES, Noise
from models.inference.solver import SQUARES, minimise

# The fall in log-likelihood that a further step must promise. A rough fit ends within a
# twentieth of a standard error of the optimum, before its last step.
ROUGH, EXACT = 1e-3, 1e-10
FIRST_OVERDISPERSION = 0.1

# One number for a single series; a `JointProblem` has one for each of its series.
Spread = Any


@dataclass(frozen=True)
class Solutions:
    """A row for each data set."""

    points: Floats
    means: Floats
    costs: Floats
    converged: Flags
    solves: int


@dataclass(frozen=True)
class Problem:
    model: Model
    space: Space
    observed: Spans
    """Sums of the model's flat outputs: new counts, or running totals that share a start."""
    options: FitOptions
    exact: int = 0
    """How many leading observations define the model's start, and so carry no noise."""
    background: float = 0.0
    """A count that every observation expects beyond the model's."""
    label: str = "counts"
    """What messages call the observations."""
    paired: bool = False
    """Whether each data set has one guess of its own, which also gives its fixed values."""
    refitting: bool = False
    """Whether the data sets are replicates, which start at the best fit and need only points."""

    @property
    def parts(self) -> "tuple[Problem, ...]":
        """A problem for each series among the observations."""
        return (self,)

    @property
    def noise(self) -> Noise:
        return NOISES[self.options.errors]

    @property
    def by_squares(self) -> bool:
        return self.options.method == "least_squares" or self.options.errors == "normal"

    @cached_property
    def floor(self) -> float:
        """Added to every mean, so that a stray case after the end is unlikely, not impossible."""
        return self.background + 1e-9 * float(self.observed.sums.mean())

    @cached_property
    def for_refits(self) -> "Problem":
        return replace(self, refitting=True)

    def loss(self, spread: Spread) -> float | Floats:
        return SQUARES if self.by_squares else self.noise.loss(spread)

    def increments(self, values: Floats) -> Floats:
        """The independent, noisy counts behind values on the fitted scale."""
        if self.options.to == "cumulative":
            totals, values = values, values.copy()
            values[..., 1:] -= totals[..., :-1]
            np.maximum(values, 0.0, out=values)
        return values[..., self.exact :]

    def noisy(self, values: Floats) -> Floats:
        """The values on which the bootstrap puts its noise."""
        on_totals = self.options.noise_on == "cumulative"
        return np.maximum(values[..., self.exact :], 0.0) if on_totals else self.increments(values)

    def spread(self, means: Floats) -> Spread:
        return self.noise.spread(self.noisy(self.observed.sums), self.noisy(means) + self.floor)

    def plausible_spreads(
        self, means: Floats, count: int, rng: np.random.Generator, of_increments: bool = False
    ) -> Floats:
        scale = self.increments if of_increments else self.noisy
        observed, fitted = scale(self.observed.sums), len(self.space.free)
        return self.noise.plausible_spreads(rng, observed, scale(means) + self.floor, fitted, count)

    def log_likelihood(self, means: Floats, spread: Spread) -> float:
        observed = self.noisy(self.observed.sums)
        return self.noise.log_likelihood(observed, self.noisy(means) + self.floor, spread)

    def simulate(self, means: Floats, spreads: Floats, rng: np.random.Generator) -> Floats:
        """A data set on the fitted scale for each spread."""
        noisy = self.noisy(means)
        data = np.empty((len(spreads), len(means)))
        data[:, : self.exact] = means[: self.exact]
        data[:, self.exact :] = self.noise.draw(
            rng, np.broadcast_to(noisy, (len(spreads), len(noisy))), spreads[:, None]
        )
        accumulate = self.options.to == "cumulative" and self.options.noise_on == "incidence"
        return np.cumsum(data, axis=1) if accumulate else data

    def solve(
        self, data: Floats, guesses: Floats, spread: Spread, tolerance: float, most_solves: int
    ) -> Solutions:
        count = len(data)
        points = np.full((count, len(self.space.names)), np.nan)
        means, costs = np.full(data.shape, np.nan), np.empty(count)
        converged = np.empty(count, dtype=bool)
        starts = guesses.clip(self.space.lower, self.space.upper)
        if self.paired:
            starts = np.where(self.space.lower < self.space.upper, starts, guesses)
        solves = minimise(
            self.model.address,
            self.model.constants,
            np.empty((self.model.rows, self.model.steps)),
            self.observed.starts,
            self.observed.stops,
            np.ascontiguousarray(data),
            starts,
            self.paired,
            self.refitting,
            self.space.lower,
            self.space.upper,
            np.full(data.shape[1], self.loss(spread)),
            0.0 if self.by_squares else self.floor,
            tolerance,
            most_solves,
            points,
            means,
            costs,
            converged,
        )
        return Solutions(points, means, costs, converged, solves)


@dataclass(frozen=True)
class Fit:
    problem: Problem
    point: Floats
    means: Floats
    """The expected value of each observation."""
    spread: Spread
    cost: float
    converged: bool

    @property
    def parts(self) -> "list[Fit]":
        """This fit as each series sees it. A part's cost is half its squared error."""
        problems = self.problem.parts
        means = np.split(self.means, np.cumsum([len(part.observed) for part in problems])[:-1])
        return [
            Fit(
                problem, self.point, own, float(spread), _half_squares(problem, own), self.converged
            )
            for problem, own, spread in zip(problems, means, np.ravel(self.spread), strict=True)
        ]

    def deviance_over(self, best: "Fit") -> float:
        """Twice the log-likelihood that this fit loses to the best."""
        variance = 1.0
        if self.problem.by_squares:
            variance = 2 * best.cost / max(len(best.means) - len(best.problem.space.free), 1)
        lost = max(self.cost - best.cost, 0.0)
        return 2 * lost / max(variance, 1e-300)

    def with_fixed(self, index: int, x: float, guesses: Floats) -> "Fit":
        """The best fit with one parameter held at `x`, at this fit's spread."""
        held = replace(self.problem, space=self.problem.space.fixing(index, x))
        found = held.solve(held.observed.sums[None], guesses, self.spread, ROUGH, 100)
        cost, converged = float(found.costs[0]), bool(found.converged[0])
        return Fit(held, found.points[0], found.means[0], self.spread, cost, converged)


def _half_squares(problem: Problem, means: Floats) -> float:
    return float(np.sum((problem.observed.sums - means) ** 2) / 2)


def best_fit(problem: Problem, guesses: Floats, run: Run) -> Fit:
    """Descend from every guess, then alternate between the best point and its spread."""
    fit = _search(problem, guesses, FIRST_OVERDISPERSION, run)
    if np.any(problem.loss(fit.spread) != problem.loss(FIRST_OVERDISPERSION)):
        # Which optimum is best can depend on the overdispersion.
        again = _search(problem, np.vstack([fit.point, guesses]), fit.spread, run)
        return max(fit, again, key=log_likelihood)
    return fit


def _search(problem: Problem, guesses: Floats, spread: Spread, run: Run) -> Fit:
    data = problem.observed.sums[None]
    tries = [
        problem.solve(data, guesses[some], spread, ROUGH, 60)
        for some in run.chunks(len(guesses), 8, 0.0, 0.0)
    ]
    found = _finite(min(tries, key=lambda solutions: solutions.costs[0]))
    for _ in range(20):
        run.progress(0.0)
        found = _finite(problem.solve(data, found.points, spread, EXACT, 1000))
        before, spread = problem.loss(spread), problem.spread(found.means[0])
        after = problem.loss(spread)
        if np.all(np.abs(after - before) <= 1e-3 * np.maximum(np.abs(after), np.abs(before))):
            break
    cost, converged = float(found.costs[0]), bool(found.converged[0])
    return Fit(problem, found.points[0], found.means[0], spread, cost, converged)


def _finite(found: Solutions) -> Solutions:
    if not math.isfinite(found.costs[0]):
        raise AnalysisError(
            "fit_failed",
            "The model gives no finite fit anywhere that was tried. Check the counts for a "
            "mistyped value, and any fixed parameters and bounds against them.",
            "/model",
        )
    return found


def log_likelihood(fit: Fit) -> float:
    return fit.problem.log_likelihood(fit.means, fit.spread)
