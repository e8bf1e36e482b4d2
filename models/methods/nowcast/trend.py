"""Each step's final value, between what its reports imply and what the steps before it do.

Scaling up a count that has barely begun gives noise, and scaling up a zero gives nothing. So the
scaled count is weighed against a damped trend, by the inverse of their variances.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import INDICES, MATRIX, NOTHING, VECTOR, kernel
from models.data.calendar import WEEK
from models.methods.nowcast.sums import TINY, recency
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

TREND_STEPS = 21
DAMPING, MISS_MEMORY = 0.9, 0.9
LEAST_OUTSTANDING = 0.25  # of what the trend expects still to come
LARGEST_GAIN = 50.0  # the cases that one early report may stand for
NEARLY_IN = 0.8
STEEPEST = 0.7  # in logs, a step


def scaled_up(stood: Floats, shares: Floats) -> Floats:
    return np.asarray(stood / np.maximum(shares, 0.05))


class Followed(NamedTuple):
    final: Floats
    doubt: Floats
    """The variance that the trend's own doubt adds to each final value."""
    fit: Floats
    """The log likelihood of a version's values, each given the steps before it."""


class Trend:
    def __init__(
        self, data: Triangles, shares: Floats, share_variance: Floats, tuning: Tuning
    ) -> None:
        """`shares` are today's."""
        weekdays = _event_weekdays(data, scaled_up(data.stood[:, -1], shares), shares)
        self._data, self._noise = data, (share_variance, *_event_factors(data, weekdays))
        self._settings = np.array(
            [
                tuning.level_sd,
                tuning.step_sd,
                tuning.slope_gain,
                tuning.leap_freedom,
                tuning.leap_chance,
                tuning.leap_sd,
                data.are_counts,
            ]
        )

    def follow(self, regions: Ints, versions: Ints, shares: Floats) -> Followed:
        """These versions of these regions, had they these `shares`, whose last axis is lags."""
        shape, rows = shares.shape, shares.reshape(-1, shares.shape[-1])
        regions, versions = (
            np.broadcast_to(one, shape[:-1]).flatten() for one in (regions, versions)
        )
        cells = np.s_[regions, versions, : shape[-1]]
        final = scaled_up(stood := self._data.stood[cells], rows)
        stood[~self._data.known[cells]] = np.nan
        doubt, fit = np.zeros_like(final), np.zeros(len(rows))
        rows = np.ascontiguousarray(rows)
        _follow(stood, rows, regions, versions, *self._noise, self._settings, final, doubt, fit)
        return Followed(final.reshape(shape), doubt.reshape(shape), fit.reshape(shape[:-1]))


