"""Bounded Levenberg-Marquardt, compiled, for many data sets at once.

It minimises half the deviance: squared error, Poisson or negative binomial. With residual u and
weight w for each observation, the local model of the cost is -Jᵀu·δ + ½ δᵀ JᵀWJ δ.
"""

import math
from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.core.elementary import dot, inlined, log, log1p, total, weighted_dot
from models.core.kernels import (
    FLAG,
    INDICES,
    INTEGER,
    MATRIX,
    MODEL,
    REAL,
    VECTOR,
    ModelKernel,
    kernel,
)

# Each observation has an overdispersion: 0 is Poisson, 1/size is negative binomial, and a negative
# number is minus the weight of a squared error.
SQUARES = -1.0
LONGEST_STEP = 2.0  # on the working scale
SAFE_STEP = 0.02  # so short that the last step needs no check
EVERY_STEP, EVERY_TOTAL, UNEVEN = range(3)  # what the observations are
_helper = kernel(vectorised=True, allocates=False)


class _Problem(NamedTuple):
    constants: Floats
    starts: Ints
    stops: Ints
    spacing: int
    free: Ints
    lower: Floats
    upper: Floats
    overdispersions: Floats
    floor: float
    has_counts: bool
    hasty: bool


class _Scratch(NamedTuple):
    outputs: Floats
    flat_outputs: Floats
    jacobian: Floats
    means: Floats
    slopes: Floats
    residuals: Floats
    weights: Floats
    gradient: Floats
    curvature: Floats
    trial: Floats
    step: Floats
    target: Floats
    factor: Floats
    held: Flags


@_helper
def _predict(model: ModelKernel, x: Floats, problem: _Problem, work: _Scratch) -> bool:
    """Fill each observation's mean, and its slopes by the free parameters."""
    if not model(x, problem.constants, work.outputs, work.jacobian):
        return False
    _sum_spans(work.flat_outputs, problem, work.means)
    for j in range(len(problem.free)):
        _sum_spans(work.jacobian[problem.free[j]], problem, work.slopes[j])
    return True


@inlined
def _sum_spans(values: Floats, problem: _Problem, sums: Floats) -> None:
    starts, stops, running = problem.starts, problem.stops, 0.0
    if problem.spacing == EVERY_STEP:
        _copy(values[starts[0] : stops[-1]], sums)
    elif problem.spacing == EVERY_TOTAL:
        for i in range(len(sums)):
            sums[i] = running = running + values[i]
    else:
        start, reached = -1, 0
        for i in range(len(starts)):
            # Running totals share their start, so each one carries on from the last.
            if starts[i] != start:
                running, start, reached = 0.0, starts[i], starts[i]
            if stops[i] == reached + 1:
                running += values[np.uint64(reached)]
            else:
                for index in range(reached, stops[i]):
                    running += values[index]
            sums[i], reached = running, stops[i]


@inlined
def _spacing(starts: Ints, stops: Ints) -> int:
    steps = totals = True
    for i in range(len(starts)):
        steps &= starts[i] == starts[0] + i and stops[i] == starts[i] + 1
        totals &= starts[i] == 0 and stops[i] == i + 1
    return EVERY_STEP if steps else EVERY_TOTAL if totals else UNEVEN


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@_helper
def _cost(observed: Floats, problem: _Problem, work: _Scratch) -> float:
    """Each term is found in every way that may be needed, since a branch would not vectorise."""
    means, overdispersions, terms = work.means, problem.overdispersions, work.weights
    for i in range(len(observed)):
        terms[i] = -0.5 * overdispersions[i] * (observed[i] - means[i] - problem.floor) ** 2
    if problem.has_counts:
        for i in range(len(observed)):
            y, mean, overdispersion = observed[i], means[i] + problem.floor, overdispersions[i]
            size = 1 / overdispersion
            surprise, excess = y * log(y / mean), (y + size) * log1p((y - mean) / (mean + size))
            term = (surprise if y > 0 else 0.0) - (y - mean if overdispersion == 0 else excess)
            terms[i] = terms[i] if overdispersion < 0 else term
    cost = total(terms)
    return cost if math.isfinite(cost) else math.inf


