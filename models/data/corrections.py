"""Downward corrections: negative counts, or totals that dip."""

import numpy as np

from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.core.warnings.series import CORRECTION_REDISTRIBUTED, CORRECTION_TOO_LARGE, STRAY_TOTAL
from models.data.calendar import Calendar
from models.data.history import History
from models.data.spans import Spans

STRAY_RATIO = 3
SETTLED_REPORTS = 14


def reject_corrections(name: str, spans: Spans, history: History) -> None:
    negative = spans.sums < 0
    if negative.any():
        raise AnalysisError(
            "downward_correction",
            f"{name} are corrected downwards at "
            f"{history.calendar.names(spans.stops[negative] - 1)}. "
            'Set corrections to "redistribute" to take them from the earlier steps.',
            history.pointer(name),
        )


def cancel_strays(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> Spans:
    """Merge a large correction with the jump beside it that it undoes: one total was mistyped."""
    sums = spans.sums
    joins_next = np.zeros(len(spans), dtype=bool)
    for index in (sums < -STRAY_RATIO).nonzero()[0].tolist():
        nearby = sums[max(0, index - 4) : index + 5]
        if -sums[index] <= STRAY_RATIO * np.sort(np.abs(nearby))[(len(nearby) - 1) // 2]:
            continue
        for first in range(max(index - 1, 0), min(index + 1, len(spans) - 1)):
            net = sums[first] + sums[first + 1]
            adjacent = spans.stops[first] == spans.starts[first + 1]
            if adjacent and 0 <= net < -sums[index] / STRAY_RATIO and not joins_next[first - 1]:
                joins_next[first] = True
                break
    if not joins_next.any():
        return spans
    notes.warn(STRAY_TOTAL, name=name, where=calendar.names(spans.stops[joins_next] - 1))
    return spans.merged(joins_next)


def drop_recounts(
    name: str, spans: Spans, initial_total: float, calendar: Calendar, notes: Notes
) -> Spans:
    """Leave out a correction that would take away most of a long series.

    It is a recount that reaches back before the series, and the next reports will not shrink.
    """
    if (spans.sums >= 0).all():
        return spans
    counted = np.maximum(spans.sums, 0)
    recounts = (-2 * spans.sums > initial_total + counted.cumsum()) & (
        (counted > 0).cumsum() >= SETTLED_REPORTS
    )
    if recounts.any():
        where = calendar.names(spans.stops[recounts] - 1)
        notes.warn(CORRECTION_TOO_LARGE, name=name, where=where, treatment="left as they were")
    return spans.select(~recounts)


def redistribute(
    name: str, spans: Spans, initial_total: float, calendar: Calendar, notes: Notes
) -> tuple[Spans, float]:
    """Take each correction from all that came before it, the initial total too, in proportion."""
    counts = np.concatenate([[initial_total], spans.sums])
    negative = counts < 0
    if not negative.any():
        return spans, initial_total
    totals = np.cumsum(counts)
    shortfall = -np.minimum.accumulate(np.minimum(totals, 0))
    totals += shortfall
    # Each correction scales everything before it by the share of the total that it leaves.
    before = np.r_[0.0, totals[:-1]]
    kept = np.divide(totals, before, out=np.ones(len(counts)), where=negative & (before > 0))
    scaled = np.maximum(counts, 0) * np.cumprod(kept[::-1])[::-1]
    if not (counts % 1).any():
        # Rounding the running total keeps both the sum and whole numbers.
        scaled = np.diff(np.rint(np.cumsum(scaled)), prepend=0.0)

    steps = spans.stops - 1
    notes.warn(CORRECTION_REDISTRIBUTED, name=name, where=calendar.names(steps[negative[1:]]))
    too_large = np.diff(shortfall) > 0
    if too_large.any():
        notes.warn(
            CORRECTION_TOO_LARGE,
            name=name,
            where=calendar.names(steps[too_large]),
            treatment="set to zero",
        )
    return Spans(spans.starts, spans.stops, scaled[1:]), float(scaled[0])
