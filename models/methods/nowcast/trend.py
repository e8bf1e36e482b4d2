"""Each step's final value, between what its reports imply and what the steps before it do.

Scaling up a count that has barely begun gives noise, and scaling up a zero gives nothing. So the
scaled count is weighed against a damped trend, by the inverse of their variances.
"""

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import CUBE, MATRIX, NOTHING, VECTOR, kernel
from models.data.calendar import WEEK
from models.methods.nowcast.sums import TINY, recency
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

TREND_STEPS = 21
DAMPING, WEEKLY_DAMPING, MISS_MEMORY = 0.9, 0.6, 0.9
LEAST_OUTSTANDING = 0.25  # of what the trend expects still to come
LARGEST_GAIN = 50.0  # the cases that one early report may stand for
STEEPEST = 0.7  # in logs, a step


def scaled_up(data: Triangles, shares: Floats) -> Floats:
    return np.asarray(data.stood / np.maximum(shares, 0.05))


def blended(
    data: Triangles, shares: Floats, share_variance: Floats, tuning: Tuning
) -> tuple[Floats, Floats]:
    """The final value of every cell, and the variance that the trend's own doubt adds to it."""
    final = scaled_up(data, shares)
    doubt = np.zeros_like(final)
    factors, factor_sds = _event_factors(data, _event_weekdays(data, final, shares))
    settings = np.array([tuning.level_sd, tuning.step_sd, tuning.slope_gain, data.are_counts])
    stood = np.where(data.known, data.stood, np.nan)
    _follow(stood, shares, share_variance, factors, factor_sds, settings, final, doubt)
    return final, doubt


@kernel(NOTHING(CUBE, CUBE, MATRIX, MATRIX, MATRIX, VECTOR, CUBE, CUBE))
def _follow(
    stood: Floats,
    shares: Floats,
    share_variance: Floats,
    factors: Floats,
    factor_sds: Floats,
    settings: Floats,
    final: Floats,
    doubt: Floats,
) -> None:
    """Filter each version from its older steps to its newest. Variances are relative."""
    level_sd, step_sd, slope_gain, counted = settings
    for region, version in np.ndindex(stood.shape[:2]):
        level, slope, unsure, miss = np.nan, 0.0, 0.0, 4 * level_sd**2 + step_sd**2
        for lag in range(min(TREND_STEPS, stood.shape[2] - 1), -1, -1):
            cell, begun = (region, version, lag), not np.isnan(level)
            if np.isnan(stood[cell]):
                level, slope = level * np.exp(slope), DAMPING * slope
                continue
            step = region, TREND_STEPS + version - lag
            factor, odd = factors[step], factor_sds[step] ** 2
            level = level * np.exp(slope) if begun else final[cell] / factor
            share, expected = shares[cell], level * factor
            poisson = 1 / (expected + 0.5)
            prior = miss + unsure + odd + poisson
            noise = share_variance[region, lag] + counted * share * abs(1 - share) * poisson
            gain = min(prior * share / (prior * share**2 + noise + TINY), LARGEST_GAIN)
            trust = gain * share
            if share < 1:
                least = stood[cell] + LEAST_OUTSTANDING * (1 - share) * min(expected, final[cell])
                final[cell] = max(expected + gain * (stood[cell] - share * expected), least)
                doubt[cell] = (1 - trust) ** 2 * (miss + unsure + odd) * expected**2

            square = min(np.log((final[cell] + 0.5) * poisson) ** 2, 1) - trust * (poisson + odd)
            miss = max(miss + (1 - MISS_MEMORY) * trust * begun * (square - miss), step_sd**2)
            ratio = level_sd**2 / (poisson + odd + step_sd**2)
            follow = 2 / (1 + np.sqrt(1 + 4 / ratio))  # a local level's steady gain
            moved = follow * (final[cell] / factor - level)
            # The log of a small count is too low on average, and that of the level is not.
            rise, level = np.log1p(moved / (level + 0.5)), level + moved
            slope = min(max(DAMPING * slope + slope_gain * follow * rise, -STEEPEST), STEEPEST)
            unsure = (1 - trust) * (unsure + follow**2 * (miss + poisson))


