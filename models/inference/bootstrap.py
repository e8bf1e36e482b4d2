"""The parametric bootstrap: draw data sets around the best fit, and refit each one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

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
        _refit(fit, stop - start, run, until * start / samples, until * stop / samples)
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


def _refit(fit: Fit, count: int, run: Run, start: float, stop: float) -> Replicates:
    problem = fit.problem
    spreads = _plausible_spreads(fit, problem.noisy, count, run.rng)
    typical = float(np.median(spreads))
    points, good, solves = np.empty((count, len(fit.point))), np.empty(count, dtype=bool), 0
    for chunk in run.chunks(count, 1 + OBSERVATIONS_PER_CHUNK // len(fit.means), start, stop):
        data = simulate(fit, spreads[chunk], run.rng)
        found = problem.solve(data, fit.point[None], typical, ROUGH, MOST_SOLVES)
        points[chunk], good[chunk] = found.points, found.converged
        solves += found.solves
    if problem.options.noise_on == "cumulative":
        # Those spreads describe totals, but a forecast draws new counts.
        spreads = _plausible_spreads(fit, problem.increments, count, run.rng)
    return Replicates(points[good], spreads[good], int((~good).sum()), solves)


def _plausible_spreads(
    fit: Fit, scale: Callable[[Floats], Floats], count: int, rng: np.random.Generator
) -> Floats:
    problem = fit.problem
    observed, means = scale(problem.observed.sums), scale(fit.means) + problem.floor
    return problem.noise.plausible_spreads(rng, observed, means, len(problem.space.free), count)


def simulate(fit: Fit, spreads: Floats, rng: np.random.Generator) -> Floats:
    """A data set on the fitted scale for each spread."""
    problem = fit.problem
    means = problem.noisy(fit.means)
    data = np.empty((len(spreads), len(fit.means)))
    data[:, : problem.exact] = fit.means[: problem.exact]
    data[:, problem.exact :] = problem.noise.draw(
        rng, np.broadcast_to(means, (len(spreads), len(means))), spreads[:, None]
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