@kernel(NOTHING(MATRIX, MATRIX, INDICES, INDICES, *[MATRIX] * 3, VECTOR, MATRIX, MATRIX, VECTOR))
def _follow(
    stood: Floats,
    shares: Floats,
    regions: Ints,
    versions: Ints,
    share_variance: Floats,
    factors: Floats,
    factor_sds: Floats,
    settings: Floats,
    final: Floats,
    doubt: Floats,
    fit: Floats,
) -> None:
    """Filter each row from its older steps to its newest. Variances are relative."""
    level_sd, step_sd, slope_gain, leap_freedom, leap_chance, leap_sd, counted = settings
    for row, region in enumerate(regions):
        level, slope, unsure, miss = np.nan, 0.0, 0.0, 4 * level_sd**2 + step_sd**2
        surprises, steps, leapt = 1.0, 1.0, 0.0
        for lag in range(min(TREND_STEPS, stood.shape[1] - 1), -1, -1):
            cell, begun = (row, lag), not np.isnan(level)
            if np.isnan(stood[cell]):
                level, slope = level * np.exp(slope), DAMPING * slope
                continue
            step = region, TREND_STEPS + versions[row] - lag
            factor, odd = factors[step], factor_sds[step] ** 2
            level = level * np.exp(slope) if begun else final[cell] / factor
            share, expected = shares[cell], level * factor
            poisson, due = 1 / (expected + 0.5), share * expected
            astray, varying = miss + unsure + odd, share_variance[region, lag]
            spread = astray + varying / (share**2 + TINY) + 2 / (due + stood[cell] + 1)
            surprise = np.log((stood[cell] + 0.5) / (due + 0.5)) ** 2 / spread
            surprises, steps = surprises + surprise, steps + begun
            if share < NEARLY_IN:  # few reports cannot rule out a leap, here or just before
                usual = spread / (spread + leap_sd**2)
                odds = (leapt + leap_chance) / (1 - leapt) * np.sqrt(usual)
                odds *= np.exp(min(surprise / 2 * (1 - usual), 10.0))
                leapt = odds / (1 + odds)
            # As in Student's law, a great miss widens both of its possible causes.
            widened = max(1, (leap_freedom + surprise) / (leap_freedom + 1))
            astray, varying = widened * astray, widened * varying
            prior, noise = astray + poisson, varying + counted * share * abs(1 - share) * poisson
            gain = min(prior * share / (prior * share**2 + noise + TINY), LARGEST_GAIN)
            trust = gain * share
            if share < 1:
                least = stood[cell] + LEAST_OUTSTANDING * (1 - share) * min(expected, final[cell])
                final[cell] = max(expected + gain * (stood[cell] - due), least)
                unseen = ((1 - trust) * max(expected, final[cell])) ** 2
                doubt[cell] = (astray + leapt * leap_sd**2) * unseen

            square = min(np.log((final[cell] + 0.5) * poisson) ** 2, 1) - trust * (poisson + odd)
            miss = max(miss + (1 - MISS_MEMORY) * trust * begun * (square - miss), step_sd**2)
            ratio = level_sd**2 / (poisson + odd + step_sd**2)
            follow = 2 / (1 + np.sqrt(1 + 4 / ratio))  # a local level's steady gain
            moved = follow * (final[cell] / factor - level)
            # The log of a small count is too low on average, and that of the level is not.
            rise, level = np.log1p(moved / (level + 0.5)), level + moved
            slope = min(max(DAMPING * slope + slope_gain * follow * rise, -STEEPEST), STEEPEST)
            leapt *= min(1 - follow * trust, 0.9)
            unsure = (1 - trust) * (unsure + follow**2 * (miss + poisson))
        # With the scale of the misses unknown, a calm series makes the same miss tell more.
        fit[row] = -steps / 2 * np.log(surprises)


def _event_factors(data: Triangles, pattern: Floats) -> tuple[Floats, Floats]:
    """Each step's factor, from `TREND_STEPS` before the first version, and the SD of its log.

    A holiday, or the day after, lies anywhere between its weekday and the week's quietest.
    """
    days = data.weekday[:, -1:] - np.arange(TREND_STEPS + data.weekday.shape[1])[::-1]
    factors = np.take_along_axis(pattern, days % pattern.shape[1], axis=1)
    off = np.pad(data.holiday, ((0, 0), (TREND_STEPS, 0)))
    sds = off * np.log(factors / pattern.min(axis=1, keepdims=True)) / 2
    return factors * np.exp(-sds), sds


def _event_weekdays(data: Triangles, counts: Floats, shares: Floats) -> Floats:
    """`regions × weekdays`: a weekday's events over the mean day's, from today's version."""
    if not data.weekday.any():
        return np.ones((len(counts), 1))
    lags, known = np.arange(counts.shape[1]), data.known[:, -1] & (shares > 0.3)
    near = np.abs(lags[:, None] - lags) <= WEEK // 2
    weights = (known @ near.astype(float) == WEEK) * recency(len(lags), 4 * WEEK)[::-1]
    on_day = (data.weekday[:, -1:] - lags)[..., None] % WEEK == np.arange(WEEK)
    seen, expected = (
        np.einsum("rk,rkd->rd", weights * values, on_day)
        for values in (counts, counts @ near / WEEK)
    )
    shared = (seen.sum(axis=0) + 10) / (expected.sum(axis=0) + 10)
    return np.asarray((seen + 100 * shared) / (expected + 100))