class Growth:
    """How likely today's steps are to have grown as a set of shares implies.

    Up to a week of steps is set beside the same steps of the two weeks before. The miss of the
    growth that those led one to expect follows Student's law, but any week may leap.
    """

    def __init__(self, data: Triangles, shares: Floats, owed: Floats, tuning: Tuning) -> None:
        self._data, self._owed, self._leap = data, owed, tuning.leap
        self._week = WEEK if data.weekday.any() else 1
        past = np.abs(self._misses(shares[:, None], np.arange(self._week, owed.shape[1] + 1))[0])
        middle = np.take_along_axis(np.sort(past), np.isfinite(past).sum(axis=1)[:, None] // 2, 1)
        self._sd = 1.5 * np.fmax(middle, tuning.least_surprise)

    def likelihood(self, shares: Floats, since: Ints) -> Floats:
        """`regions × sets`, up to about 1: of the growth into each set's last `since` steps."""
        miss, chance = self._misses(shares, since)
        squares = np.nan_to_num(miss**2 / (self._sd**2 + chance))
        return np.asarray(self._leap + (1 + squares / 3) ** -2)

    def _misses(self, shares: Floats, since: Ints) -> tuple[Floats, Floats]:
        """With their Poisson variance. They are NaN where a step is missing."""
        count = np.minimum(since, self._week)[:, None, None]
        lags = np.arange(shares.shape[2])[:, None]
        back = since[:, None, None] - 1 + self._week * np.arange(3) - lags
        blocks = ((back >= 0) & (back < count)).astype(float)
        counts = self._data.stood[:, -1] @ blocks + 0.5
        whole = (self._data.known[:, -1].astype(float) @ blocks == count).all(axis=2)
        in_by_now = np.maximum(shares - self._owed[:, None], 0.01 * shares).swapaxes(0, 1) @ blocks
        growth = -np.diff(np.log(counts / (in_by_now + TINY)))
        miss = growth[..., 0] - WEEKLY_DAMPING * np.clip(growth[..., 1], -STEEPEST, STEEPEST)
        return np.where(whole, miss, np.nan).T, ((1 / counts) @ [1, 2.5, 0.4]).T


def _event_factors(data: Triangles, pattern: Floats) -> tuple[Floats, Floats]:
    """Each step's factor, from `TREND_STEPS` before the first version, and the SD of its log.

    A holiday, or the day after, lies anywhere between its weekday and the week's quietest.
    """
    days = data.weekday[:, -1:] - np.arange(TREND_STEPS + data.weekday.shape[1])[::-1]
    factors = np.take_along_axis(pattern, days % pattern.shape[1], axis=1)
    off = np.pad(data.holiday, ((0, 0), (TREND_STEPS, 0)))
    sds = off * np.log(factors / pattern.min(axis=1, keepdims=True)) / 2
    return factors * np.exp(-sds), sds


def _event_weekdays(data: Triangles, final: Floats, shares: Floats) -> Floats:
    """`regions × weekdays`: a weekday's events over the mean day's, from today's version."""
    if not data.weekday.any():
        return np.ones((len(final), 1))
    lags = np.arange(final.shape[2])
    counts, known = final[:, -1], data.known[:, -1] & (shares[:, -1] > 0.3)
    near = np.abs(lags[:, None] - lags) <= WEEK // 2
    weights = (known @ near.astype(float) == WEEK) * recency(len(lags), 4 * WEEK)[::-1]
    on_day = (data.weekday[:, -1:] - lags)[..., None] % WEEK == np.arange(WEEK)
    seen, expected = (
        np.einsum("rk,rkd->rd", weights * values, on_day)
        for values in (counts, counts @ near / WEEK)
    )
    shared = (seen.sum(axis=0) + 10) / (expected.sum(axis=0) + 10)
    return np.asarray((seen + 100 * shared) / (expected + 100))
