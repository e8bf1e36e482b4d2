"""The present level and slope of a noisy series, from a bank of robust Kalman filters.

Each filter has its own pace of change and its own scatter, from a wide grid, and counts as
far as it predicted the series. Time is in blocks.
"""

import math

import numpy as np

from models.core import elementary
from models.core.arrays import Floats
from models.core.kernels import MATRIX, NOTHING, VECTOR, kernel

LEVEL, SLOPE, STEADY_SLOPE, QUICK_SLOPE, LEVEL_SD, SLOPE_SD, DRIFT, SCATTER, SURPRISE = range(9)
# Each member's SD of a block's change in the slope, and of a report about the level.
DRIFTS, SCATTERS = np.repeat(0.02 * 2.2 ** np.arange(5), 5), np.tile(0.015 * 2.5 ** np.arange(5), 5)
MEMBERS, LOG_DRIFTS, LOG_SCATTERS = len(DRIFTS), np.log(DRIFTS), np.log(SCATTERS)
FILTERED_BLOCKS = 36
MEMORY, KEPT_SLOPE, FREEDOM, FIRST_SLOPE_VARIANCE = 25.0, 0.85, 4.0, 0.3


def local_trends(logs: Floats, variances: Floats, widths: Floats | None = None) -> Floats:
    """For rows of consecutive observations, each one block or `widths` long. NaN is skipped."""
    widths = np.ones(logs.shape[1]) if widths is None else widths
    found = np.zeros((len(logs), SURPRISE + 1))
    _run_bank(np.ascontiguousarray(logs), np.ascontiguousarray(variances), widths, found)
    return found


@kernel()
def _merge(states: Floats, scores: Floats, out: Floats) -> None:
    best, whole, steady, quick = scores.max(), 0.0, 0.0, 0.0
    for member in range(MEMBERS):
        level, slope, level_variance, _, slope_variance, sds = states[:, member]
        say, lean = math.exp(0.7 * (scores[member] - best)), DRIFTS[member] ** 3
        out[LEVEL] += say * level
        out[SLOPE] += say * slope
        out[STEADY_SLOPE] += say / lean * slope
        out[QUICK_SLOPE] += say * lean * slope
        out[LEVEL_SD] += say * level_variance
        out[SLOPE_SD] += say * slope_variance
        out[DRIFT] += say * LOG_DRIFTS[member]
        out[SCATTER] += say * LOG_SCATTERS[member]
        out[SURPRISE] += say * sds
        whole, steady, quick = whole + say, steady + say / lean, quick + say * lean
    out /= whole
    out[STEADY_SLOPE] *= whole / steady
    out[QUICK_SLOPE] *= whole / quick
    out[LEVEL_SD], out[SLOPE_SD] = math.log(out[LEVEL_SD]) / 2, math.log(out[SLOPE_SD]) / 2


@kernel(NOTHING(MATRIX, MATRIX, VECTOR, MATRIX), vectorised=True)
def _run_bank(logs: Floats, variances: Floats, widths: Floats, found: Floats) -> None:
    """The members are the inner loop, which the compiler vectorises."""
    moves = np.append(0.0, (widths[1:] + widths[:-1]) / 2)
    keeps, fadings, spreads = KEPT_SLOPE**moves, np.exp(-moves / MEMORY), widths**-0.5
    states, scores = np.empty((6, MEMBERS)), np.empty(MEMBERS)
    for row in range(len(logs)):
        if math.isnan(logs[row, -1]):
            continue
        first = np.argmin(np.isnan(logs[row]))
        states[:], scores[:] = 0.0, 0.0
        states[0], states[4] = logs[row, first], FIRST_SLOPE_VARIANCE
        states[2] = variances[row, first] + SCATTERS**2 * spreads[first]
        for at in range(first + 1, len(widths)):
            seen, counting = logs[row, at], variances[row, at]
            move, kept, fading, spread = moves[at], keeps[at], fadings[at], spreads[at]
            if math.isnan(seen):
                continue
            for k in range(MEMBERS):
                noise, shock = counting + SCATTERS[k] ** 2 * spread, DRIFTS[k] ** 2 * move
                level, slope = states[0, k] + move * states[1, k], kept * states[1, k]
                pll, pls, pss = states[2, k], states[3, k], states[4, k]
                pll += move * (2 * pls + move * pss) + shock * (move**2 / 3)
                pls = kept * (pls + move * pss) + shock * move / 2
                pss = kept**2 * pss + shock
                error, total = seen - level, pll + noise
                sds = error / math.sqrt(total)
                tail = 1 + sds**2 / FREEDOM
                scores[k] = fading * scores[k] - 0.5 * elementary.log(
                    total * tail * tail**2 * tail**2
                )
                gain = 1 / (pll + noise * max(1.0, tail * (FREEDOM / (FREEDOM + 1))))
                states[0, k], states[1, k] = level + pll * gain * error, slope + pls * gain * error
                states[2, k], states[3, k] = pll - pll**2 * gain, pls - pll * pls * gain
                states[4, k], states[5, k] = pss - pls**2 * gain, sds
        _merge(states, scores, found[row])
