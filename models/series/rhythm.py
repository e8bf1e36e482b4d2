"""Reporting rhythms: closed weekends and batch reports, which are not changes in the epidemic.

A quiet stretch and the report that ends it become one observation of their sum.
"""

import numpy as np

from models.arrays import Flags, Floats, Ints
from models.notes import Notes
from models.series.calendar import Calendar
from models.series.cleaned import Spans

LONGEST_SILENCE_DAYS = 14
BUSY_COUNT = 10  # a true zero between two such counts is very unlikely
BATCH_SHARE = 0.6  # of the seven days around it
SPIKE_RATIO, SPIKE_COUNT, SPIKE_NEIGHBOURS = 4, 30, 3


def pool_batches(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> Spans:
    longest = max(1, LONGEST_SILENCE_DAYS // calendar.step_days)
    if calendar.step == "day":
        spans = _pool_weekly_batches(name, spans, calendar, notes)
    silent = _silent(spans, longest, daily=calendar.step == "day")
    if silent.any():
        notes.warn(
            "reporting_rhythm",
            f"{name} seem to be reported in batches or not at weekends: the zeros at "
            f"{calendar.names(spans.starts[silent])} were pooled with the next report, or left "
            'out where none has come yet. Set rhythm to "keep" if they are true zeros.',
        )
        spans = _pool(spans, silent)

    spikes = _spikes(spans)
    if spikes.size:
        notes.warn(
            "batch_report",
            f"{name} at {calendar.names(spans.stops[spikes] - 1)} are far above the steps on "
            "both sides, and were pooled with the steps before as a backlog. "
            'Set rhythm to "keep" if the spikes are real.',
        )
        joins_next = np.zeros(len(spans), dtype=bool)
        for spike in spikes:
            joins_next[:spike] |= spans.starts[:spike] >= spans.stops[spike] - longest
        joins_next[spikes] = False
        spans = _pool(spans, joins_next)
    _warn_of_last_jump(name, spans, calendar, notes)
    return spans


def _pool_weekly_batches(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> Spans:
    """Where one weekday holds most of three weeks running, the days between are a trickle."""
    known = int(spans.stops[-1])
    daily = np.zeros(known + 14)
    daily[spans.stops - 1] = spans.sums
    around = np.convolve(daily, np.ones(7), mode="same")
    large = (daily >= BUSY_COUNT) & (daily >= BATCH_SHARE * around)
    firsts = np.flatnonzero(large[:-14] & large[7:-7] & large[14:])
    batches = np.unique(np.r_[firsts, firsts + 7, firsts + 14])
    if not batches.size:
        return spans
    # The days from each span's end to the batch that closes its week.
    following = np.searchsorted(batches, spans.stops - 1)
    wait = np.r_[batches, batches[-1] + 7][following] - (spans.stops - 1)
    pending = (following == len(batches)) & (known - 1 < batches[-1] + 7)
    trickle = (wait > 0) & (wait < 7) & (following < len(batches))
    if trickle.any() or pending.any():
        notes.warn(
            "reporting_rhythm",
            f"{name} come mostly in weekly batches, as at {calendar.names(batches[::-1])}. Each "
            "was pooled with the days before it, and days still awaiting theirs were left out. "
            'Set rhythm to "keep" to take every day at face value.',
        )
    return _pool(spans.select(~pending), trickle[~pending])


def _silent(spans: Spans, longest: int, daily: bool) -> Flags:
    """The zeros that stand for "no report"."""
    sums = spans.sums
    silent = np.zeros(len(spans), dtype=bool)
    reports = np.flatnonzero(sums > 0)
    if reports.size < 2:
        return silent
    closed = _on_closed_weekday(spans, reports) if daily else silent.copy()
    usual = 0
    for index in np.flatnonzero(np.diff(reports) > 1):
        before, after = reports[index], reports[index + 1]
        zeros = slice(before + 1, after)
        steps = int(spans.starts[after] - spans.stops[before])
        busy = min(sums[before], sums[after]) >= max(BUSY_COUNT, 2 * steps)
        if steps < longest and busy:
            silent[zeros] = True
        elif steps < 7:
            silent[zeros] = closed[zeros]
        if silent[zeros].any() and spans.stops[-1] - spans.starts[after] < 3 * longest:
            usual = max(usual, steps)

    last = reports[-1]
    waiting = int(spans.stops[-1] - spans.stops[last])
    if waiting < 7 and closed[last + 1 :].all():
        silent[last + 1 :] = True
    elif waiting <= max(usual, 2 if daily else 0):
        silent[last + 1 :] = sums[last] >= (BUSY_COUNT if usual else 3 * BUSY_COUNT)
    return silent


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


def _pace(spans: Spans) -> Floats:
    return spans.sums / (spans.stops - spans.starts)


def _spikes(spans: Spans) -> Ints:
    """Counts that tower over their neighbours, and are known to have fallen back."""
    pace, side = _pace(spans), SPIKE_NEIGHBOURS
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(pace, side), 2 * side + 1)
    around = np.delete(windows, side, axis=1).max(axis=1)
    towering = (pace >= SPIKE_COUNT) & (pace > SPIKE_RATIO * around)
    towering[:side] = towering[-1] = False
    return np.flatnonzero(towering)


def _warn_of_last_jump(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> None:
    pace = _pace(spans)[-8:]
    if len(pace) == 8 and pace[-1] >= SPIKE_COUNT and pace[-1] > SPIKE_RATIO * pace[:-1].max():
        notes.warn(
            "last_count_jumps",
            f"{name} jump at {calendar.name(int(spans.stops[-1]) - 1)}, the last report. It was "
            "taken at face value; if it is a backlog, leave it out with incomplete: 1.",
        )


def _pool(spans: Spans, joins_next: Flags) -> Spans:
    """Merge each flagged span into the one after it. One with nothing after it is dropped."""
    adjacent = np.r_[spans.stops[:-1] == spans.starts[1:], False]
    lasts = np.flatnonzero(~(joins_next & adjacent))
    firsts = np.r_[0, lasts[:-1] + 1]
    pooled = Spans(spans.starts[firsts], spans.stops[lasts], np.add.reduceat(spans.sums, firsts))
    return pooled.select(~joins_next[lasts] | (pooled.sums > 0))
