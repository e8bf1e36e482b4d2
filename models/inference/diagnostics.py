"""How good a fit is, and the warnings that say when not to trust it."""

import math
from collections.abc import Collection

import numpy as np
from scipy import special

from models.contract.forecast import Metrics
from models.core.arrays import Floats
from models.core.notes import Notes
from models.core.warnings.fitting import (
    INDEPENDENT_TOTALS,
    LONG_RESIDUAL_RUNS,
    NOT_CONVERGED,
    OVERDISPERSED,
    PARAMETER_AT_BOUND,
    PARAMETER_NOT_DETERMINED,
)
from models.inference.fitting import Fit, log_likelihood
from models.inference.noise import Normal
from models.inference.summary import quantiles

WIDE_RATIO = 30  # between the ends of a positive parameter's 95% interval
WIDE_SHARE = 0.9  # of any other parameter's range


def error_metrics(observed: Floats, means: Floats, aicc: float | None = None) -> Metrics:
    errors, positive = np.abs(observed - means), observed > 0
    shares = errors[positive] / observed[positive]
    return Metrics(
        rmse=math.sqrt((errors**2).sum() / len(errors)),
        mae=float(errors.sum() / len(errors)),
        mape=float(100 * (shares.sum() / len(shares))) if len(shares) else None,
        aicc=aicc if aicc is not None and math.isfinite(aicc) else None,
    )


def fit_metrics(fit: Fit, fitted_earlier: int = 0) -> Metrics:
    """AICc counts the spread as a parameter. Least squares is scored as a normal likelihood."""
    problem = fit.problem
    observed, means = problem.observed.sums, fit.means
    count, parameters = len(observed) - problem.exact, len(problem.space.free) + fitted_earlier
    if problem.options.method == "least_squares":
        sd = math.sqrt(2 * fit.cost / count)
        score = Normal().log_likelihood(observed[-count:], means[-count:], sd)
        parameters += 1
    else:
        score = log_likelihood(fit)
        parameters += problem.noise.estimates_spread
    spare = count - parameters - 1
    aicc = -2 * score + 2 * parameters * count / spare if spare > 0 else None
    return error_metrics(observed, means, aicc)


def warn_about_fit(fit: Fit, notes: Notes, lingering: Collection[str] = ()) -> None:
    """An error in a `lingering` series, such as beds in use, is expected to last."""
    if not fit.converged:
        notes.warn(NOT_CONVERGED)
    _warn_of_bounds(fit, notes)
    for part in fit.parts:
        if part.problem.label not in lingering:
            _warn_of_residuals(part, notes)
    if fit.problem.options.noise_on == "cumulative":
        notes.warn(INDEPENDENT_TOTALS)


def _warn_of_bounds(fit: Fit, notes: Notes) -> None:
    space = fit.problem.space
    values = space.values(fit.point)
    for index in space.free:
        name = space.names[index]
        for side, bound in (("lower", space.lower), ("upper", space.upper)):
            if abs(fit.point[index] - bound[index]) < 1e-6:
                notes.warn(PARAMETER_AT_BOUND, name=name, side=side, value=values[name])


def _warn_of_residuals(fit: Fit, notes: Notes) -> None:
    problem, counts = fit.problem, fit.problem.label
    observed = problem.increments(problem.observed.sums)
    means = problem.increments(fit.means) + problem.floor
    spare = len(observed) - len(problem.space.free)
    if problem.options.errors == "poisson" and spare > 0:
        pearson = float(((observed - means) ** 2 / np.maximum(means, 0.5)).sum())
        if pearson > 1.5 * spare and special.chdtrc(spare, pearson) < 0.01:
            notes.warn(OVERDISPERSED, counts=counts, ratio=pearson / spare)
    # Signs of errors worth noticing; rounding alone leaves long runs in a curve's tails.
    errors = observed - means
    signs = np.sign(errors[np.abs(errors) > np.maximum(0.01 * means, min(1.0, means.mean() / 20))])
    if len(signs) >= 12:
        above = float((signs > 0).mean())
        changes, chance = int((signs[1:] != signs[:-1]).sum()), 2 * above * (1 - above)
        if chance == 0 or special.bdtr(changes, len(signs) - 1, chance) < 0.001:
            notes.warn(LONG_RESIDUAL_RUNS, counts=counts)


def wide_parameters(fit: Fit, points: Floats) -> list[str]:
    """The fitted parameters whose sampled values are too scattered to mean anything."""
    space = fit.problem.space
    low, high = quantiles(points, [0.025, 0.975])
    limit = np.where(space.logged, math.log(WIDE_RATIO), np.inf)
    limit = np.minimum(limit, WIDE_SHARE * (space.upper - space.lower))
    return [space.names[index] for index in space.free if high[index] - low[index] > limit[index]]


def warn_undetermined(names: list[str], notes: Notes) -> None:
    for name in names:
        notes.warn(PARAMETER_NOT_DETERMINED, name=name)