@_helper
def _linearise(observed: Floats, problem: _Problem, work: _Scratch) -> None:
    """Counts are weighted by the observed information for the log mean, which is positive."""
    residuals, weights, slopes = work.residuals, work.weights, work.slopes
    for i in range(len(observed)):
        y, mean = observed[i], work.means[i] + problem.floor
        overdispersion = problem.overdispersions[i]
        inflation = 1 + overdispersion * mean
        precision = 1 / (mean * inflation)
        information = precision * (1 + overdispersion * y) / inflation
        residuals[i] = (y - mean) * (-overdispersion if overdispersion < 0 else precision)
        weights[i] = -overdispersion if overdispersion < 0 else information
    for j in range(len(slopes)):
        work.gradient[j] = dot(residuals, slopes[j])
        for k in range(j + 1):
            work.curvature[j, k] = work.curvature[k, j] = weighted_dot(
                weights, slopes[j], slopes[k]
            )


@inlined
def _solve_unheld(damping: float, work: _Scratch) -> None:
    """Cholesky solve for the best `target`, with the held parameters kept at their `step`."""
    curvature, factor, target, held = work.curvature, work.factor, work.target, work.held
    count = len(target)
    for j in range(count):
        if held[j]:
            target[j] = work.step[j]
            continue
        right = work.gradient[j]
        for k in range(count):
            if held[k]:
                right -= curvature[j, k] * work.step[k]
        for k in range(j + 1):
            if held[k]:
                continue
            entry = curvature[j, k]
            for m in range(k):
                if not held[m]:
                    entry -= factor[j, m] * factor[k, m]
            if k < j:
                factor[j, k] = entry / factor[k, k]
                right -= factor[j, k] * target[k]
            else:
                factor[j, j] = math.sqrt(max(entry, 1e-13 * curvature[j, j], 1e-300) + damping)
        target[j] = right / factor[j, j]
    for j in range(count - 1, -1, -1):
        if not held[j]:
            for k in range(j + 1, count):
                if not held[k]:
                    target[j] -= factor[k, j] * target[k]
            target[j] /= factor[j, j]


@_helper
def _plan_step(x: Floats, damping: float, problem: _Problem, work: _Scratch) -> float:
    """Fill `step`, and return the fall in cost that it promises.

    The step heads for the local model's minimum. A parameter that meets a bound on the way is
    held there, and the others aim again.
    """
    step, target, held, free = work.step, work.target, work.held, problem.free
    for j in range(len(free)):
        step[j] = 0.0
        limit = problem.upper[free[j]] if work.gradient[j] > 0 else problem.lower[free[j]]
        held[j] = x[free[j]] == limit
    for _ in range(len(free)):
        _solve_unheld(damping, work)
        share, first_met = 1.0, -1
        for j in range(len(free)):
            down = max(problem.lower[free[j]] - x[free[j]], -LONGEST_STEP)
            up = min(problem.upper[free[j]] - x[free[j]], LONGEST_STEP)
            if not held[j] and not down <= target[j] <= up:
                reach = ((up if target[j] > up else down) - step[j]) / (target[j] - step[j])
                if reach < share:
                    share, first_met = reach, j
        for j in range(len(free)):
            step[j] += share * (target[j] - step[j])
        if first_met < 0:
            break
        held[first_met] = True
    promised = 0.0
    for j in range(len(free)):
        promised += step[j] * work.gradient[j]
        for k in range(len(free)):
            promised -= 0.5 * step[j] * work.curvature[j, k] * step[k]
    return promised


@inlined
def _take_step(x: Floats, problem: _Problem, work: _Scratch) -> float:
    """Fill `trial`, and return the step's length."""
    _copy(x, work.trial)
    squared = 0.0
    for j in range(len(problem.free)):
        index = problem.free[j]
        moved = x[index] + work.step[j]
        if moved < problem.lower[index] + 1e-12:
            moved = problem.lower[index]
        elif moved > problem.upper[index] - 1e-12:
            moved = problem.upper[index]
        work.trial[index] = moved
        squared += work.step[j] ** 2
    return math.sqrt(squared)


