"""The share of each step's final value that is usually in by each lag: a chain ladder.

Its rung at lag k is h = (what a version added to a step) / (what the step then stood at), so the
share in by lag k is the product of 1 - h over the later lags. A downward revision is a negative h.
Every version gets the ladder of its own past, so that its errors are those of a real nowcast.
"""

from dataclasses import dataclass

import numpy as np

from models.core import elementary
from models.core.arrays import Flags, Floats, Ints
from models.core.kernels import CUBE, INTEGER, MATRIX, NOTHING, kernel
from models.data.calendar import WEEK
from models.methods.nowcast.apart import MOST_GAIN, borrowed_doubt, chance_apart, own_rungs
from models.methods.nowcast.drift import carried, drift, lasting
from models.methods.nowcast.sums import TINY, after, discounted, finite_medians, lag_bands, recency
from models.methods.nowcast.tails import tail_rungs
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

WEEKDAY_BANDS = (1, 2, 3, 4, 5, 6, 7, 8, 15)
SHARED_WEEKDAY_CASES = 3.0  # on which all regions' weekday effect must rest, to count half
FEW_CASES, FEW_SHARE = 50.0, 0.1  # at a lag: in all, and beside the most at a shorter one
NEARBY = 0.7  # the weight of a lag, beside the next longer one


@dataclass(frozen=True)
class Ladder:
    shares: Floats
    """`regions × versions × lags`: the share of its final value that each cell usually holds."""
    before: Floats
    """The share that its step held one version earlier."""
    usual: Floats
    """`regions × lags`: today's shares, averaged over the weekdays."""
    rises: Floats
    """`regions × lags`: the upward revisions still to come, as a share of the value."""
    falls: Floats
    rungs: Floats
    """`regions × versions × lags`: as each version had them, on an average weekday."""
    effects: Floats
    """`regions × weekdays × lags`: by which the day of a report multiplies its rung."""
    last_lag: int
    """After which nothing moves."""
    unseen: Floats
    """`regions × lags`: the share still to come that is put down to lags longer than any seen."""
    borrowed: Floats
    """`regions × lags`: the SD of a share's log, as far as it is taken from other regions."""


def evidence(data: Triangles, tuning: Tuning, usable: Flags) -> tuple[Floats, Floats]:
    """Each cell's change and value, weighted so that no large step or region drowns the rest."""
    changes, paired = data.changes
    larger = data.stood - np.minimum(changes, 0)
    weights = (paired & usable[..., None]) / (1 + larger / tuning.telling_count)
    stood = data.stood
    if (believed := _believed(changes, np.einsum("rvk,rvk->rk", larger, paired))) is not None:
        changes = changes * believed[:, None]
        stood = larger + np.minimum(changes, 0)
    return weights * changes, weights * stood


def _believed(changes: Floats, cases: Floats) -> Floats | None:
    """`regions × lags`: the share of these changes that other steps would have too; None for all.

    An outbreak's first case, found late, would else show that every step is reported that late.
    So a lag that rests on few `cases`, beside shorter ones, is drawn down towards those.
    """
    enough = np.minimum(FEW_CASES, FEW_SHARE * np.maximum.accumulate(cases, axis=1))
    if not ((cases > 0) & (cases < enough)).any():
        return None
    came, lags = np.abs(changes).sum(axis=1), np.arange(cases.shape[1])
    shorter = np.triu(NEARBY ** np.abs(lags - lags[:, None]), 1)
    due = cases * (came @ shorter) / (cases @ shorter + TINY)
    own = np.minimum(cases / (enough + TINY), 1)
    return np.asarray(np.minimum(own + (1 - own) * due / (came + TINY), 1))


def movement(added: Floats, stood: Floats, half_life: float) -> Floats:
    """By lag, over all regions: the size of a change, up or down, as a share of the value."""
    weights = recency(added.shape[1], half_life)
    larger = weights @ (stood - np.minimum(added, 0)).sum(axis=0)
    return np.asarray(weights @ np.abs(added).sum(axis=0) / (larger + TINY))


def fit_ladder(data: Triangles, last_lag: int, tuning: Tuning, usable: Flags) -> Ladder:
    added, stood = evidence(data, tuning, usable)
    added[..., last_lag + 1 :] = 0
    moves = movement(added, stood, tuning.usual_half_life)
    effects = _weekday_effects(np.abs(added), stood * moves, data.weekday, tuning)
    regions = np.arange(len(added))[:, None]
    exposure = stood * effects[regions, data.weekday]

    rungs, sizes, apart = _usual_rungs(added, exposure, moves, data.are_counts, tuning)
    scale = exposure * sizes
    rungs += sizes * drift(added - exposure * rungs, scale, data.are_counts, tuning)
    weights = recency(added.shape[1], tuning.usual_half_life)
    size = weights @ (stood - np.minimum(added, 0))

    seen, tail = min(data.longest_lag(), last_lag), np.zeros_like(size)
    if 0 < seen < last_lag:
        lately, cases = rungs[:, -1], size + (1 - apart) * (size.sum(axis=0) - size)
        if not data.can_lag.any():  # a publisher's corrections have no tail
            lately = _median_rungs(added, stood)
        shown = np.s_[:, : seen + 1]
        tail[:, seen + 1 : last_lag + 1] = tail_rungs(lately[shown], cases[shown], last_lag - seen)
    shares, before = np.empty((2, *added.shape))
    usual = np.empty_like(shares[:, 0])
    rungs += tail[:, None]
    _climb(rungs, effects, data.weekday, shares, before, usual)
    if tuning.carry:
        powers = carried(added - exposure * rungs, scale, tuning)
        _raise(shares, powers)
        _raise(before, powers)

    def to_come(part: Floats, unseen: Floats | float) -> Floats:
        own = weights @ part
        rate = (own + own.sum(axis=0) / (size.sum(axis=0) + TINY)) / (size + 1) + unseen
        return after(rate)

    rises, falls = to_come(np.maximum(added, 0), tail), to_come(np.maximum(-added, 0), 0.0)
    unseen = -np.expm1(after(np.log1p(-np.minimum(tail, 0.9))))
    borrowed = borrowed_doubt(usual, moves, weights @ (data.stood * data.changes[1]))
    return Ladder(shares, before, usual, rises, falls, rungs, effects, last_lag, unseen, borrowed)


