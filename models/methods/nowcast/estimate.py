"""From regions' versions to what each of their last steps will come to."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.core.arrays import Flags, Floats
from models.data.history import History
from models.data.late import Delays, Late, signed_root
from models.data.units import MEASURES
from models.methods.nowcast import errors
from models.methods.nowcast.backlog import backlog
from models.methods.nowcast.ladder import Ladder, evidence, fit_ladder, movement
from models.methods.nowcast.medians import medians
from models.methods.nowcast.pace import change_of_pace
from models.methods.nowcast.requirements import (
    LONGEST_DEFAULT_LAG,
    VERSIONS,
    age_of_last_step,
    pools,
    versions_spanned,
)
from models.methods.nowcast.sums import TINY, after, recency
from models.methods.nowcast.tails import tail_rungs
from models.methods.nowcast.trend import Trend
from models.methods.nowcast.triangle import OLD_STEPS, Triangles, triangles
from models.methods.nowcast.tuning import DAILY, LONGER, Tuning
from models.methods.nowcast.unknowns import unexplained_fall, unseen_tail

# For daily steps, and for longer ones.
FEWEST_LAGS = {True: 35, False: 12}  # for the trend, the weekdays, and steps that have settled
EARLY_LAGS = 22  # which are enough to show the versions that were held up
NOTABLE_CHANGE = 0.15  # the SD that a change in reporting gives the log of a large last step
SETTLED = 0.002  # the share of a value that may still move after the default delay
OWN_SETTLED, OWN_CASES = 0.02, 5.0  # the same in any one region, and the cases that tell it


def nowcasts(
    histories: Sequence[History],
    name: str,
    max_delay: int | None = None,
    tuning: Tuning | None = None,
) -> list[Late | None]:
    """For each region's reports of this stream; None where nothing is known of their delays."""
    found: list[Late | None] = [None] * len(histories)
    for members in pools(histories, name):
        together = [histories[index] for index in members]
        settings = tuning or (DAILY if together[0].calendar.is_daily else LONGER)
        for index, late in zip(members, _pooled(together, name, max_delay, settings), strict=True):
            found[index] = late
    return found


