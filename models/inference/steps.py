"""The solver's next step: to the minimum of a damped quadratic, within bounds."""

import math
from typing import NamedTuple

from models.core.arrays import Flags, Floats, Ints
from models.core.elementary import inlined

LONGEST_STEP = 2.0  # on the working scale


class Stepper(NamedTuple):
    """The bounds and `trial` cover every parameter, and the rest only those that are `free`."""

    free: Ints
    lower: Floats
    upper: Floats
    trial: Floats
    gradient: Floats
    curvature: Floats
    step: Floats
    target: Floats
    factor: Floats
    held: Flags


@inlined
def _solve_unheld(damping: float, work: Stepper) -> None:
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


@inlined
def plan_step(x: Floats, damping: float, work: Stepper) -> float:
    """Fill `step`, and return the fall in cost that it promises.

    The step heads for the local model's minimum. A parameter that meets a bound on the way is
    held there, and the others aim again.
    """
    step, target, held, free = work.step, work.target, work.held, work.free
    for j in range(len(free)):
        step[j] = 0.0
        limit = work.upper[free[j]] if work.gradient[j] > 0 else work.lower[free[j]]
        held[j] = x[free[j]] == limit
    for _ in range(len(free)):
        _solve_unheld(damping, work)
        share, first_met = 1.0, -1
        for j in range(len(free)):
            down = max(work.lower[free[j]] - x[free[j]], -LONGEST_STEP)
            up = min(work.upper[free[j]] - x[free[j]], LONGEST_STEP)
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
def take_step(x: Floats, work: Stepper) -> float:
    """Fill `trial`, and return the step's length."""
    for index in range(len(x)):
        work.trial[index] = x[index]
    squared = 0.0
    for j in range(len(work.free)):
        index = work.free[j]
        moved = x[index] + work.step[j]
        if moved < work.lower[index] + 1e-12:
            moved = work.lower[index]
        elif moved > work.upper[index] - 1e-12:
            moved = work.upper[index]
        work.trial[index] = moved
        squared += work.step[j] ** 2
    return math.sqrt(squared)
