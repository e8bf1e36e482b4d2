"""Long runs of zeros that no epidemic would give: reporting has paused, or stopped."""

from typing import NamedTuple

import numpy as np

from models.core.arrays import runs
from models.core.notes import Notes
from models.core.warnings.series import REPORTS_PAUSE, REPORTS_STOP
from models.data.calendar import Calendar
from models.data.spans import Spans

SHORTEST_STOP_DAYS, SHORTEST_PAUSE_DAYS, STALE_DAYS = 7, 14, 28
STEEPEST_FALL = 0.9  # from one day to the next, on top of any fall that was under way
TELLING_COUNT = 15  # the cases that even such a fall would have left
FEWEST_REPORTS, RECENT_DAYS, BUSY_PACE = 3, 14, 20


class Outages(NamedTuple):
    spans: Spans
    """The observations without the outages."""
    stopped: bool
    silent: bool = False
    """Whether they stopped by turning to zeros, rather than to nulls."""


def drop_outages(
    name: str, spans: Spans, steps: int, adds_up: bool, calendar: Calendar, notes: Notes
) -> Outages:
    """`spans` are in cases, and `steps` is the number that are meant to be complete."""
    reports = np.flatnonzero(spans.sums > 0)
    if len(reports) < FEWEST_REPORTS:
        return Outages(spans, False)
    if len(reports) == len(spans) and steps - spans.stops[-1] < 2:  # no zeros, and no silence
        return Outages(spans, False)
    dropped, pooled = np.zeros((2, len(spans)), dtype=bool)
    shortest = max(2, calendar.steps_in(SHORTEST_PAUSE_DAYS))
    for first, stop in runs(spans.sums == 0):
        if first == 0 or stop == len(spans) or spans.starts[stop] - spans.starts[first] < shortest:
            continue
        silence = int(spans.stops[stop] - spans.stops[first - 1]) - 1
        pace = _pace_before(spans, first, silence, calendar)
        resumed = spans.paces[stop]
        caught_up = adds_up and resumed > pace * np.sqrt(silence + 1)
        # A few cases can die out, and a larger outbreak begin.
        is_new = pace < BUSY_PACE and resumed > 3 * pace and not caught_up
        if pace and resumed > pace / 4 and not is_new:
            whole = spans.starts[stop] - spans.starts[first] == spans.widths[first:stop].sum()
            (pooled if caught_up and whole else dropped)[first:stop] = True
            treatment = "pooled with the next report" if pooled[first] else "read as missing"
            span = (
                calendar.name(int(spans.starts[first])),
                calendar.name(int(spans.stops[stop - 1]) - 1),
            )
            notes.warn(REPORTS_PAUSE, name=name, first=span[0], last=span[1], treatment=treatment)

    end = int(reports[-1]) + 1
    silence = steps - int(spans.stops[end - 1])
    longest_wait = np.diff(spans.stops[reports[-10:]]).max()
    overdue = silence >= max(2, calendar.steps_in(SHORTEST_STOP_DAYS), longest_wait + 1)
    stopped = bool(overdue and _pace_before(spans, end, silence, calendar))
    dropped[end:] = stopped
    # Few cases can fade into zeros, but not into nulls.
    last = int(spans.stops[end - 1 if stopped else -1])
    stopped |= bool(steps - last >= max(calendar.steps_in(STALE_DAYS), longest_wait + 1))
    if stopped:
        notes.warn(REPORTS_STOP, name=name, last=calendar.name(last - 1))
    if not dropped.any() and not pooled.any():
        return Outages(spans, stopped)
    return Outages(spans.select(~dropped).merged(pooled[~dropped]), stopped, dropped[-1])


def _pace_before(spans: Spans, stop: int, silence: int, calendar: Calendar) -> float:
    """The pace up to this span, or 0 if the epidemic could have faded into so long a silence."""
    earlier = spans.select((np.arange(len(spans)) < stop) & (spans.sums > 0))
    if len(earlier) < FEWEST_REPORTS:
        return 0.0
    # Each report is spread over the wait for it, so that closed days and batches do not matter.
    count = max(FEWEST_REPORTS, calendar.steps_in(RECENT_DAYS))
    elapsed = spans.widths.cumsum()[spans.sums > 0][: len(earlier)]
    sums, waits = earlier.sums[-count:], np.diff(elapsed, prepend=0)[-count:]
    half, latest = len(sums) // 2, min(FEWEST_REPORTS, len(sums) // 2)
    before, pace = (
        sums[:-half].sum() / waits[:-half].sum(),
        sums[-half:].sum() / waits[-half:].sum(),
    )
    trend = min(pace / before, 1.0) ** (2 / waits.sum())
    pace = min(pace, 1.5 * sums[-latest:].sum() / waits[-latest:].sum())
    last = sums[-FEWEST_REPORTS:] / waits[-FEWEST_REPORTS:]
    if (np.diff(last) < 0).all() and last[-1] < last[0] / 4:
        trend = min(trend, np.sqrt(last[-1] / last[0]))
    kept = trend * max(STEEPEST_FALL**calendar.step_days, 0.4)
    expected = pace * kept * (1 - kept**silence) / (1 - kept)
    return float(pace) if expected >= TELLING_COUNT else 0.0
