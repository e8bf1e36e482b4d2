"""The first half of cleaning: what each value that was sent stands for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.core.warnings.series import (
    MISSING_VALUES,
    NO_DATA_CODE,
    ROLLING_WINDOWS,
    VALUES_HIDDEN,
    WEEKDAYS_MISSING,
    ZEROS_LEFT_OUT,
)
from models.data.absent_days import absent_weekdays
from models.data.censoring import expected_below, highest_below
from models.data.history import History, Standing
from models.data.no_data_codes import find_codes
from models.data.schedules import Schedule, rolling_spans
from models.data.spans import Spans, covered
from models.data.totals import difference, warn_if_totals, without_blanks
from models.data.units import MEASURES


class Reading(NamedTuple):
    spans: Spans
    """As reported: corrections are still negative."""
    limits: Floats
    initial_total: float = 0.0
    starting_level: bool = False
    shared: bool = False
    zeros_assumed: bool = False


def usable_values(name: str, history: History, notes: Notes) -> Standing:
    """The complete steps, without codes for "no data", and checked against their unit."""
    standing, unit = history.streams[name].latest(history.complete), history.unit(name)
    measure, calendar = MEASURES[unit], history.calendar
    codes = find_codes(np.where(standing.hidden, np.nan, standing.values), measure)
    if codes.any():
        value, where = standing.values[codes][0], calendar.names(np.flatnonzero(codes))
        notes.warn(NO_DATA_CODE, name=name, value=value, where=where)
    values = np.where(codes, np.nan, standing.values)
    outside = np.flatnonzero((values > measure.highest) | ((values < 0) & (not measure.adds_up)))
    if outside.size:
        allowed = f"from 0 to {measure.highest:g}" if measure.highest < np.inf else "0 or more"
        raise AnalysisError(
            "out_of_range",
            f"{name} holds {values[outside[0]]:g} at {calendar.name(int(outside[0]))}, but a "
            f"{unit} is {allowed}. Correct it, send null, or give another unit.",
            history.pointer(name),
        )
    return standing._replace(values=values)


def holds_new_counts(name: str, history: History) -> bool:
    """Whether each value is the events of its own step or, after a gap, perhaps of several."""
    sent = history.sent
    if not MEASURES[history.unit(name)].adds_up or (sent.rolling or sent.rolling_mean or 1) > 1:
        return False
    return not (sent.cumulative and history.unit(name) == "count")


def read_values(
    name: str, standing: Standing, schedule: Schedule | None, history: History, notes: Notes
) -> Reading:
    sent, calendar, unit = history.sent, history.calendar, history.unit(name)
    limits = np.where(standing.hidden, standing.values, np.nan)
    initial_total = sent.initial_total if name == history.main_stream else None
    window = sent.rolling_mean or (sent.rolling if MEASURES[unit].adds_up else 1) or 1
    if standing.hidden.any():
        where = calendar.names(np.flatnonzero(standing.hidden)[::-1])
        notes.warn(VALUES_HIDDEN, name=name, where=where)

    if sent.cumulative and unit == "count":
        reading = _from_totals(name, standing, initial_total, history, notes)
    elif window > 1:
        reading = _from_windows(name, standing.values, limits, window, history, notes)
    else:
        reading = _from_reports(name, standing.values, limits, schedule, history, notes)
    if initial_total and not sent.cumulative:
        reading = reading._replace(initial_total=reading.initial_total + initial_total)
    if sent.gaps == "zero" and window == 1:
        first = int(reading.spans.starts[0]) if reading.starting_level else 0
        spans = _every_step(reading.spans, first, history.complete)
        reading = reading._replace(spans=spans, zeros_assumed=True)
    return reading


def _from_totals(
    name: str, standing: Standing, initial_total: float | None, history: History, notes: Notes
) -> Reading:
    # The next exact total holds whatever a hidden one did.
    totals = np.where(standing.hidden, np.nan, standing.values)
    if np.isnan(totals).all():
        detail = f"Every total of {name} is hidden, so no new count is known."
        raise AnalysisError("missing_counts", detail, history.pointer(name))
    _warn_of_missing(name, np.isnan(standing.values), history, notes)
    if history.sent.corrections == "redistribute":
        totals = without_blanks(name, totals, history.calendar, notes)
    spans, before, starting_level = difference(name, totals, initial_total, history, notes)
    return Reading(spans, np.full(len(totals), np.nan), before, starting_level)


def _from_windows(
    name: str, values: Floats, limits: Floats, window: int, history: History, notes: Notes
) -> Reading:
    spans, unit = rolling_spans(values, window), history.unit(name)
    if not len(spans):
        raise AnalysisError(
            "series_too_short",
            f"A rolling window of {window} steps needs {window} values of {name}, and "
            f"{np.isfinite(values).sum()} were given.",
            history.pointer(name),
        )
    notes.warn(ROLLING_WINDOWS, name=name, window=window, step=history.calendar.step)
    used = np.isin(np.arange(len(values)), spans.stops - 1)
    if history.sent.rolling_mean:
        spans, limits = spans.scaled(window), limits * window
        if unit == "count":  # a mean of counts is published rounded
            spans = replace(spans, sums=np.rint(spans.sums))
    spans = expected_below(spans, highest_below(limits, unit)[spans.stops - 1])
    return Reading(spans, np.where(used, limits, np.nan), shared=True)


def _from_reports(
    name: str,
    values: Floats,
    limits: Floats,
    schedule: Schedule | None,
    history: History,
    notes: Notes,
) -> Reading:
    calendar, unit = history.calendar, history.unit(name)
    if schedule is None:
        spans = Spans.single(values)
    else:
        spans = Spans.single(np.where(schedule.zeros, 0.0, values))
        spans = replace(spans, starts=spans.stops - schedule.covers[spans.starts])
        if schedule.finding:
            changed = schedule.zeros | (schedule.covers > 1)
            steps = np.flatnonzero(changed if changed.any() else np.isnan(values))
            notes.warn(schedule.finding, name=name, where=calendar.names(steps))
    cut_short = bool(spans.starts[0] < 0)
    if not np.isnan(limits).all():
        spans = expected_below(spans, highest_below(limits, unit)[spans.stops - 1])
    within = replace(spans, starts=np.maximum(spans.starts, 0)) if cut_short else spans
    missing = ~covered(within, len(values))
    if schedule is not None and schedule.covers.max() > 1:
        missing[spans.stops[-1] :] = False  # their report is still to come
    rhythmic = history.sent.rhythm == "pool" and history.sent.gaps != "zero"
    by_weekday = schedule and rhythmic and calendar.is_daily and missing.any()
    if by_weekday and (absent_weekdays(values) & missing).any():
        notes.warn(WEEKDAYS_MISSING, name=name)
    _warn_of_missing(name, missing, history, notes)
    if unit == "count":
        warn_if_totals(name, np.where(np.isnan(limits), values, np.nan), notes)
    assumed = schedule is not None and schedule.finding is ZEROS_LEFT_OUT
    reading = Reading(spans, limits, shared=not spans.are_single, zeros_assumed=assumed)
    if not cut_short:
        return reading
    # The first report reaches back before the series, so it only sets the total.
    later = spans.select(spans.starts >= 0)
    return reading._replace(
        spans=later,
        initial_total=float(max(np.rint(spans.sums[0]) if unit == "count" else spans.sums[0], 0)),
        starting_level=True,
    )


def _warn_of_missing(name: str, missing: Flags, history: History, notes: Notes) -> None:
    if missing.any():
        zero = history.sent.gaps == "zero"
        treatment = "count as zero, as asked" if zero else "are not read as zero"
        where = history.calendar.names(np.flatnonzero(missing))
        notes.warn(MISSING_VALUES, name=name, where=where, treatment=treatment)


def _every_step(spans: Spans, first: int, stop: int) -> Spans:
    steps = np.arange(first, stop)
    sums = np.zeros(len(steps))
    sums[spans.stops - 1 - first] = spans.sums
    return Spans(steps, steps + 1, sums)
