"""A sudden change in the pace of reporting, which a ladder would take weeks to learn.

Suppose that since some version, reports have run through the old delays θ times as fast: either
those of new events only, or all that were outstanding. Each such change is weighed against none,
by the rungs seen since, and by how well the values that it implies follow on from earlier ones.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats
from models.data.calendar import WEEK
from models.methods.nowcast.ladder import Ladder, shares_from
from models.methods.nowcast.rung_fits import TELLING_LAGS, rung_fits
from models.methods.nowcast.sums import TINY, finite_medians, shares_of
from models.methods.nowcast.trend import TREND_STEPS, Followed, Trend
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

_PACES = 1.25 ** np.r_[-6:0, 1:7]
PACE, OF_ALL = np.tile(_PACES, 2), np.repeat([False, True], len(_PACES))
# How many versions old a change may be: for daily steps, and for longer ones.
SPANS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 29, 35])
LONGEST_SPAN = {True: 35, False: 14}
LEAST_LATE = 1e-3  # the share that is never quite in, so that every lag has a hazard
STEADY = 0.6  # the median revision over the mean one, in a flow
EARLY = 0.1  # an age, in steps
HOLIDAY_DAYS = 10  # for which a slowing of all reports is a backlog, not a new pace
UNLIKELY, NEGLIGIBLE = 2e-5, 1e-3  # chances: by the rungs alone, and in the end


class Change(NamedTuple):
    """Today's, by `regions × lags` or by region."""

    moves: Floats
    """Of the logs of the final values."""
    sds: Floats
    wary: Floats
    """A further SD, which brings an unlikely change within the 95% limits."""
    taken: Floats
    """How far the change was believed, from 0 to 1."""
    usual: Floats
    """The shares that a new step will have, averaged over the weekdays."""


def change_of_pace(
    data: Triangles, ladder: Ladder, trend: Trend, owed: Floats, usable: Flags, tuning: Tuning
) -> Change:
    """`owed` is today's, and `usable` flags the versions whose rungs are evidence."""
    daily, versions, now = bool(data.weekday.any()), usable.shape[1], ladder.shares[:, -1]
    week, regions = WEEK if daily else 1, np.arange(len(now))
    # A ladder to go by must have seen nearly all of the delay, and for some time.
    nearly_all = (ladder.usual.mean(axis=0) > 0.95).argmax()
    first = int(data.known.any(axis=(0, 2)).argmax() + nearly_all) + week + 2
    spans = SPANS[min(versions - first, LONGEST_SPAN[daily]) >= SPANS]
    flow = _flow(data, ladder, first)[:, None, None] if len(spans) else np.zeros(1)
    if not flow.any():
        return Change(0 * now, 0 * now, 0 * now, np.zeros(len(now)), ladder.usual)

    # Changes are by `regions × spans × kinds`.
    rungs = ladder.rungs[:, -1 - spans]
    delays = _Delays(rungs[:, -1].mean(axis=0))
    fits = rung_fits(data, ladder, usable, delays.gains(spans[-1]), spans, first, tuning)
    possible = ~(OF_ALL & (PACE < 1) & (spans[:, None] < daily * HOLIDAY_DAYS))
    prior = flow * possible * np.diff(spans, prepend=0)[:, None] * tuning.change_rate / len(PACE)
    alone = _posterior(fits, prior)
    prior += flow * (alone.sum(axis=0) - alone) / (2 * len(alone))  # all may share it
    old, powers = shares_from(rungs, data, ladder), delays.powers(spans)
    today = np.array(versions - 1)
    steady = trend.follow(regions, today, np.maximum(now - owed, 0))

    def changed(which: Flags, lags: int | None = None) -> Followed:
        region, since, kind = np.nonzero(which)
        were, held = old[region, since, :lags], now[region, :lags]
        shares = _hastened(were, powers[since, kind, :lags])
        # Today's ladder has learnt part of the change, so no more than all of it is left. Beyond
        # that, it is the old ladder that was wrong.
        whole = held * shares / np.maximum(were, LEAST_LATE)
        shares = np.clip(shares, np.minimum(held, whole), np.maximum(held, whole))
        # What a slowing explains is no longer owed.
        shares -= np.maximum(owed[region, :lags] - np.maximum(now[region, :lags] - shares, 0), 0)
        return trend.follow(region, today, np.maximum(shares, 0))

    kept = _posterior(fits, prior) > UNLIKELY
    follows = np.full(kept.shape, -np.inf)
    follows[kept] = changed(kept, TREND_STEPS + 1).fit
    follows -= steady.fit[:, None, None]
    # However ill the values follow on, the epidemic itself may have leapt.
    leap = follows.max(axis=(1, 2), keepdims=True, initial=0) + np.log(tuning.leap)
    chances = _posterior(fits + np.logaddexp(follows, leap) - np.logaddexp(0, leap), prior * kept)
    region, since, kind = np.nonzero(kept := chances > NEGLIGIBLE)
    weights = chances[kept] * (region == regions[:, None])
    moves = np.log1p(changed(kept).final) - np.log1p(steady.final)[region]
    lasting = delays.powers(np.array([np.inf]))[0, kind]
    usual = _hastened(shares_of(rungs)[region, since], lasting)

    # The ladder follows a mild change better than this does, so it counts as none.
    weights *= np.clip((np.abs(np.log(PACE[kind])) - tuning.mild) / 0.2, 0, 1)
    chance = weights.sum(axis=1, keepdims=True)
    # As a median would, the estimate goes with the likelier side.
    taken = chance**3 / (chance**3 + (1 - chance) ** 3)
    believed = taken / (chance + TINY) * weights
    move = believed @ moves
    variance = weights @ (moves - move[region]) ** 2
    # An SD of half its move is enough for that.
    wary = np.sqrt(variance * (np.clip(0.25 / (chance + TINY), 1, tuning.wariness) - 1))
    variance += (1 - chance + tuning.change_doubt**2) * move**2
    usual = (1 - taken) * ladder.usual + believed @ usual
    return Change(move, np.sqrt(variance), wary, taken[:, 0], usual)


