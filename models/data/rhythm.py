"""Reporting rhythms: closed weekends and batch reports, which are not changes in the epidemic.

A quiet stretch and the report that ends it become one observation of their sum.
"""

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.core.notes import Notes
from models.core.warnings.series import (
    BATCH_REPORT,
    LAST_COUNT_DROPS,
    LAST_COUNT_JUMPS,
    MISSED_REPORT,
    WEEKLY_BATCHES,
    ZEROS_FOR_GOOD,
    ZEROS_POOLED,
)
from models.data.calendar import WEEK, Calendar
from models.data.spans import Spans

LONGEST_SILENCE_DAYS = 14
BUSY_COUNT = 10  # a true zero between two such counts is very unlikely
BATCH_SHARE = 0.6  # of the seven days around it
SPIKE_RATIO, SPIKE_COUNT, SPIKE_NEIGHBOURS = 4, 30, 3
DROP_RATIO = 2


def pool_batches(name: str, spans: Spans, ongoing: bool, calendar: Calendar, notes: Notes) -> Spans:
    """`ongoing` says that there were cases before the series, so its first zeros may be silence."""
    longest = calendar.steps_in(LONGEST_SILENCE_DAYS)
    if calendar.is_daily:
        spans = _pool_weekly_batches(name, spans, calendar, notes)
    silent = _silent(spans, calendar, ongoing)
    if not calendar.is_daily and silent.any() and (lost := _never_made_up(spans, silent)).any():
        notes.warn(MISSED_REPORT, name=name, where=calendar.names(spans.starts[lost]))
        spans, silent = spans.select(~lost), silent[~lost]
    if silent.any():
        notes.warn(ZEROS_POOLED, name=name, where=calendar.names(spans.starts[silent][::-1]))
        spans = _pool(spans, silent)

    spikes = _spikes(spans)
    if spikes.size:
        notes.warn(BATCH_REPORT, name=name, where=calendar.names(spans.stops[spikes] - 1))
        joins_next = np.zeros(len(spans), dtype=bool)
        for spike in spikes:
            joins_next[:spike] |= spans.starts[:spike] >= spans.stops[spike] - longest
        joins_next[spikes] = False
        spans = _pool(spans, joins_next)
    return spans


