"""A robust Kalman filter for counts.

A report is Poisson with mean `exposure × exp(x + e)`, where e is normal scatter. Each update
takes the mode of the posterior (Laplace's method), and an outlier's pull is bounded (Huber). Two
high reports in a row are no outlier but a surge, and loosen the level so that it can catch up;
from the third on, the growth too.

A series is always filtered at several levels of scatter, so these run side by side in vector units.
For that, all that is known after a report lies in one row, with LANES values for each quantity.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.core.elementary import exp, inlined, log
from models.core.kernels import ANY_MATRIX, CUBE, FLAG, INDICES, MATRIX, REAL, VECTOR, kernel
from models.methods.auto.dynamics import Dynamics

OUTLIER_SDS = 1.5
SURGE_SDS, LARGEST_SURGE_SDS, SURGE_GAIN, SURGE_DAYS = 1.2, 4.0, 2.0, 8.0
CATCH_UP_DAYS = 6
TAIL_FREEDOM = 4.0  # of the t distribution that scores each prediction
NEARLY_NORMAL = 100.0  # from this count on, its logarithm is taken as a normal observation

LANES = 8
# Where each quantity begins in a row: the state's three means, their nine covariances, and so on.
MEAN, COVARIANCE, SCORE, SCATTER, LOG_MEAN, SHIFT, ERROR, POISSON, DEVIANCE = (
    LANES * place for place in (0, 3, 12, 13, 14, 15, 16, 17, 18)
)
TOTAL, SDS, STREAK, CATCHING_UP_UNTIL, ROW = (LANES * place for place in range(19, 24))
REPORTS, CUBES = (FLAG, INDICES, VECTOR, VECTOR, ANY_MATRIX), REAL[:, :, :, ::1]


class Track(NamedTuple):
    """The filter's state after each report. From `tracks`, a first axis runs over the scatters."""

    means: Floats
    covariances: Floats
    scores: Floats
    """The log density of each report given those before it, up to a constant."""

    def at(self, scatter: int) -> "Track":
        return Track(self.means[scatter], self.covariances[scatter], self.scores[scatter])


def tracks(
    dynamics: Dynamics,
    half_days: Ints,
    cases: Floats,
    exposure: Floats,
    scatters: Floats,
    robust: bool = True,
) -> Track:
    """`cases` are positive. Each of up to LANES rows of `scatters` has e's variance in each report.

    Unless `robust`, every report has its full pull, and is scored as normal.
    """
    tables = *dynamics.moves, dynamics.first_covariance, dynamics.surges
    rows = _filter(*tables, robust, half_days, cases, exposure, scatters)
    found = rows.reshape(len(cases), -1, LANES).transpose(2, 0, 1)[: len(scatters)]
    return Track(found[..., :3], found[..., 3:12].reshape(-1, len(cases), 3, 3), found[..., 12])


class Bank:
    """Dynamics that are run through the same reports, in one call."""

    def __init__(self, dynamics: Sequence[Dynamics]) -> None:
        self.dynamics = dynamics

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats, Flags]:
        each = [(*one.moves, one.first_covariance, one.surges) for one in self.dynamics]
        transitions, noises, firsts, surges = map(np.array, zip(*each, strict=True))
        return transitions, noises, firsts, surges

    def total_scores(
        self, half_days: Ints, cases: Floats, exposure: Floats, scatters: Floats, robust: bool
    ) -> Floats:
        """`dynamics × scatters`: the sum of each track's scores."""
        return _total_scores(*self._tables, robust, half_days, cases, exposure, scatters)


@inlined
def _lanes(row: Floats) -> int:
    """LANES. Told so outright, the compiler would unroll each loop instead of vectorising it."""
    return len(row) // (ROW // LANES)


@inlined
def _at(first: int, second: int) -> int:
    return COVARIANCE + LANES * (3 * first + second)


@inlined
def _put(row: Floats, first: int, second: int, lane: int, covariance: float) -> None:
    row[_at(first, second) + lane] = row[_at(second, first) + lane] = covariance