def _hastened(shares: Floats, powers: Floats) -> Floats:
    late = np.clip(1 - shares, 0, 1 - LEAST_LATE)
    return np.asarray(np.maximum(shares + late - late**powers, LEAST_LATE))


def _flow(data: Triangles, ladder: Ladder, first: int) -> Floats:
    """From 0 to 1: how far a region's revisions are a steady flow, which alone has a pace."""
    one_way = 1 - 2 * ladder.falls[:, 0] / (ladder.rises[:, 0] + TINY)
    at_once = ladder.shares[:, first:, 0].mean(axis=1)
    often = data.can_lag
    if not often.all():  # a publisher's few large corrections can make the mean look like that too
        changes, paired = data.changes
        rungs = np.clip(changes / (data.stood + TINY), -1, 1)
        mean = (np.abs(rungs).sum(axis=1) / (paired.sum(axis=1) + TINY)).sum(axis=1)
        typical = finite_medians(np.where(paired, rungs, np.inf)).sum(axis=(1, 2))
        often = often | (typical > STEADY * mean)
    return np.asarray(often * np.clip(one_way, 0, 1) * np.clip(4 * (0.9 - at_once), 0, 1))


def _posterior(log_ratios: Floats, prior: Floats) -> Floats:
    """From the changes' `prior` odds, and their likelihoods, over those of no change."""
    top = log_ratios.max(axis=(1, 2), keepdims=True, initial=0)
    odds = prior * np.exp(log_ratios - top)
    return np.asarray(odds / (odds.sum(axis=(1, 2), keepdims=True) + np.exp(-top) + 1e-300))


class _Delays:
    """As they were, at any age in steps. A step's age is 1 in the first version to hold it."""

    def __init__(self, rungs: Floats) -> None:
        logs = np.log(-np.log1p(-(1 - LEAST_LATE) * shares_of(rungs)))
        # Within its first step, the cumulative hazard is a power of age, like Weibull's.
        power = np.clip((logs[1] - logs[0]) / np.log(2), 0.5, 2)
        self._ages = np.arange(1.0, len(logs) + 1)
        self._knots = np.log(np.r_[EARLY, self._ages]), np.r_[logs[0] + power * np.log(EARLY), logs]

    def _hazard(self, ages: Floats) -> Floats:
        return np.asarray(np.exp(np.interp(np.log(ages), *self._knots)))

    def _changed(self, since: np.ndarray, lags: int | None = None) -> Floats:
        """`spans × kinds of change × lags`: the cumulative hazard, so long after the change."""
        ages, since = self._ages[:lags], since[:, None, None]
        affected = np.minimum(ages, since) * (OF_ALL[:, None] | (ages <= since))
        return self._hazard(ages + (PACE[:, None] - 1) * affected)

    def powers(self, since: np.ndarray) -> Floats:
        """To which each change raises the shares that are outstanding."""
        return self._changed(since) / self._hazard(self._ages)

    def gains(self, longest: int) -> Floats:
        """`versions since × lags from 1 × kinds of change`: the new rung over the old."""
        shares = -np.expm1(-self._changed(np.arange(longest + 1), TELLING_LAGS + 1)).swapaxes(1, 2)
        new, old = 1 - shares[:-1, :-1] / shares[1:, 1:], 1 - shares[0, :-1] / shares[0, 1:]
        return np.ascontiguousarray((new + LEAST_LATE) / (old + LEAST_LATE))
