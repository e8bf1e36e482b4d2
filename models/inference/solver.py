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
from models.inference import steps
from models.inference.steps import Stepper, plan_step, take_step

# Each observation has an overdispersion: 0 is Poisson, 1/size is negative binomial, and a negative
# number is minus the weight of a squared error.
SQUARES = -1.0
SAFE_STEP = 0.02  # so short that the last step needs no check
EVERY_STEP, EVERY_TOTAL, UNEVEN = range(3)  # what the observations are
_helper = kernel(vectorised=True, allocates=False, inlines=[steps])


class _Problem(NamedTuple):
    constants: Floats
    starts: Ints
    stops: Ints
    spacing: int
    free: Ints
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
    stepper: Stepper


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
    singles = totals = True
    for i in range(len(starts)):
        singles &= starts[i] == starts[0] + i and stops[i] == starts[i] + 1
        totals &= starts[i] == 0 and stops[i] == i + 1
    return EVERY_STEP if singles else EVERY_TOTAL if totals else UNEVEN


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
    residuals, weights, slopes, stepper = work.residuals, work.weights, work.slopes, work.stepper
    for i in range(len(observed)):
        y, mean = observed[i], work.means[i] + problem.floor
        overdispersion = problem.overdispersions[i]
        inflation = 1 + overdispersion * mean
        precision = 1 / (mean * inflation)
        information = precision * (1 + overdispersion * y) / inflation
        residuals[i] = (y - mean) * (-overdispersion if overdispersion < 0 else precision)
        weights[i] = -overdispersion if overdispersion < 0 else information
    for j in range(len(slopes)):
        stepper.gradient[j] = dot(residuals, slopes[j])
        for k in range(j + 1):
            stepper.curvature[j, k] = stepper.curvature[k, j] = weighted_dot(
                weights, slopes[j], slopes[k]
            )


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
    stepper, damping, promised_before = work.stepper, 0.0, 0.0
    for solves in range(most_solves):
        # Squared error has units, so its tolerance is relative to the residual variance.
        enough = tolerance * (2 * cost / len(observed) if problem.overdispersions[0] < 0 else 1)
        promised = plan_step(x, 0.0, stepper)
        if promised <= enough:
            if take_step(x, stepper) < SAFE_STEP:
                _copy(stepper.trial, x)
            return cost, True, solves
        # Were the steps to go on shrinking as they have, the one after this would not be needed.
        soon_enough = problem.hasty and promised**2 <= enough * promised_before
        if soon_enough and take_step(x, stepper) < SAFE_STEP:
            _copy(stepper.trial, x)
            return cost, True, solves
        if damping > 0:
            promised = plan_step(x, damping, stepper)
        length = take_step(x, stepper)
        if promised <= 0.01 * enough or length < 1e-11:
            return cost, True, solves
        if not math.isfinite(promised):
            return cost, False, solves

        trial_cost = math.inf
        if _predict(model, stepper.trial, problem, work):
            trial_cost = _cost(observed, problem, work)
        delivered = (cost - trial_cost) / promised
        promised_before = promised if damping == 0 and abs(delivered - 1) < 0.1 else 0.0
        if delivered > 0:
            cost = trial_cost
            _copy(stepper.trial, x)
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
    inlines=[steps],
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
        constants, starts, stops, spacing, free, overdispersions, floor, has_counts, hasty
    )
    stepper = Stepper(
        free,
        lower,
        upper,
        trial=np.empty(size),
        gradient=np.empty(count),
        curvature=np.empty((count, count)),
        step=np.empty(count),
        target=np.empty(count),
        factor=np.empty((count, count)),
        held=np.empty(count, dtype=np.bool_),
    )
    work = _Scratch(
        outputs,
        flat_outputs=outputs.reshape(-1),
        jacobian=np.zeros((size, outputs.size)),
        means=np.empty(observations),
        slopes=np.empty((count, observations)),
        residuals=np.empty(observations),
        weights=np.empty(observations),
        stepper=stepper,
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
