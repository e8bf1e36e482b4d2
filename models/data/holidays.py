"""Holidays, around which fewer people are seen and reports come late."""

import datetime as dt
import math
from functools import lru_cache

import numpy as np

from models.core.arrays import Flags, Floats, Ints, runs
from models.core.errors import AnalysisError
from models.core.notes import Notes, listed
from models.core.warnings.series import HOLIDAYS_LEFT_OUT, YEAR_END_DIP
from models.data.calendar import WEEK, Calendar
from models.data.history import History
from models.data.spans import Spans

DAYS_BEFORE, DAYS_AFTER = 1, 2
DIP, POISSON_SDS = 0.85, 3.0
YEAR_END = ((12, 24), (12, 25), (12, 26), (12, 31), (1, 1))
RECENT_DAYS = 28


def holiday_days(history: History, steps: int) -> Ints:
    """The days, in the first `steps`, that the series names as holidays."""
    given, calendar = history.sent.holidays, history.calendar
    if not given:
        return np.zeros(0, dtype=np.int64)
    if calendar.start is None:
        raise AnalysisError(
            "undated_series", "Holidays need dates. Give series.start.", "/series/holidays"
        )
    last = calendar.date(steps) or dt.date.max
    dates = _national(given, calendar.start.year, last.year) if isinstance(given, str) else given
    days = np.unique(calendar.days_of(dates))
    return days[(days >= 0) & (days <= calendar.last_day(steps))]


@lru_cache(maxsize=256)
def _national(code: str, first_year: int, last_year: int) -> list[dt.date]:
    import holidays  # slow to load, and seldom needed

    country, _, part = code.upper().partition("-")
    supported = holidays.list_supported_countries()
    if country not in supported or (part and part not in supported[country]):
        parts = f" Its parts are {listed(supported[country], 60)}." if country in supported else ""
        raise AnalysisError(
            "unknown_holidays",
            f'No holidays are known for "{code}". Give a code such as "DE" or "US-OH", or a list '
            f"of dates.{parts}",
            "/series/holidays",
        )
    years = range(max(first_year, 1900), min(last_year, 2100) + 1)
    return list(holidays.country_holidays(country, subdiv=part or None, years=years))


def drop_holiday_dips(name: str, spans: Spans, history: History, notes: Notes) -> Spans:
    """`spans` are in cases. Without named holidays, a recent dip at New Year is only named."""
    calendar, known = history.calendar, int(spans.stops[-1])
    days = holiday_days(history, known)
    if calendar.start is None or calendar.step_days > WEEK:
        return spans
    if history.sent.holidays is None:
        days = _recent_year_end(calendar, known)
    dips = _dips(spans, days, calendar) if days.size else np.zeros(known, dtype=bool)
    if not dips.any():
        return spans
    if history.sent.holidays is None:
        notes.warn(YEAR_END_DIP, name=name, where=calendar.names(np.flatnonzero(dips)))
        return spans
    notes.warn(HOLIDAYS_LEFT_OUT, name=name, where=calendar.names(np.flatnonzero(dips)[::-1]))
    return spans.select(spans.sums_of(dips.astype(float)) == 0)


@lru_cache(maxsize=16)
def _recent_year_end(calendar: Calendar, known: int) -> Ints:
    last = calendar.last_day(known - 1)
    year = calendar.date_of(last).year
    years = range(max(year - 1, 1), year + 1)
    days = calendar.days_of([dt.date(year, *day) for year in years for day in YEAR_END])
    return days[(days >= 0) & (days > last - RECENT_DAYS) & (days <= last + DAYS_BEFORE)]


def _dips(spans: Spans, days: Ints, calendar: Calendar) -> Flags:
    """The steps around those holidays at which the counts fall short of the weeks beside them."""
    paces, week = spans.shared_evenly(), calendar.steps_in(WEEK)
    around = days[:, None] + np.arange(-DAYS_BEFORE, DAYS_AFTER + 1) * calendar.is_daily
    on_holiday, near = np.zeros((2, len(paces)), dtype=bool)
    for flags, some in ((on_holiday, days), (near, around)):
        steps = calendar.steps_of(some)
        flags[steps[(steps >= 0) & (steps < len(paces))]] = True
    for first, stop in runs(~near) if week > 1 else ():
        # People take the days between two holidays off.
        near[first:stop] = first > 0 and stop < len(near) and stop - first < week // 2 + 1
    dips = np.zeros(len(paces), dtype=bool)
    for first, stop in runs(near):
        steps = np.arange(first, min(stop + week - 1, len(paces)))
        usual = _usual(np.where(near, np.nan, paces), steps, first, stop, week)
        if not (paces[steps] < DIP * usual).any():
            continue
        low = _falls_short(paces[steps], usual)
        whole = steps < stop
        both = whole & np.isfinite(paces[steps] + usual)
        if (low & on_holiday[steps]).any() or _falls_short(
            paces[steps][both].sum(), usual[both].sum()
        ):
            # It lasts for as long as counts stay low, or run high to catch up.
            unsettled = whole | low | _falls_short(usual, paces[steps])
            dips[steps[np.logical_and.accumulate(unsettled)]] = True
    return dips


def _falls_short(seen: Floats, usual: Floats) -> Flags:
    return np.asarray((seen < DIP * usual) & (usual - seen > POISSON_SDS * np.sqrt(usual)))


def _usual(paces: Floats, steps: Ints, first: int, stop: int, week: int) -> Floats:
    """From the same weekday before the holidays, on the trend to the week after or of the last."""

    def mean(start: int) -> float:
        whole = 0 <= start <= len(paces) - week
        return float(paces[start : start + week].sum()) / week + 0.5 if whole else math.nan

    weeks_back = (steps - first) // week + 1
    earlier = steps - week * weeks_back
    before = np.where(earlier >= 0, paces[np.maximum(earlier, 0)], np.nan)
    later = stop + week // 2
    trend = (mean(later) / mean(first - week)) ** (week / (later - first + week))
    if math.isnan(trend):
        trend = mean(first - week) / mean(first - 2 * week)
        trend = trend if trend < 1 else 1.0
    return np.asarray(before * trend**weeks_back)
