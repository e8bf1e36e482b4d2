"""A value for every step, and for every day, for the methods that need one."""

from dataclasses import replace

import numpy as np
from scipy import interpolate as splines

from models.core.arrays import Floats, Ints
from models.core.notes import Notes, listed
from models.core.warnings.series import (
    DAYS_RECONSTRUCTED,
    GAPS_FILLED,
    HIDDEN_COUNTS_FILLED,
    NEGATIVE_FILL,
)
from models.data.calendar import Calendar
from models.data.dataset import Dataset
from models.data.region import Region
from models.data.spans import covered
from models.data.stream import Filled, Stream

FITTING_ROUNDS = 12


def fill(dataset: Dataset) -> Dataset:
    """The dataset with each stream's `filled` and `comparable` values."""
    return Dataset(tuple(map(_fill_region, dataset.regions)))


def _fill_region(region: Region) -> Region:
    streams = {}
    for name, stream in region.streams.items():
        if stream.spans.cover_all(stream.known):
            counts = stream.reported[: stream.known].copy()
            whole = Filled(counts, stream.initial_total + counts.cumsum(), [])
            streams[name] = replace(stream, fills=(whole, whole))
            continue
        set_aside = stream.set_aside
        filled = comparable = _filled(stream, region, set_aside[:0])
        if set_aside.size:
            comparable = _filled(stream, region, set_aside)
        streams[name] = replace(stream, fills=(filled, comparable))
    return replace(region, streams=streams)


def _filled(stream: Stream, region: Region, hidden: Ints) -> Filled:
    """Interpolate missing and `hidden` steps, and share each pooled sum among its steps."""
    name, spans, notes = stream.name, stream.spans, Notes()
    values = stream.reported[: stream.known].copy()
    pooled = spans.select(spans.widths > 1)
    unknown = np.flatnonzero(np.isnan(values))
    for start, stop in zip(pooled.starts, pooled.stops, strict=True):
        values[start:stop] = np.nan
    if hidden.size:
        values[hidden] = np.nan
        notes.warn(HIDDEN_COUNTS_FILLED, name=name, where=region.calendar.names(hidden))

    wanted = np.flatnonzero(np.isnan(values))
    if wanted.size:
        middles = (spans.starts + spans.stops - 1) / 2
        spline = region.history.sent.gaps == "spline"
        guesses = interpolate(middles, spans.paces, wanted.astype(float), spline)
        values[wanted] = np.clip(guesses, 0, stream.measure.highest)
        if guesses.min() < -1e-9:
            notes.warn(
                NEGATIVE_FILL,
                name=name,
                where=_with_values(region.calendar, wanted[guesses < 0], guesses[guesses < 0]),
            )
    for start, stop, total in zip(pooled.starts, pooled.stops, pooled.sums, strict=True):
        shape = values[start:stop] if values[start:stop].any() else np.ones(stop - start)
        values[start:stop] = total * shape / shape.sum()

    # Totals begin with the first observation; nothing is known to have happened before it.
    counted = np.arange(len(values)) >= spans.starts[0]
    totals = stream.initial_total + np.cumsum(values * counted)
    if unknown.size:
        unknown = unknown[(counted & ~(stream.shared & covered(spans, len(values))))[unknown]]
    if unknown.size:
        notes.warn(
            GAPS_FILLED, name=name, where=_with_values(region.calendar, unknown, values[unknown])
        )
    return Filled(values, totals, notes.warnings)


def interpolate(known_t: Floats, known: Floats, wanted_t: Floats, spline: bool) -> Floats:
    """PCHIP, or a not-a-knot cubic spline. Outside the known steps the nearest value holds."""
    if len(known) == 1:
        return np.full(len(wanted_t), known[0])
    with np.errstate(over="ignore"):  # PCHIP inverts slopes, and handles an infinite result
        curve = (splines.CubicSpline if spline else splines.PchipInterpolator)(known_t, known)
    return np.asarray(curve(np.clip(wanted_t, known_t[0], known_t[-1])), dtype=float)


def by_day(counts: Floats, calendar: Calendar, notes: Notes) -> Floats:
    """Counts from step 0 as a smooth daily curve with the same sum in each step.

    The curve is a PCHIP through log counts, so it is never negative and is exact for exponential
    growth. Its knots are moved until each step adds up.
    """
    if calendar.is_daily:
        return counts
    notes.warn(DAYS_RECONSTRUCTED, step=calendar.step)
    edges = calendar.edges(np.arange(-1, len(counts) + 2))
    if len(counts) == 1 or not counts.any():
        return calendar.on_each_day(counts / np.diff(edges[1:-1]))
    wanted = np.log(np.maximum(counts, min(0.5, counts[counts > 0].min())))
    middles, knots = (edges[:-1] + edges[1:] - 1) / 2, wanted
    for _ in range(FITTING_ROUNDS):
        continued = np.r_[2 * knots[0] - knots[1], knots, 2 * knots[-1] - knots[-2]]
        logs = splines.PchipInterpolator(middles, continued)(np.arange(edges[-2]))
        sums = np.logaddexp.reduceat(logs, edges[1:-2])
        knots = knots + wanted - sums
    return np.asarray(calendar.on_each_day(counts) * np.exp(logs - calendar.on_each_day(sums)))


def _with_values(calendar: Calendar, steps: Ints, values: Floats) -> str:
    pairs = list(zip(steps.tolist(), values.tolist(), strict=True))
    return listed(pairs, name=lambda pair: f"{calendar.name(pair[0])} ({round(pair[1], 4):.15g})")