def drop_false_zeros(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> Spans:
    """A share or a level is never made up later, so a zero for "no report" is simply missing."""
    silent = _silent(spans, calendar, ongoing=False)
    if silent.any():
        notes.warn(MISSED_REPORT, name=name, where=calendar.names(spans.starts[silent]))
    return spans.select(~silent)


def without_cut_batch(spans: Spans) -> Spans:
    """A first batch that seems to cover fewer days than the next began before the series did."""
    widths = spans.widths[:3].tolist()
    if len(widths) < 3 or widths[0] >= min(widths[1:]):
        return spans
    return spans.select(spans.starts > spans.starts[0])


def warn_of_last_report(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> None:
    _warn_of_last_jump(name, spans, calendar, notes)
    _warn_of_last_drop(name, spans, calendar, notes)
    if spans.sums[-1] > 0:
        return
    reports = np.flatnonzero(spans.sums > 0)
    if reports.size and reports[-1] < len(spans) - 1 and spans.sums[reports[-1]] >= SPIKE_COUNT:
        notes.warn(ZEROS_FOR_GOOD, name=name, last=calendar.name(int(spans.stops[reports[-1]]) - 1))


def _pool_weekly_batches(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> Spans:
    """Where one weekday holds most of three weeks running, the days between are a trickle."""
    known = int(spans.stops[-1])
    daily = np.zeros(known + 14)
    daily[spans.stops - 1] = spans.sums
    around = np.convolve(daily, np.ones(7), mode="same")
    large = (daily >= BUSY_COUNT) & (daily >= BATCH_SHARE * around)
    firsts = np.flatnonzero(large[:-14] & large[7:-7] & large[14:])
    if not firsts.size:
        return spans
    batches = np.unique(np.r_[firsts, firsts + 7, firsts + 14])
    # The days from each span's end to the batch that closes its week.
    following = np.searchsorted(batches, spans.stops - 1)
    wait = np.r_[batches, batches[-1] + 7][following] - (spans.stops - 1)
    pending = (following == len(batches)) & (known - 1 < batches[-1] + 7)
    trickle = (wait > 0) & (wait < 7) & (following < len(batches))
    if trickle.any() or pending.any():
        notes.warn(WEEKLY_BATCHES, name=name, where=calendar.names(batches[::-1]))
    return _pool(spans.select(~pending), trickle[~pending])


def _silent(spans: Spans, calendar: Calendar, ongoing: bool) -> Flags:
    """The zeros that stand for "no report"."""
    sums, longest = spans.sums, max(2, calendar.steps_in(LONGEST_SILENCE_DAYS))
    silent = np.zeros(len(spans), dtype=bool)
    reports = (sums > 0).nonzero()[0]
    if reports.size < 2 or reports.size == len(spans):
        return silent
    closed = _on_closed_weekday(spans, reports) if calendar.is_daily else silent.copy()
    edges = np.concatenate([[-1], reports, [len(spans)]])
    for index in np.flatnonzero(edges[1:] - edges[:-1] > 1):
        before, after = edges[index], edges[index + 1]
        if before < 0 and not ongoing:
            continue
        zeros = slice(before + 1, after)
        steps = int(spans.stops[after - 1] - spans.starts[before + 1])
        beside = min(sums[side] for side in (before, after) if 0 <= side < len(spans))
        if after == len(spans):  # zeros may be where a steep fall was heading
            beside = min(beside, beside * _trend(sums[: before + 1]))
        if steps < longest and beside >= max(BUSY_COUNT, 2 * steps):
            silent[zeros] = True
        elif steps < WEEK:
            silent[zeros] = closed[zeros]
    return silent


def _trend(counts: Floats) -> float:
    """The factor from one step to the next, if the last three counts all move one way."""
    last = counts[-3:]
    steady = len(last) == 3 and last.all() and (last[1] - last[0]) * (last[2] - last[1]) > 0
    return float(np.sqrt(last[2] / last[0])) if steady else 1.0


def _never_made_up(spans: Spans, silent: Flags) -> Flags:
    """Lone zeros, after ordinary reports, whose next report is too small to hold them."""
    sums, lost = spans.sums, np.zeros(len(spans), dtype=bool)
    for index in np.flatnonzero(silent[:-1] & ~silent[1:]):
        before = sums[max(0, index - 3) : index]
        if len(before) == 3 and before.all():
            expected = before[-1] * _trend(before) ** 2
            if index + 2 < len(sums) and sums[index + 2]:
                expected = before[-1] ** (1 / 3) * sums[index + 2] ** (2 / 3)
            lost[index] = sums[index + 1] < np.sqrt(2) * expected
    return lost


def _on_closed_weekday(spans: Spans, reports: Ints) -> Flags:
    """Spans on weekdays that are nearly always zero, while the other weekdays seldom are."""
    weekday = (spans.stops - 1) % 7
    active = slice(reports[0], reports[-1] + 1)
    seen = np.bincount(weekday[active], minlength=7)
    zeros = np.bincount(weekday[active], weights=spans.sums[active] == 0, minlength=7)
    closed = (seen >= 2) & (zeros >= 0.9 * seen)
    zero_share = (zeros[~closed].sum() + 0.5) / (seen[~closed].sum() + 1)
    by_chance = zero_share > 0.3 or zero_share ** zeros[closed].sum() > 1e-4
    flags: Flags = closed[weekday] & (not by_chance)
    return flags


def _spikes(spans: Spans) -> Ints:
    """Counts that tower over their neighbours, and are known to have fallen back."""
    pace, side = spans.paces, SPIKE_NEIGHBOURS
    if not ((pace[:-1] >= SPIKE_COUNT) & (pace[:-1] > SPIKE_RATIO * pace[1:])).any():
        return np.zeros(0, dtype=np.int64)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(pace, side), 2 * side + 1)
    before, after = windows[:, :side], windows[:, side + 1 :]
    around = np.maximum(before.max(axis=1), after.max(axis=1))
    # A backlog needs earlier cases, and leaves no tail. An outbreak from one source has a tail.
    has_tail = (after[:, 0] > pace / 20) & (after[:, 0] > 2 * after[:, 1:].max(axis=1))
    towering = (pace >= SPIKE_COUNT) & (pace > SPIKE_RATIO * around)
    towering &= ~has_tail & (np.cumsum(pace) > pace)
    towering[:side] = towering[-1] = False
    return np.flatnonzero(towering)


def _warn_of_last_jump(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> None:
    pace = spans.paces[-8:]
    if len(pace) == 8 and pace[-1] >= SPIKE_COUNT and pace[-1] > SPIKE_RATIO * pace[:-1].max():
        notes.warn(LAST_COUNT_JUMPS, name=name, last=calendar.name(int(spans.stops[-1]) - 1))


def _warn_of_last_drop(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> None:
    # In a daily series, the lowest of the week before allows for its quiet weekdays.
    compared = 7 if calendar.is_daily else 3
    pace = spans.paces
    before, last = pace[-compared - 1 : -1], pace[-1]
    if len(before) < compared:
        return
    lowest = min(before.min(), before[-1] * _trend(before))
    if lowest >= SPIKE_COUNT and 0 < last < lowest / DROP_RATIO:
        notes.warn(LAST_COUNT_DROPS, name=name, last=calendar.name(int(spans.stops[-1]) - 1))


def _pool(spans: Spans, joins_next: Flags) -> Spans:
    """Merge each flagged span into the one after it. One with nothing after it is dropped."""
    adjacent = np.r_[spans.stops[:-1] == spans.starts[1:], False]
    stranded = joins_next & ~adjacent
    pooled = spans.merged(joins_next & adjacent)
    return pooled.select(~stranded[~(joins_next & adjacent)] | (pooled.sums > 0))
