"""The parametric bootstrap: draw data sets around the best fit, and refit each one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from models.core.arrays import Flags, Floats
from models.core.errors import AnalysisError
from models.core.run import Run
from models.core.warnings.fitting import REFITS_FAILED
from models.inference.fitting import ROUGH, Fit, Solutions, Spread

OBSERVATIONS_PER_CHUNK = 20_000
MOST_SOLVES, SOLVES_FROM_GUESS = 200, 40
ROUGHER = 0.02  # a fifth of a standard error, which the doubt about assumed values dwarfs


@dataclass(frozen=True)
class Replicates:
    points: Floats
    spreads: Floats
    """Each replicate's noise around new counts, for forecasts."""
    failed: int
    solves: int

    def describe(self) -> dict[str, float]:
        return {
            "samples": len(self.points),
            "failed_refits": self.failed,
            "solves_per_refit": self.solves / (len(self.points) + self.failed),
        }


def bootstrap(best: Fit, run: Run, rivals: Sequence[Fit] = (), until: float = 0.8) -> Replicates:
    """Refit `samples` data sets, drawn around the best fit and any rivals.

    A rival is a simpler form of the model that the data may not rule out. Each form supplies and
    refits a share of the data sets that follows its Akaike weight.
    """
    fits, samples = [best, *rivals], best.problem.options.samples
    aic = np.array([fit.deviance_over(best) + 2 * len(fit.problem.space.free) for fit in fits])
    odds = np.exp((aic.min() - aic) / 2)
    edges = np.rint(samples * np.r_[0, np.cumsum(odds)] / odds.sum()).astype(int)
    parts = [
        _replicate(fit, stop - start, run, until * start / samples, until * stop / samples)
        for fit, (start, stop) in zip(fits, pairwise(edges), strict=True)
        if stop > start
    ]
    failed = sum(part.failed for part in parts)
    _report_failures(failed, samples, run)
    # Shuffled, so that any subset of the replicates is a fair sample.
    order = run.rng.permutation(samples - failed)
    return Replicates(
        np.concatenate([part.points for part in parts])[order],
        np.concatenate([part.spreads for part in parts])[order],
        failed,
        sum(part.solves for part in parts),
    )


def bootstrap_given(
    best: Fit, inputs: Floats, run: Run, guesses: Floats | None = None, until: float = 0.8
) -> Replicates:
    """Refit a data set for each row of `inputs`, whose values replace the fixed parameters'.

    `guesses` has a start close to each one's answer.
    """
    problem, count = replace(best.problem, paired=True), len(inputs)
    held = problem.space.lower == problem.space.upper
    spreads = problem.plausible_spreads(best.means, count, run.rng)
    typical = np.median(spreads, axis=0)
    points, good, solves = np.empty(inputs.shape), np.zeros(count, dtype=bool), 0
    costs = np.full(count, np.inf)
    tries = [] if guesses is None else [(guesses, ROUGHER, SOLVES_FROM_GUESS)]
    for chunk in run.chunks(count, 1 + OBSERVATIONS_PER_CHUNK // len(best.means), 0.0, until):
        data = simulate(best, spreads[chunk], run.rng)
        for start, tolerance, most in (*tries, (best.point, ROUGH, MOST_SOLVES)):
            rows = chunk.start + np.flatnonzero(~np.isfinite(costs[chunk]))
            if rows.size:
                starts = np.where(held, inputs, start)[rows]
                found = problem.solve(data[rows - chunk.start], starts, typical, tolerance, most)
                points[rows], good[rows], costs[rows] = found.points, found.converged, found.costs
                solves += found.solves
    if guesses is not None and good.any():
        # One that is still creeping along a ridge is as good as any, and one that is stuck is not.
        usual, high = np.quantile(costs[good], [0.5, 0.95])
        good = np.where(good, costs <= max(5 * usual, 2 * high), costs <= high)
    replicates = _converged(best, points, spreads, good, solves, run)
    _report_failures(replicates.failed, count, run)
    return replicates


def _replicate(fit: Fit, count: int, run: Run, start: float, stop: float) -> Replicates:
    spreads = fit.problem.plausible_spreads(fit.means, count, run.rng)
    typical = np.median(spreads, axis=0)
    points, good, solves = np.empty((count, len(fit.point))), np.empty(count, dtype=bool), 0
    for chunk in run.chunks(count, 1 + OBSERVATIONS_PER_CHUNK // len(fit.means), start, stop):
        data = simulate(fit, spreads[chunk], run.rng)
        found = refit(fit, data, typical)
        points[chunk], good[chunk] = found.points, found.converged
        solves += found.solves
    return _converged(fit, points, spreads, good, solves, run)


def refit(fit: Fit, data: Floats, spread: Spread) -> Solutions:
    return fit.problem.for_refits.solve(data, fit.point[None], spread, ROUGH, MOST_SOLVES)


def _converged(
    fit: Fit, points: Floats, spreads: Floats, good: Flags, solves: int, run: Run
) -> Replicates:
    if fit.problem.options.noise_on == "cumulative":
        # Those spreads describe totals, but a forecast draws new counts.
        spreads = fit.problem.plausible_spreads(fit.means, len(good), run.rng, of_increments=True)
    return Replicates(points[good], spreads[good], int((~good).sum()), solves)


def simulate(fit: Fit, spreads: Floats, rng: np.random.Generator) -> Floats:
    return fit.problem.simulate(fit.means, spreads, rng)


def _report_failures(failed: int, samples: int, run: Run) -> None:
    if failed > samples / 2:
        raise AnalysisError(
            "fit_failed",
            f"{failed} of {samples} bootstrap refits did not converge, so no interval can be "
            "trusted. Use a model with fewer parameters, or fix some.",
            "/model",
        )
    if failed:
        run.warn(REFITS_FAILED, failed=failed, samples=samples)
