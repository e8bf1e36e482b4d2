"""From a request's series to its `History`. The cost follows the entries sent, not their dates."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from models.contract.series import CountName, Reports, Series
from models.core.arrays import Flags, Floats, Ints
from models.core.errors import AnalysisError
from models.core.notes import Notes, listed
from models.core.warnings.series import DATES_SORTED
from models.data.calendar import Calendar, infer_step, ordinals
from models.data.history import History, Observations
from models.data.units import MEASURES

Sent = Sequence[float | str | None]
COUNT_NAMES = get_args(CountName)


class Entries(NamedTuple):
    """A stream's `reports` up to `as_of`, with dates as ordinals."""

    dates: Ints
    reported: Ints
    values: Floats
    hidden: Flags
    are_changes: bool


def place(series: Series, notes: Notes) -> History:
    plain = _plain_streams(series)
    # Later reports go first, so that they cannot even sway the choice of step.
    reports = {
        name: _entries(name, given, series) for name, given in (series.reports or {}).items()
    }
    _check_options(series, [*plain, *reports])
    calendar = _calendar(series, bool(plain), list(reports.values()))
    streams = _place_plain(series, plain, calendar, notes) if plain else {}
    streams |= {name: _place_reports(name, one, calendar) for name, one in reports.items()}

    as_of = None
    if series.as_of is not None:
        calendar.t(series.as_of, "/series/as_of")
        as_of = int(calendar.days_of([series.as_of])[0])
        streams = {name: one.select(one.known_on <= as_of) for name, one in streams.items()}
    elif reports:
        as_of = max(int(streams[name].known_on.max()) for name in reports)
    length = max(_length(one, calendar, as_of) for one in streams.values())
    if length < 1:
        raise AnalysisError(
            "series_too_short",
            "No step had both ended and been reported by as_of. Give a later day.",
            "/series/as_of",
        )
    return History(series, calendar, length, length - series.incomplete, streams, as_of)


def _length(stream: Observations, calendar: Calendar, as_of: int | None) -> int:
    if stream.absent == 0 and len(stream.steps):
        return int(calendar.steps_of(np.array(as_of) + 1))
    return int(stream.steps.max(initial=-1)) + 1


def _plain_streams(series: Series) -> dict[str, Sent]:
    own = {name: values for name in COUNT_NAMES if (values := getattr(series, name))}
    plain: dict[str, Sent] = own | (series.streams or {})
    names = [*own, *(series.streams or ()), *(series.reports or ())]
    if not names:
        raise AnalysisError("missing_counts", "Give cases, deaths or streams.", "/series/cases")
    for name in {name for name in names if names.count(name) > 1}:
        raise AnalysisError(
            "conflicting_options",
            f"{name} is given twice. Put it in one of its own field, streams and reports.",
            "/series",
        )
    _require_one_length(plain | {"dates": series.dates}, "/series")
    return plain


def _require_one_length(lists: dict[str, Sequence[object] | None], pointer: str) -> None:
    lengths = {name: len(values) for name, values in lists.items() if values is not None}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {size}" for name, size in lengths.items())
        raise AnalysisError(
            "length_mismatch",
            f"The lists differ in length: {sizes}. Use null for a missing value.",
            pointer,
        )


def _check_options(series: Series, names: list[str]) -> None:
    def refuse(field: str, detail: str) -> AnalysisError:
        return AnalysisError("conflicting_options", detail, f"/series/{field}")

    units = series.units or {}
    for name in units.keys() - names:
        raise refuse("units", f"units names {name}, but the streams are {listed(names, 20)}.")
    present = {units.get(name, "count") for name in names}
    if series.cumulative and "count" not in present:
        raise refuse("cumulative", "cumulative applies to counts alone, and there are none.")
    if series.rolling and series.rolling_mean:
        raise refuse("rolling", "Give rolling or rolling_mean, not both.")
    if series.cumulative and (series.rolling or series.rolling_mean):
        raise refuse("cumulative", "Values are running totals or rolling sums, not both.")
    if not any(MEASURES[unit].adds_up for unit in present):
        if series.rolling:
            raise refuse("rolling", "Shares and levels are never summed. Use rolling_mean.")
        if series.gaps == "accumulate":
            raise refuse("gaps", "Shares and levels do not accumulate. Leave gaps out.")
    if series.cumulative and any(one.added for one in (series.reports or {}).values()):
        raise refuse("cumulative", "added holds new counts. For totals, give values.")


def _numbers(sent: Sent) -> tuple[Floats, Flags]:
    try:
        return np.fromiter(sent, float, len(sent)), np.zeros(len(sent), dtype=bool)
    except ValueError:
        hidden = np.array([isinstance(value, str) for value in sent])
        limits = [float(value[1:]) if isinstance(value, str) else value for value in sent]
        return np.array(limits, dtype=float), hidden


def _entries(name: str, given: Reports, series: Series) -> Entries:
    _require_one_length(dict(given), f"/series/reports/{name}")
    reported = ordinals(given.reported)
    known = reported <= (series.as_of or dt.date.max).toordinal()
    values, hidden = _numbers(given.added or given.values or [])
    dates = ordinals(given.dates)
    return Entries(dates[known], reported[known], values[known], hidden[known], bool(given.added))


