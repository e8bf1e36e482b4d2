"""A sudden change in the pace of reporting, which a ladder would take weeks to learn.

Suppose that since some version, reports have run through the old delays θ times as fast: either
those of new events only, or all that were outstanding. Each such change is weighed against none,
by the rungs seen since, and by how well the values that it implies follow on from earlier ones.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.data.calendar import WEEK
from models.methods.nowcast.ladder import Ladder, shares_from
from models.methods.nowcast.sums import TINY, after
from models.methods.nowcast.trend import Growth
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

_PACES = 1.25 ** np.r_[-6:0, 1:7]
PACE, OF_ALL = np.tile(_PACES, 2), np.repeat([False, True], len(_PACES))
# For daily steps, and for longer ones: how many versions old a change may be.
LONGEST_SPAN = {True: 35, False: 14}
CHECKED_SPANS, EARLIER_CHECKS = (1, 3, 7, 14, 28), 10
TELLING_LAGS, TELLING_COUNT = 15, 3000
LEAST_LATE = 1e-3  # the share that is never quite in, so that every lag has a hazard
EARLY = 0.1  # an age, in steps
HOLIDAY_DAYS = 10  # for which a slowing of all reports is a backlog, not a new pace
NEGLIGIBLE = 1e-3  # a chance


class Change(NamedTuple):
    """Today's, by `regions × lags` or by region."""

    shares: Floats
    sds: Floats
    """Of their logs."""
    taken: Floats
    """How far the change was believed, from 0 to 1."""


def change_of_pace(
    data: Triangles, ladder: Ladder, owed: Floats, usable: Flags, tuning: Tuning
) -> Change:
    """`owed` is today's, and `usable` flags the versions whose rungs are evidence."""
    daily, now = bool(data.weekday.any()), np.maximum(ladder.shares[:, -1], TINY)
    week = WEEK if daily else 1
    # A ladder to go by must have seen nearly all of the delay, and for some time.
    nearly_all = (ladder.usual.mean(axis=0) > 0.95).argmax()
    first = int(data.known.any(axis=(0, 2)).argmax() + nearly_all) + week + 2
    spans = np.arange(1, min(usable.shape[1] - first, LONGEST_SPAN[daily]) + 1)
    flow = _flow(ladder, first) if len(spans) else np.zeros(1)
    if not flow.any():
        return Change(now, np.zeros_like(now), np.zeros(len(now)))

    delays = _Delays(ladder.rungs[:, -1 - spans[-1]].mean(axis=0))
    fits = _Rungs(data, ladder, usable, delays.gains(spans), first, week).fits(tuning)
    possible = ~(OF_ALL & (PACE < 1) & (spans[:, None] < daily * HOLIDAY_DAYS))
    prior = flow[:, None] * possible.ravel() * tuning.change_rate / len(PACE)
    alone = _posterior(fits, prior)
    prior += flow[:, None] * (alone.sum(axis=0) - alone) / (2 * len(alone))  # all may share it
    growth = Growth(data, now, owed, tuning)
    fits -= np.log(growth.likelihood(now[:, None], spans)).repeat(len(PACE), axis=1)
    kept = np.flatnonzero(_posterior(fits, prior).max(axis=0) > NEGLIGIBLE)  # even at best
    since, kind = np.divmod(kept, len(PACE))

    old = shares_from(ladder.rungs[:, -1 - spans], data, ladder)[:, since]
    late = np.clip(1 - old, 0, 1 - LEAST_LATE)
    shares = np.maximum(old + late - late ** delays.powers(spans[since], kind), LEAST_LATE)
    smooth = np.log(growth.likelihood(shares, spans[since]))
    weights = _posterior(fits[:, kept] + smooth, prior[:, kept])
    return _decided(now, np.log(shares / now[:, None]), weights, PACE[kind], tuning)


def _flow(ladder: Ladder, first: int) -> Floats:
    """From 0 to 1: how far a region's revisions are a steady flow, which alone has a pace."""
    one_way = 1 - 2 * ladder.falls[:, 0] / (ladder.rises[:, 0] + TINY)
    at_once = ladder.shares[:, first:, 0].mean(axis=1)
    return np.asarray(np.clip(one_way, 0, 1) * np.clip(4 * (0.9 - at_once), 0, 1))


def _decided(now: Floats, moves: Floats, weights: Floats, paces: Floats, tuning: Tuning) -> Change:
    # The ladder follows a mild change better than this does, so that only adds to the doubt.
    great = np.clip((np.abs(np.log(paces)) - tuning.mild) / 0.2, 0, 1)
    chance = (weights @ great)[:, None]
    # As a median would, the estimate goes with the likelier side.
    taken = chance**3 / (chance**3 + (1 - chance) ** 3)
    move = taken / (chance + TINY) * np.einsum("rc,rck->rk", weights * great, moves)
    doubts = weights * np.maximum(great, tuning.mild_doubt)
    variance = np.einsum("rc,rck->rk", doubts, (moves - move[:, None]) ** 2)
    variance += (1 - weights.sum(axis=1, keepdims=True) + tuning.change_doubt**2) * move**2
    return Change(now * np.exp(move), np.sqrt(variance), taken[:, 0])


