"""The parametric bootstrap: draw data sets around the best fit, and refit each one."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.errors import AnalysisError
from models.inference.fitting import ROUGH, Fit
from models.run import Run

OBSERVATIONS_PER_CHUNK = 20_000
MOST_SOLVES = 200


@dataclass(frozen=True)
class Replicates:
    points: Floats
    spreads: Floats
    """Each replicate's noise around new counts, for forecasts."""
    failed: int
    solves: int


def bootstrap(fit: Fit, guesses: Floats, run: Run, until: float = 0.8) -> Replicates:
    """Refit `samples` data sets from `guesses`, which begin with the best fit.

    The noise is drawn at the spread corrected for the fitted parameters; the maximum-likelihood
    spread is too small in short series.
    """
    problem = fit.problem
    samples = problem.options.samples
    observed = problem.observed.sums[None]
    spread = float(problem.spreads(observed, fit.means[None], unbiased=True)[0])
    size = max(1, OBSERVATIONS_PER_CHUNK // (len(fit.means) * len(guesses)))
    points, spreads, solves = [], [], 0
    for chunk in run.chunks(samples, size, 0.0, until):
        data = simulate(fit, spread, chunk.stop - chunk.start, run.rng)
        found = problem.solve(data, guesses, spread, ROUGH, MOST_SOLVES)
        good = found.converged
        points.append(found.points[good])
        spreads.append(problem.spreads(data[good], found.means[good], unbiased=True))
        solves += found.solves

    kept = np.concatenate(points)
    _report_failures(samples - len(kept), samples, run)
    if problem.options.noise_on == "cumulative":
        # That spread describes totals, but a forecast draws new counts.
        steps, means = problem.increments(observed), problem.increments(fit.means[None])
        of_steps = problem.noise.spread(steps, means + problem.floor, len(problem.space.free))
        spreads = [np.repeat(of_steps, len(kept))]
    return Replicates(kept, np.concatenate(spreads), samples - len(kept), solves)


def simulate(fit: Fit, spread: float, count: int, rng: np.random.Generator) -> Floats:
    """`count` data sets on the fitted scale."""
    problem = fit.problem
    means = problem.noisy(fit.means)
    data = np.empty((count, len(fit.means)))
    data[:, : problem.exact] = fit.means[: problem.exact]
    data[:, problem.exact :] = problem.noise.draw(
        rng, np.broadcast_to(means, (count, len(means))), spread
    )
    accumulate = problem.options.to == "cumulative" and problem.options.noise_on == "incidence"
    return np.cumsum(data, axis=1) if accumulate else data


def _report_failures(failed: int, samples: int, run: Run) -> None:
    if failed > samples / 2:
        raise AnalysisError(
            "fit_failed",
            f"{failed} of {samples} bootstrap refits did not converge, so no interval can be "
            "trusted. Use a model with fewer parameters, or fix some.",
            "/model",
        )
    if failed:
        run.warn(
            "refits_failed",
            f"{failed} of {samples} bootstrap refits did not converge and were left out.",
        )
