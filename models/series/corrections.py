"""Downward corrections: negative counts, or totals that dip."""

import numpy as np

from models.arrays import Floats
from models.errors import AnalysisError
from models.notes import Notes
from models.series.calendar import Calendar
from models.series.cleaned import Spans


def reject_corrections(name: str, spans: Spans, calendar: Calendar) -> None:
    negative = spans.sums < 0
    if negative.any():
        raise AnalysisError(
            "downward_correction",
            f"{name} are corrected downwards at {calendar.names(spans.stops[negative] - 1)}. "
            'Set corrections to "redistribute" to take them from the earlier steps.',
            f"/series/{name}",
        )


def redistribute(
    name: str, spans: Spans, initial_total: float, calendar: Calendar, notes: Notes
) -> tuple[Spans, float]:
    """Take each correction from the earlier counts in proportion, then from the initial total."""
    negative = np.flatnonzero(spans.sums < 0)
    if not negative.size:
        return spans, initial_total
    sums = spans.sums.copy()
    whole = not (sums % 1).any()
    too_large = []
    for index in negative:
        remaining = sums[: index + 1].sum()
        sums[index] = 0
        if remaining > 0:
            sums[:index] = _rescale(sums[:index], remaining, whole)
            continue
        sums[:index] = 0
        if initial_total + remaining < 0:
            too_large.append(spans.stops[index] - 1)
        initial_total = max(0.0, initial_total + float(remaining))
    notes.warn(
        "correction_redistributed",
        f"{name} are corrected downwards at {calendar.names(spans.stops[negative] - 1)}. Each "
        "correction was taken from the earlier steps, in proportion to their counts.",
    )
    if too_large:
        notes.warn(
            "correction_too_large",
            f"The correction to {name} at {calendar.names(too_large)} exceeds all the counts "
            "before it. Those were set to zero, so the total is higher than reported.",
        )
    return Spans(spans.starts, spans.stops, sums), initial_total


def _rescale(counts: Floats, total: float, whole: bool) -> Floats:
    scaled: Floats = counts * (total / counts.sum())
    # Rounding the running total keeps both the sum and whole numbers.
    return np.diff(np.rint(np.cumsum(scaled)), prepend=0.0) if whole else scaled