def _posterior(log_ratios: Floats, prior: Floats) -> Floats:
    """From the changes' `prior` odds, and their likelihoods, over those of no change."""
    top = log_ratios.max(axis=1, keepdims=True, initial=0)
    odds = prior * np.exp(log_ratios - top)
    return np.asarray(odds / (odds.sum(axis=1, keepdims=True) + np.exp(-top) + 1e-300))


class _Delays:
    """As they were, at any age in steps. A step's age is 1 in the first version to hold it."""

    def __init__(self, rungs: Floats) -> None:
        shares = np.exp(after(np.log1p(-np.clip(rungs, 0, 0.99))))
        logs = np.log(-np.log1p(-(1 - LEAST_LATE) * shares))
        # Within its first step, the cumulative hazard is a power of age, like Weibull's.
        power = np.clip((logs[1] - logs[0]) / np.log(2), 0.5, 2)
        self._ages = np.arange(1.0, len(logs) + 1)
        self._knots = np.log(np.r_[EARLY, self._ages]), np.r_[logs[0] + power * np.log(EARLY), logs]

    def _hazard(self, ages: Floats) -> Floats:
        return np.asarray(np.exp(np.interp(np.log(ages), *self._knots)))

    def _changed(self, ages: Floats, since: Ints, kind: Ints) -> Floats:
        affected = np.minimum(ages, since) * (OF_ALL[kind] | (ages <= since))
        return self._hazard(ages + (PACE[kind] - 1) * affected)

    def powers(self, since: Ints, kind: Ints) -> Floats:
        """`changes × lags`: to which each raises the shares that are outstanding."""
        return self._changed(self._ages, since[:, None], kind[:, None]) / self._hazard(self._ages)

    def gains(self, spans: Ints) -> Floats:
        """`versions since × lags from 1 × kinds of change`: the new rung over the old."""
        ages, since = self._ages[: TELLING_LAGS + 1, None], np.r_[0, spans][:, None, None]
        shares = -np.expm1(-self._changed(ages, since, np.arange(len(PACE))))
        new, old = 1 - shares[:-1, :-1] / shares[1:, 1:], 1 - shares[0, :-1] / shares[0, 1:]
        return np.asarray((new + LEAST_LATE) / (old + LEAST_LATE))


class _Rungs:
    """What the versions added, on the scale of square roots, where a count's variance is ¼."""

    def __init__(
        self, data: Triangles, ladder: Ladder, usable: Flags, gains: Floats, first: int, week: int
    ) -> None:
        lags = np.s_[..., 1 : TELLING_LAGS + 1]
        changes, paired = (one[lags] for one in data.changes)
        effects = ladder.effects[lags][np.arange(len(changes))[:, None], data.weekday]
        weights = paired * usable[..., None] / (1 + data.stood[lags] / TELLING_COUNT)
        self._seen = np.sqrt(weights * (np.maximum(changes, 0) + 0.2))
        self._exposure, self._floor = weights * data.stood[lags] * effects, weights * 0.2 + TINY
        self._rungs, self._first, self._week = np.maximum(ladder.rungs[lags], 0), first, week
        rises = np.sqrt(gains) - 1
        self._rises = np.concatenate([4 * rises, -2 * rises**2], axis=1)

    def fits(self, tuning: Tuning) -> Floats:
        """`regions × (spans·kinds)`: the log of each change's likelihood over that of none.

        Real reports scatter more than counts do, and in runs. So it is tempered by how strong
        the same evidence used to seem, and no single version, as on a holiday, can say much.
        """
        spans, end = np.arange(1, len(self._rises) + 1), np.array([self._seen.shape[1]])
        checked = [span for span in CHECKED_SPANS if span <= len(spans)]
        usual = np.array([self._usual_strength(span) for span in checked]) * tuning.tempering
        nearest = np.abs(np.log(spans[:, None] / checked)).argmin(axis=1)
        found = []
        for span, strength in zip(spans.tolist(), usual[nearest], strict=True):
            each = self._by_version(span, end)[:, :, 0]
            most = each.max(axis=2) / tuning.most_told
            found.append(np.einsum("vrc,vr->rc", each, 1 / np.maximum(strength, most)))
        return np.hstack(found)

    def _usual_strength(self, span: int) -> Floats:
        latest, stride = self._seen.shape[1] - span, 1 + self._week // 2
        ends = np.arange(latest, self._first + span - 1, -stride)[:EARLIER_CHECKS]
        best = self._by_version(span, ends).sum(axis=0).max(axis=2, initial=0)
        return np.asarray(1 + (2 * best.sum(axis=1) + 3) / (len(ends) + 1))

    def _by_version(self, span: int, ends: Ints) -> Floats:
        """`versions × regions × ends × kinds`, for the spans that stop just before `ends`."""
        cells = np.s_[:, ends + np.arange(-span, 0)[:, None]]
        due = self._exposure[cells] * self._rungs[:, None, ends - span - 1]
        root = np.sqrt(due + self._floor[cells])
        slope = due / root
        terms = np.concatenate([(self._seen[cells] - root) * slope, slope**2], axis=3)
        rows = terms.swapaxes(0, 1).reshape(span, -1, terms.shape[3])
        return np.asarray(rows @ self._rises[:span]).reshape(span, len(due), len(ends), len(PACE))