def _calendar(series: Series, has_plain: bool, reports: list[Entries]) -> Calendar:
    if series.dates is not None and series.start is not None:
        raise AnalysisError("invalid_dates", "Give start or dates, not both.", "/series/start")
    if series.dates is not None and not has_plain:
        raise AnalysisError(
            "invalid_dates", "reports carry their own dates. Leave dates out.", "/series/dates"
        )
    if has_plain and series.dates is None and series.start is None:
        if reports:
            raise AnalysisError(
                "undated_series", "Values beside reports need start or dates.", "/series/start"
            )
        return Calendar(None, series.step or "day")
    if series.start is not None and not reports:
        return Calendar.around(series.start, series.step or "day")
    days = np.sort(np.concatenate([ordinals(series.dates or []), *(r.dates for r in reports)]))
    days = days[_are_new(days)]
    if series.start is None and not days.size:
        raise AnalysisError(
            "missing_counts", "Nothing was reported by as_of. Give a later day.", "/series/as_of"
        )
    # A few events on a few days may fall into different months by chance.
    any_day = not any(one.are_changes for one in reports)
    step = series.step or infer_step(days, series.cumulative, any_day)
    return Calendar.around(series.start or dt.date.fromordinal(int(days[0])), step)


def _steps(days: Ints, calendar: Calendar, pointer: str) -> Ints:
    steps = calendar.steps_of(days)
    astray = np.flatnonzero(calendar.is_even & (calendar.edges(steps + 1) - 1 != days))
    if astray.size:
        raise AnalysisError(
            "invalid_dates",
            f"{calendar.date_of(int(days[astray[0]]))} is not a whole number of {calendar.step}s "
            f"after {calendar.start}. A weekly series has all its dates on one weekday.",
            f"{pointer}/{astray[0]}",
        )
    if (steps < 0).any():
        detail = f"{calendar.date_of(int(days.min()))} is before start. Leave one of them out."
        raise AnalysisError("invalid_dates", detail, pointer)
    return steps


def _place_plain(
    series: Series, plain: dict[str, Sent], calendar: Calendar, notes: Notes
) -> dict[str, Observations]:
    steps = order = np.arange(len(next(iter(plain.values()))))
    if series.dates is not None:
        steps, order = _in_order(series.dates, calendar, notes)
    last_days, streams = calendar.edges(steps + 1) - 1, {}
    for name, sent in plain.items():
        values, hidden = _numbers(sent)
        streams[name] = Observations(steps, values[order], hidden[order], last_days)
    return streams


def _in_order(dates: Sequence[dt.date], calendar: Calendar, notes: Notes) -> tuple[Ints, Ints]:
    """The dates' steps, rising, and where each stood."""
    steps = _steps(calendar.days_of(dates), calendar, "/series/dates")
    order = np.argsort(steps, kind="stable")
    ordered = steps[order]
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        repeated = np.unique(repeated)
        raise AnalysisError(
            "duplicate_date",
            f"These {calendar.step}s appear more than once: {calendar.names(repeated)}. Add their "
            "counts together, or send each region as its own series.",
            "/series/dates",
        )
    if (ordered != steps).any():
        notes.warn(DATES_SORTED)
    return ordered, order


def _place_reports(name: str, entries: Entries, calendar: Calendar) -> Observations:
    pointer, first_day = f"/series/reports/{name}", calendar.date_of(0).toordinal()
    steps = _steps(entries.dates - first_day, calendar, f"{pointer}/dates")
    known_on = entries.reported - first_day
    for index in np.flatnonzero(known_on < calendar.edges(steps))[:1]:
        raise AnalysisError(
            "report_before_event",
            f"An entry for {calendar.name(int(steps[index]))} was reported on "
            f"{calendar.date_of(int(known_on[index]))}, before that {calendar.step} began. Check "
            "that dates and reported are not swapped.",
            f"{pointer}/reported",
        )
    order = np.argsort(steps * (known_on.max(initial=0) + 1) + known_on, kind="stable")
    steps, known_on, values = steps[order], known_on[order], entries.values[order]
    new_step = _are_new(steps)
    same_day = ~(new_step | _are_new(known_on))[1:]
    if entries.are_changes:
        running = np.cumsum(values)
        values = running - (running - values)[new_step][np.cumsum(new_step) - 1]
        values = values.round(9)  # decimals that cancel leave no trace
    elif (clash := same_day & (np.abs(np.diff(values)) > 0)).any():
        raise AnalysisError(
            "duplicate_date",
            f"{calendar.names(np.unique(steps[1:][clash]))} has two values reported on one day. "
            "Keep one, or send changes as added.",
            f"{pointer}/values",
        )
    absent = 0.0 if entries.are_changes else np.nan
    placed = Observations(steps, values, entries.hidden[order], known_on, True, absent)
    return placed.select(np.append(~same_day, True)) if same_day.any() else placed


def _are_new(values: Ints) -> Flags:
    """Whether each differs from the one before it."""
    new = np.ones(len(values), dtype=bool)
    new[1:] = values[1:] != values[:-1]
    return new
