"""A count for every step, for the methods that need one."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from models.arrays import Floats
from models.notes import Notes
from models.schema.series import CountName
from models.series.cleaned import CleanSeries


@dataclass(frozen=True)
class Filled:
    """New counts and running totals for the steps up to the last observation."""

    counts: Floats
    totals: Floats


def fill(series: CleanSeries, name: CountName, notes: Notes) -> Filled:
    """Interpolate missing steps, and share each pooled sum among its steps, keeping the sum."""
    counts = series.require(name)
    spans = counts.spans
    values = counts.reported[: counts.known].copy()
    pooled = spans.select(spans.stops - spans.starts > 1)
    unknown = np.flatnonzero(np.isnan(values))
    for start, stop in zip(pooled.starts, pooled.stops, strict=True):
        values[start:stop] = np.nan

    wanted = np.flatnonzero(np.isnan(values))
    if wanted.size:
        middles = (spans.starts + spans.stops - 1) / 2
        pace = spans.sums / (spans.stops - spans.starts)
        guesses = interpolate(middles, pace, wanted.astype(float), spline=series.gaps == "spline")
        values[wanted] = np.maximum(guesses, 0)
        if guesses.min() < -1e-9:
            notes.warn(
                "negative_fill",
                f"The spline puts {name} below zero (to {guesses.min():.4f}) at "
                f"{series.calendar.names(wanted[guesses < 0])}; zero was used there.",
            )
    for start, stop, total in zip(pooled.starts, pooled.stops, pooled.sums, strict=True):
        shape = values[start:stop] if values[start:stop].any() else np.ones(stop - start)
        values[start:stop] = total * shape / shape.sum()

    totals = counts.initial_total + np.cumsum(values)
    if counts.starting_level:
        totals = np.maximum(totals - values[: spans.starts[0]].sum(), 0)
        unknown = unknown[unknown >= spans.starts[0]]
    if unknown.size:
        notes.warn(
            "gaps_filled",
            f"Where every step is needed, as in running totals, {name} at "
            f"{series.calendar.names(unknown)} were interpolated, keeping any known total.",
        )
    return Filled(values, totals)


def interpolate(known_t: Floats, known: Floats, wanted_t: Floats, spline: bool) -> Floats:
    """PCHIP, or a not-a-knot cubic spline. Outside the known steps the nearest value holds."""
    if len(known) == 1:
        return np.full(len(wanted_t), known[0])
    curve = (CubicSpline if spline else PchipInterpolator)(known_t, known)
    return np.asarray(curve(np.clip(wanted_t, known_t[0], known_t[-1])), dtype=float)
