"""Downward corrections: negative counts, or totals that dip."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.core.warnings.series import (
    CORRECTION_REDISTRIBUTED,
    CORRECTION_TOO_LARGE,
    SPIKE_TAKEN_BACK,
    STRAY_TOTAL,
)
from models.data.calendar import WEEK, Calendar
from models.data.history import History
from models.data.spans import Spans

STRAY_RATIO, NEIGHBOURS = 3, 4
SPIKE_REPORTS = 120  # how far back a correction may find the spike that it undoes
SETTLED_REPORTS = 14


class Corrected(NamedTuple):
    spans: Spans
    """With no negative sum."""
    initial_total: float
    hiding: Flags
    """The spans that held a correction, which hides their own count."""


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


def correct(
    name: str, spans: Spans, initial_total: float, calendar: Calendar, notes: Notes
) -> Corrected:
    """Take each correction from the spike that it undoes or, failing that, from all before it."""
    if not (spans.sums < 0).any():
        return Corrected(spans, initial_total, spans.sums < 0)
    spans, hiding = _undo_spikes(name, spans, calendar, notes)
    counted = np.maximum(spans.sums, 0)
    # To take most of a long series, a recount must reach back before it. Reports will not shrink.
    recounts = -2 * spans.sums > initial_total + counted.cumsum()
    recounts &= (counted > 0).cumsum() >= SETTLED_REPORTS
    if recounts.any():
        where = calendar.names(spans.stops[recounts] - 1)
        notes.warn(CORRECTION_TOO_LARGE, name=name, where=where, treatment="left as they were")
    shared = _redistribute(name, spans.select(~recounts), initial_total, calendar, notes)
    return Corrected(*shared, hiding[~recounts])


def _undo_spikes(name: str, spans: Spans, calendar: Calendar, notes: Notes) -> tuple[Spans, Flags]:
    """A spike beside its correction is summed with it. An earlier one falls to the usual level."""
    sums, hiding, joins_next = spans.sums.copy(), spans.sums < 0, np.zeros(len(spans), dtype=bool)
    for index in (sums < -STRAY_RATIO).nonzero()[0].tolist():
        size, usual = -sums[index], _usual(sums, index)
        if size <= STRAY_RATIO * usual:
            continue
        for first in range(max(index - 1, 0), min(index + 1, len(spans) - 1)):
            adjacent = spans.stops[first] == spans.starts[first + 1]
            net = sums[first] + sums[first + 1]
            if adjacent and 0 <= net < size / STRAY_RATIO and not joins_next[first - 1]:
                joins_next[first], hiding[index] = True, False
                sums[first : first + 2] = 0, net
                break
        else:
            if (spike := _spike_of(size, sums[:index], spans)) is not None:
                taken = min(sums[spike] - _usual(spans.sums, spike), size + usual)
                sums[[spike, index]] += -taken, taken
                where, when = (calendar.name(int(spans.stops[at]) - 1) for at in (spike, index))
                notes.warn(SPIKE_TAKEN_BACK, name=name, where=where, when=when)
    if joins_next.any():
        notes.warn(STRAY_TOTAL, name=name, where=calendar.names(spans.stops[joins_next] - 1))
    return replace(spans, sums=sums).merged(joins_next), hiding[~joins_next]


def _usual(sums: Floats, index: int) -> float:
    nearby = np.abs(sums[max(0, index - NEIGHBOURS) : index + NEIGHBOURS + 1])
    return float(np.sort(nearby)[(len(nearby) - 1) // 2])


def _spike_of(size: float, earlier: Floats, spans: Spans) -> int | None:
    """The latest count that towers over its neighbours by about `size`, and is no batch."""
    sums = spans.sums
    for at in range(len(earlier) - 1, max(len(earlier) - SPIKE_REPORTS, 0) - 1, -1):
        if (count := earlier[at]) > size / 2:
            usual, waited = _usual(sums, at), at - sums[:at].nonzero()[0].max(initial=-1)
            alike = np.count_nonzero(sums[max(at - WEEK, 0) : at + WEEK + 1] > count / 2)
            towers = alike == 1 and count > STRAY_RATIO * usual * waited * spans.widths[at]
            if towers and abs(count - usual - size) < size / 2:
                return at
    return None


def _redistribute(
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