@kernel(vectorised=True, allocates=False)
def _predict(row: Floats, transition: Floats, noise: Floats) -> None:
    """The transition is upper triangular, and leaves the level as it is."""
    xg, xa, gg = transition[0, 1], transition[0, 2], transition[1, 1]
    ga, aa = transition[1, 2], transition[2, 2]
    n00, n01, n02 = noise[0, 0], noise[0, 1], noise[0, 2]
    n11, n12, n22 = noise[1, 1], noise[1, 2], noise[2, 2]
    for lane in range(_lanes(row)):
        growth, push = row[MEAN + LANES + lane], row[MEAN + 2 * LANES + lane]
        row[MEAN + lane] += xg * growth + xa * push
        row[MEAN + LANES + lane], row[MEAN + 2 * LANES + lane] = gg * growth + ga * push, aa * push
        c00, c01, c02 = row[_at(0, 0) + lane], row[_at(0, 1) + lane], row[_at(0, 2) + lane]
        c11, c12, c22 = row[_at(1, 1) + lane], row[_at(1, 2) + lane], row[_at(2, 2) + lane]
        x0, x1, x2 = c00 + xg * c01 + xa * c02, c01 + xg * c11 + xa * c12, c02 + xg * c12 + xa * c22
        g1, g2 = gg * c11 + ga * c12, gg * c12 + ga * c22
        _put(row, 0, 0, lane, n00 + x0 + xg * x1 + xa * x2)
        _put(row, 0, 1, lane, n01 + gg * x1 + ga * x2)
        _put(row, 0, 2, lane, n02 + aa * x2)
        _put(row, 1, 1, lane, n11 + gg * g1 + ga * g2)
        _put(row, 1, 2, lane, n12 + aa * g2)
        _put(row, 2, 2, lane, n22 + aa * aa * c22)


@kernel(vectorised=True, allocates=False)
def _surprise(row: Floats, count: float, exposure: float) -> None:
    """A count as a normal observation: its error, its Poisson variance, and its deviance."""
    log_count, log_exposure = math.log(count), math.log(exposure)
    for lane in range(_lanes(row)):
        row[LOG_MEAN + lane] = log_mean = min(max(row[MEAN + lane] + log_exposure, -20.0), 60.0)
        variance, error = row[COVARIANCE + lane] + row[SCATTER + lane], log_count - log_mean
        share = 1 / (variance + 1 / count)
        row[ERROR + lane], row[POISSON + lane] = error, 1 / count
        row[SHIFT + lane], row[DEVIANCE + lane] = error * variance * share, error**2 * share
    if count >= NEARLY_NORMAL:
        return
    for _ in range(3):
        for lane in range(_lanes(row)):
            variance, shift = row[COVARIANCE + lane] + row[SCATTER + lane], row[SHIFT + lane]
            fitted = exp(row[LOG_MEAN + lane] + shift)
            row[SHIFT + lane] += (variance * (count - fitted) - shift) / (variance * fitted + 1)
            row[POISSON + lane] = 1 / fitted
    for lane in range(_lanes(row)):
        variance, shift = row[COVARIANCE + lane] + row[SCATTER + lane], row[SHIFT + lane]
        misfit = count * (row[ERROR + lane] - shift - 1) + exp(row[LOG_MEAN + lane] + shift)
        row[DEVIANCE + lane] = shift**2 / variance + 2 * max(misfit, 0.0)
        row[ERROR + lane] = shift * (variance + row[POISSON + lane]) / variance


@kernel(vectorised=True, allocates=False)
def _score(row: Floats, robust: bool) -> None:
    for lane in range(_lanes(row) if robust else 0):
        row[DEVIANCE + lane] = (TAIL_FREEDOM + 1) * log(1 + row[DEVIANCE + lane] / TAIL_FREEDOM)
    for lane in range(_lanes(row)):
        row[TOTAL + lane] = row[COVARIANCE + lane] + row[SCATTER + lane] + row[POISSON + lane]
        spread = log(row[TOTAL + lane] / row[POISSON + lane])
        row[SCORE + lane] = -0.5 * (spread + row[DEVIANCE + lane])