def _usual_rungs(
    added: Floats, exposure: Floats, moves: Floats, are_counts: bool, tuning: Tuning
) -> tuple[Floats, Floats, Floats]:
    """Before any drift; the sizes of which a drift is a share; and today's chances of `apart`."""
    half_life = tuning.usual_half_life
    top, base = (discounted(one.sum(axis=0)[None], half_life) for one in (added, exposure))
    rungs = top / (base + TINY)
    if len(added) == 1:
        return rungs, moves, np.zeros((1, 1))
    # Lasting differences go first, or a wave among the slow reporters would pass for drift.
    own = lasting(added - exposure * rungs, exposure * moves, are_counts, tuning)
    rungs, sizes = rungs + own * moves, np.clip(1 + own, 1 / MOST_GAIN, MOST_GAIN) * moves
    apart = chance_apart(added, exposure, rungs, tuning)
    if (some := apart.any(axis=(1, 2))).any():
        alone = own_rungs(added[some], exposure[some], rungs[some], half_life)
        rungs[some] += apart[some] * (alone - rungs[some])
        sizes[some] += apart[some] * (np.abs(alone) - sizes[some])
    return rungs, sizes, apart[:, -1]


def shares_from(rungs: Floats, data: Triangles, ladder: Ladder) -> Floats:
    """Today's shares, by each of these other sets of `rungs`: `regions × sets × lags`."""
    shares, before = np.empty((2, *rungs.shape))
    today = np.repeat(data.weekday[:, -1:], rungs.shape[1], axis=1)
    _climb(np.ascontiguousarray(rungs), ladder.effects, today, shares, before, before[:, 0].copy())
    return np.asarray(shares)


def _median_rungs(added: Floats, stood: Floats) -> Floats:
    """`regions × lags`, over each one's versions and the median of all."""
    rungs = np.where(stood > 0, added / (stood + TINY), np.inf)
    shared = finite_medians(rungs.reshape(1, -1, rungs.shape[2]))
    return finite_medians(np.hstack([rungs, np.tile(shared, (len(rungs), 1, 1))]))[:, 0]


def _weekday_effects(seen: Floats, expected: Floats, weekday: Ints, tuning: Tuning) -> Floats:
    """`regions × weekdays × lags`. With the lag, a report's weekday gives the event's too."""
    if not weekday.any():
        return np.ones((len(seen), 1, seen.shape[2]))
    bands = lag_bands(WEEKDAY_BANDS, seen.shape[2])
    on_day = weekday[:, None] == np.arange(WEEK)[:, None]
    weights = on_day * recency(seen.shape[1], tuning.weekday_half_life)
    seen, expected = weights @ seen @ bands, weights @ expected @ bands
    expected *= (seen.sum(axis=1) / (expected.sum(axis=1) + TINY))[:, None]
    shared = (seen.sum(axis=0) + SHARED_WEEKDAY_CASES) / (
        expected.sum(axis=0) + SHARED_WEEKDAY_CASES
    )
    own = (seen + tuning.weekday_cases * shared) / (expected + tuning.weekday_cases)
    return np.asarray(own @ bands.T)


@kernel(NOTHING(CUBE, CUBE), vectorised=True)
def _raise(shares: Floats, powers: Floats) -> None:
    """Those between 0 and 1."""
    held, by = shares.ravel(), powers.ravel()
    for cell in range(len(held)):
        raised = elementary.exp(by[cell] * elementary.log(max(held[cell], TINY)))
        held[cell] = raised if 0 < held[cell] < 1 else held[cell]


@kernel(NOTHING(CUBE, CUBE, INTEGER[:, ::1], CUBE, CUBE, MATRIX))
def _climb(
    rungs: Floats, effects: Floats, weekday: Ints, shares: Floats, before: Floats, usual: Floats
) -> None:
    """Multiply the rungs up, from the longest lag, for the steps of each weekday in turn."""
    regions, versions, lags = rungs.shape
    days = effects.shape[1]
    by_event, held = np.empty((lags, days)), np.empty(days)
    for region in range(regions):
        for lag, event_day in np.ndindex(lags, days):
            by_event[lag, event_day] = effects[region, (event_day + lag) % days, lag]
        for version in range(versions):
            held[:], own = 1.0, (weekday[region, version] - lags + 1) % days
            for lag in range(lags - 1, -1, -1):
                cell, rung = (region, version, lag), rungs[region, version, lag]
                shares[cell] = held[own]
                if version == versions - 1:
                    usual[region, lag] = held.mean()
                for day in range(days):
                    held[day] *= min(max(1 - rung * by_event[lag, day], 0.0), 2.0)
                before[cell] = held[own] if lag else 0.0
                own = own + 1 if own + 1 < days else 0