@_helper
def _descend(
    model: ModelKernel,
    x: Floats,
    means: Floats,
    observed: Floats,
    problem: _Problem,
    work: _Scratch,
    tolerance: float,
    most_solves: int,
) -> tuple[float, bool, int]:
    """Improve `x` and `means` in place, from the prediction in `work`: cost, converged, solves."""
    cost = _cost(observed, problem, work)
    if cost == math.inf:
        return cost, False, 0
    _copy(work.means, means)
    _linearise(observed, problem, work)
    damping = promised_before = 0.0
    for solves in range(most_solves):
        # Squared error has units, so its tolerance is relative to the residual variance.
        enough = tolerance * (2 * cost / len(observed) if problem.overdispersions[0] < 0 else 1)
        promised = _plan_step(x, 0.0, problem, work)
        if promised <= enough:
            if _take_step(x, problem, work) < SAFE_STEP:
                _copy(work.trial, x)
            return cost, True, solves
        # Were the steps to go on shrinking as they have, the one after this would not be needed.
        soon_enough = problem.hasty and promised**2 <= enough * promised_before
        if soon_enough and _take_step(x, problem, work) < SAFE_STEP:
            _copy(work.trial, x)
            return cost, True, solves
        if damping > 0:
            promised = _plan_step(x, damping, problem, work)
        length = _take_step(x, problem, work)
        if promised <= 0.01 * enough or length < 1e-11:
            return cost, True, solves
        if not math.isfinite(promised):
            return cost, False, solves

        trial_cost = math.inf
        if _predict(model, work.trial, problem, work):
            trial_cost = _cost(observed, problem, work)
        delivered = (cost - trial_cost) / promised
        promised_before = promised if damping == 0 and abs(delivered - 1) < 0.1 else 0.0
        if delivered > 0:
            cost = trial_cost
            _copy(work.trial, x)
            _copy(work.means, means)
            _linearise(observed, problem, work)
        if delivered < 0.25:
            damping = max(3 * damping, promised / length**2)
        elif delivered > 0.6:
            damping /= 3
    return cost, False, most_solves


@kernel(
    INTEGER(
        *(MODEL, VECTOR, MATRIX, INDICES, INDICES, MATRIX, MATRIX, FLAG, FLAG, VECTOR),
        *(VECTOR, VECTOR, REAL, REAL, INTEGER, MATRIX, MATRIX, VECTOR, FLAG[::1]),
    ),
    vectorised=True,
)
def minimise(
    model: ModelKernel,
    constants: Floats,
    outputs: Floats,
    starts: Ints,
    stops: Ints,
    data: Floats,
    guesses: Floats,
    paired: bool,
    hasty: bool,
    lower: Floats,
    upper: Floats,
    overdispersions: Floats,
    floor: float,
    tolerance: float,
    most_solves: int,
    points: Floats,
    means: Floats,
    costs: Floats,
    converged: Flags,
) -> int:
    """Fit each row of `data` from every guess, or its own if `paired`. Returns the solves taken.

    Observation i is the sum of the flat outputs from `starts[i]` to before `stops[i]`. The last
    four arrays receive a row for each data set; one that no guess could fit has infinite cost.
    If `hasty`, only the points are within the tolerance: means and costs may be a step behind.
    """
    free = np.flatnonzero(lower < upper)
    size, count, observations = len(lower), len(free), len(starts)
    spacing, has_counts = _spacing(starts, stops), bool((overdispersions >= 0).any())
    problem = _Problem(
        constants,
        starts,
        stops,
        spacing,
        free,
        lower,
        upper,
        overdispersions,
        floor,
        has_counts,
        hasty,
    )
    work = _Scratch(
        outputs,
        outputs.reshape(-1),
        np.zeros((size, outputs.size)),
        np.empty(observations),
        np.empty((count, observations)),
        np.empty(observations),
        np.empty(observations),
        np.empty(count),
        np.empty((count, count)),
        np.empty(size),
        np.empty(count),
        np.empty(count),
        np.empty((count, count)),
        np.empty(count, dtype=np.bool_),
    )
    x, fitted = np.empty(size), np.empty(observations)
    costs[:] = math.inf
    converged[:] = False
    total_solves = 0
    for index in range(len(guesses)):
        guess = guesses[index]
        if not _predict(model, guess, problem, work):
            continue
        # Every data set starts from this one prediction.
        first_means, first_slopes = work.means.copy(), work.slopes.copy()
        for row in range(index if paired else 0, index + 1 if paired else len(data)):
            _copy(guess, x)
            _copy(first_means, work.means)
            for j in range(count):
                _copy(first_slopes[j], work.slopes[j])
            cost, settled, solves = _descend(
                model, x, fitted, data[row], problem, work, tolerance, most_solves
            )
            total_solves += solves
            if cost < costs[row]:
                _copy(x, points[row])
                _copy(fitted, means[row])
                costs[row], converged[row] = cost, settled
    return total_solves