def _pooled(
    histories: list[History], name: str, max_delay: int | None, tuning: Tuning
) -> list[Late | None]:
    daily, step_days = histories[0].calendar.is_daily, histories[0].calendar.step_days
    asked = LONGEST_DEFAULT_LAG[daily]
    if max_delay is not None:
        age = min(age_of_last_step(one) for one in histories)
        asked = max(0, math.ceil((max_delay - age) / step_days - 0.1))
    last_lag = min(asked, max(one.length for one in histories) + FEWEST_LAGS[daily])
    spanned = max(versions_spanned(one, name) for one in histories)
    versions = min(VERSIONS[daily], spanned + 1)
    data = triangles(histories, name, versions, max(last_lag + OLD_STEPS, FEWEST_LAGS[daily]))
    if not (seen := data.longest_lag()):
        return [None] * len(histories)
    if max_delay is None:
        last_lag = _settling_lag(data, last_lag, tuning)
    data = data.up_to(max(last_lag + 1, FEWEST_LAGS[daily]))

    ladder, owed, usable = _ladder(data, last_lag, tuning)
    past = errors.hindsight(data, ladder, tuning)
    shares = np.maximum(ladder.shares[:, past.versions] - owed[:, past.versions], 0)
    trend = Trend(
        data, shares[:, -1], errors.share_variance(data, ladder, shares, past, tuning), tuning
    )
    change = change_of_pace(data, ladder, trend, owed[:, -1], usable, tuning)
    final, doubt, _ = trend.follow(np.arange(len(shares))[:, None], past.versions, shares)
    final[:, -1] += (final[:, -1] + 1) * np.expm1(change.moves)
    if not daily:  # days are added up, and so need their means
        # Cases that come one by one, and mostly late, are a flow, which the ladder knows best.
        flow = np.clip(2 * (1 - ladder.usual[:, 0]), 0, 1) * data.can_lag
        typical = medians(data, ladder.unseen, min(seen, last_lag), past.versions, tuning)
        trust = np.where(owed[:, past.versions] > 0, 1, flow[:, None, None])
        trust[:, -1] = np.maximum(trust[:, -1], change.taken[:, None])
        final = typical + trust * (final - typical)
        missed = errors.unusual_miss(data, final)
        change.sds[:, 0] = np.maximum(change.sds[:, 0], tuning.miss_doubt * missed)
    lacking, too_short = unseen_tail(data, ladder, asked)
    falls, fell = unexplained_fall(data, final[:, -1], daily)
    # An SD of half of what may be missing brings it within the 95% limits.
    missing = (falls - np.log1p(-lacking)[:, None]) / 2
    sds = np.sqrt(change.sds**2 + change.wary**2 + missing**2)
    chance, variance, correlation, between = errors.spread(
        data, ladder, final, doubt, sds, past, tuning
    )

    notable = np.maximum(NOTABLE_CHANGE, data.are_counts / np.sqrt(np.abs(final[:, -1, 0]) + 1))
    changing = (change.taken > 0.5) | (change.sds[:, 0] > notable)
    to_come = final[:, -1] - data.stood[:, -1]
    balance = (ladder.rises - ladder.falls) / (np.maximum(ladder.rises, ladder.falls) + TINY)
    sizes = np.abs(to_come)
    if daily:  # keep a draw's mean, giving back roughly what one-sided draws lose at zero
        both = chance + np.minimum(variance, sizes / 4)
        lost = both / 2 * np.exp(-1.7 * np.sqrt(np.maximum(sizes - both, 0) / (both + TINY)))
        sizes = np.maximum(sizes - both + np.abs(balance) * lost, 0)
    median, known = np.sign(to_come) * sizes, data.known[:, -1]
    # A series that ended long ago has had all its reports, whatever the other regions await.
    ages = np.array([age_of_last_step(one) for one in histories])
    open_for = max_delay or LONGEST_DEFAULT_LAG[daily] * step_days
    scale = known * (data.case * (ages < open_for))[:, None]
    by_lag = {
        "stood": np.where(known, data.stood[:, -1] * data.case[:, None], np.nan),
        "likely": to_come * scale,
        "centre": signed_root(median * scale),
        "chance": chance * scale,
        "variance": variance * scale,
        "balance": balance,
    }
    found: list[Late | None] = []
    for region, history in enumerate(histories):
        steps = min(max(last_lag, 1), history.length)
        days = ages[region] + np.rint(step_days * np.arange(last_lag + 1))
        is_open = ages[region] < open_for
        delays = Delays(
            days,
            shares=change.usual[region, : last_lag + 1],
            unseen=float(ladder.unseen[region, 0]),
            cut_short=max_delay is not None and seen < asked,
            changing=bool(changing[region]),
            outlast_history=bool(is_open and too_short[region]),
            may_be_longer=bool(is_open and fell[region]),
        )
        found.append(
            Late(
                first=history.length - steps,
                **{field: values[region, :steps][::-1] for field, values in by_lag.items()},
                correlation=float(correlation[region]),
                between=between,
                freedom=tuning.freedom,
                whole=data.are_counts and not (history.streams[name].values % 1 > 0).any(),
                highest=MEASURES[history.unit(name)].highest,
                delays=delays,
                overdue=float(owed[region, -1].sum() * (1 - change.taken[region])),
            )
        )
    return found


def _ladder(data: Triangles, last_lag: int, tuning: Tuning) -> tuple[Ladder, Floats, Flags]:
    """With the share of each cell that is overdue, and the versions that it rests on."""
    early = data.up_to(EARLY_LAGS)
    ladder = fit_ladder(
        early, min(last_lag, EARLY_LAGS - 1), replace(tuning, carry=0), data.regular
    )
    owed, disturbed = backlog(early, ladder)
    # Neither a shortfall nor the catching up says what is usual.
    usable = data.regular & ~disturbed
    if disturbed.any() or early is not data or tuning.carry:
        ladder = fit_ladder(data, last_lag, tuning, usable)
        owed = backlog(data, ladder)[0]
    return ladder, owed, usable


def _settling_lag(data: Triangles, most: int, tuning: Tuning) -> int:
    """The first lag after which next to nothing moves."""
    added, stood = (one[..., : most + 1] for one in evidence(data, tuning, data.regular))
    weights, seen = recency(added.shape[1], tuning.usual_half_life), min(data.longest_lag(), most)
    pooled, cases = movement(added, stood, tuning.usual_half_life), weights @ stood
    own = (weights @ added + OWN_CASES * pooled) / (cases + OWN_CASES)
    moves, cases = np.vstack([pooled, own]), np.vstack([cases.sum(axis=0), cases])
    if seen < most:
        moves[:, seen + 1 :] = tail_rungs(moves[:, : seen + 1], cases[:, : seen + 1], most - seen)
    left = after(moves)
    settled = left[0] <= SETTLED * min(1.0, 10 * moves[0].sum()) + TINY
    return int(np.argmax(settled & (left[1:] <= OWN_SETTLED).all(axis=0)))