@kernel(vectorised=True, allocates=False)
def _heed_surges(row: Floats, half_day: int, move: int) -> None:
    """Allow for a rise in the level, of variance `slack`, and `pace` times it in the growth."""
    for lane in range(_lanes(row)):
        sds = row[ERROR + lane] / math.sqrt(row[TOTAL + lane])
        if sds < -OUTLIER_SDS:  # high reports soon after a holiday only make up for it
            row[CATCHING_UP_UNTIL + lane] = half_day + 2 * CATCH_UP_DAYS
        row[STREAK + lane] = streak = row[STREAK + lane] + 1 if sds > SURGE_SDS else 0
        if streak > 1 and half_day > row[CATCHING_UP_UNTIL + lane]:
            excess = min(sds, row[SDS + lane], LARGEST_SURGE_SDS) ** 2 - SURGE_SDS**2
            slack = SURGE_GAIN * min(row[TOTAL + lane], 1.0) * excess
            pace = (streak > 2) / (SURGE_DAYS * math.sqrt(move / 2))
            row[_at(0, 0) + lane] += slack
            _put(row, 0, 1, lane, row[_at(0, 1) + lane] + slack * pace)
            row[_at(1, 1) + lane] += slack * pace**2
            row[TOTAL + lane] += slack
        row[SDS + lane] = sds


@kernel(vectorised=True, allocates=False)
def _correct(row: Floats, robust: bool) -> None:
    for lane in range(_lanes(row) if robust else 0):
        sds = abs(row[ERROR + lane]) / math.sqrt(row[TOTAL + lane])
        row[TOTAL + lane] *= max(1.0, sds / OUTLIER_SDS)
    for lane in range(_lanes(row)):
        column = row[_at(0, 0) + lane], row[_at(0, 1) + lane], row[_at(0, 2) + lane]
        error, weight = row[ERROR + lane], 1 / row[TOTAL + lane]
        for first in range(3):
            row[MEAN + LANES * first + lane] += column[first] * error * weight
            for second in range(3):
                row[_at(first, second) + lane] -= column[first] * column[second] * weight


@kernel(MATRIX(CUBE, CUBE, MATRIX, FLAG, *REPORTS), vectorised=True)
def _filter(
    transitions: Floats,
    noises: Floats,
    first: Floats,
    surges: bool,
    robust: bool,
    half_days: Ints,
    cases: Floats,
    exposure: Floats,
    scatters: Floats,
) -> Floats:
    """Each report's row, as far as the scores."""
    row, rows = np.zeros(ROW), np.empty((len(cases), SCATTER))
    for lane in range(_lanes(row)):
        row[MEAN + lane] = math.log(cases[0] / exposure[0])
        for state in range(3):
            row[_at(state, state) + lane] = first[state, state]
    for at in range(len(cases)):
        move = min(half_days[at] - half_days[max(at - 1, 0)], len(transitions) - 1)
        for lane in range(_lanes(row)):
            row[SCATTER + lane] = scatters[min(lane, len(scatters) - 1), at]
        _predict(row, transitions[move], noises[move])
        _surprise(row, cases[at], exposure[at])
        _score(row, robust)
        if surges and robust:
            _heed_surges(row, half_days[at], move)
        _correct(row, robust)
        for place in range(SCATTER if at else SCORE):
            rows[at, place] = row[place]
    for lane in range(_lanes(row)):
        rows[0, SCORE + lane] = 0
    return rows


@kernel(MATRIX(CUBES, CUBES, CUBE, FLAG[::1], *REPORTS), vectorised=True)
def _total_scores(
    transitions: Floats,
    noises: Floats,
    firsts: Floats,
    surges: Flags,
    robust: bool,
    half_days: Ints,
    cases: Floats,
    exposure: Floats,
    scatters: Floats,
) -> Floats:
    totals = np.zeros((len(firsts), len(scatters)))
    for one in range(len(firsts)):
        dynamics = transitions[one], noises[one], firsts[one], surges[one]
        rows = _filter(*dynamics, robust, half_days, cases, exposure, scatters)
        for at in range(len(rows)):
            for lane in range(len(scatters)):
                totals[one, lane] += rows[at, SCORE + lane]
    return totals
