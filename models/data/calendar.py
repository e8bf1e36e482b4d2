"""The one home of date logic: how long each step is, and from steps to dates and back."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, get_args

import numpy as np

from models.contract.series import Step, Weekday
from models.core.arrays import Floats, Ints
from models.core.errors import AnalysisError
from models.core.notes import listed

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
WEEK, YEAR = 7, 365.25
EPOCH = dt.date(1970, 1, 1).toordinal()


class Length(NamedTuple):
    """A step lasts whole days, or whole months."""

    days: int
    months: int
    horizon: int
    """The steps that a forecast covers by default."""


LENGTHS: dict[Step, Length] = {
    "day": Length(1, 0, horizon=14),
    "week": Length(WEEK, 0, horizon=4),
    "month": Length(0, 1, horizon=3),
}


@dataclass(frozen=True)
class Calendar:
    """Step t = 0 is the first observation. Days are numbered from 0, the first day of that step."""

    start: dt.date | None
    """The last day of step 0, if the series is dated."""
    step: Step

    @classmethod
    def around(cls, date: dt.date, step: Step) -> "Calendar":
        """The calendar whose step 0 holds this date, and ends on it where steps allow."""
        if months := LENGTHS[step].months:
            following = (_months(date.toordinal()) // months + 1) * months
            date = dt.date.fromordinal(int(_first_days(following)) - 1)
        return cls(date, step)

    @cached_property
    def step_days(self) -> float:
        """The mean length of a step."""
        return LENGTHS[self.step].days or LENGTHS[self.step].months * YEAR / 12

    @cached_property
    def is_daily(self) -> bool:
        return self.step_days == 1

    @property
    def is_even(self) -> bool:
        """Whether all steps are equally long."""
        return not LENGTHS[self.step].months

    @property
    def default_horizon(self) -> int:
        return LENGTHS[self.step].horizon

    def steps_in(self, days: float) -> int:
        """The whole steps in so many days, and at least one."""
        return max(1, int(days // self.step_days))

    def edges(self, steps: Ints) -> Ints:
        """The day on which each step begins. Undated months are all of the mean length."""
        if days := LENGTHS[self.step].days:
            return steps * days
        if self.start is None:
            return np.asarray(np.rint(steps * self.step_days), np.int64)
        months = LENGTHS[self.step].months
        first = _months(self.start.toordinal()) + 1 - months
        return np.asarray(_first_days(first + steps * months) - _first_days(first))

    def lengths(self, steps: range) -> Ints:
        """The days in each step."""
        return np.diff(self.edges(np.arange(steps.start, steps.stop + 1)))

    def relative_lengths(self, steps: range) -> Floats:
        """Each step's length over the mean length."""
        return self.lengths(steps) / self.step_days if self.start else np.ones(len(steps))

    def steps_of(self, days: Ints) -> Ints:
        """The step that holds each day."""
        if length := LENGTHS[self.step].days:
            return np.asarray(days // length, np.int64)
        near = np.floor(days / self.step_days).astype(np.int64)
        return np.asarray(near + (self.edges(near + 1) <= days) - (self.edges(near) > days))

    def days_of(self, dates: Sequence[dt.date]) -> Ints:
        return ordinals(dates) - self._first_day

    def date_of(self, day: int) -> dt.date:
        return dt.date.fromordinal(self._first_day + day)

    @cached_property
    def _first_day(self) -> int:
        assert self.start is not None
        return self.start.toordinal() - self.last_day(0)

    def last_day(self, t: int) -> int:
        return (
            (t + 1) * days - 1
            if (days := LENGTHS[self.step].days)
            else int(self.edges(np.array(t + 1))) - 1
        )

    def from_step(self, t: int) -> "Calendar":
        """The same steps, numbered from this one."""
        return Calendar(self.date(t), self.step)

    def by_step(self, days: Floats) -> Floats:
        """Daily values from day 0, summed into their steps."""
        count = round(len(days) / self.step_days)
        if self.is_even:
            return np.asarray(days.reshape(count, -1).sum(axis=1))
        return np.add.reduceat(days, self.edges(np.arange(count)))

    def on_each_day(self, values: np.ndarray) -> np.ndarray:
        """Each step's value, from step 0, repeated for all its days."""
        return np.repeat(values, self.lengths(range(len(values))))

    def date(self, t: float | None) -> dt.date | None:
        """The last day of the nearest step, or None if there is no such date."""
        if self.start is None or t is None or not math.isfinite(t) or abs(t) > 1e7:
            return None
        day = self._first_day + self.last_day(round(t))
        return dt.date.fromordinal(day) if 1 <= day <= dt.date.max.toordinal() else None

    def dates(self, steps: Iterable[int]) -> list[dt.date] | None:
        return None if self.start is None else list(_dates(self, tuple(steps)))

    def t(self, date: dt.date, pointer: str) -> float:
        """A date that the request gave at `pointer`, in steps. Any day of a month names it."""
        if self.start is None:
            raise AnalysisError(
                "undated_series",
                f"{date} cannot be placed in an undated series. Give series.start, or use a step.",
                pointer,
            )
        if self.is_even:
            return (date - self.start).days / self.step_days
        return float(self.steps_of(self.days_of([date]))[0])

    def name(self, t: int) -> str:
        """A step as a message names it."""
        return f"t = {t}" if self.start is None else str(self.date(t))

    def names(self, steps: Iterable[int]) -> str:
        return listed([int(t) for t in steps], name=self.name)

    def require_reach(self, steps: int, pointer: str) -> None:
        if self.start is not None and self.date(steps) is None:
            raise AnalysisError(
                "invalid_dates", f"{steps} steps from {self.start} pass the year 9999.", pointer
            )


@lru_cache(maxsize=8)  # a result's curves share their steps, and so do regions
def _dates(calendar: Calendar, steps: tuple[int, ...]) -> list[dt.date]:
    days = calendar._first_day - 1 + calendar.edges(np.array(steps, np.int64) + 1)
    return list(map(dt.date.fromordinal, days.tolist()))


def ordinals(dates: Sequence[dt.date]) -> Ints:
    return np.fromiter(map(dt.date.toordinal, dates), np.int64, len(dates))


def _months(days: int | Ints) -> Ints:
    """The month of each day's ordinal, counted from January 1970."""
    return np.asarray(days - EPOCH).astype("M8[D]").astype("M8[M]").astype(np.int64)


def _first_days(months: Ints) -> Ints:
    return np.asarray(months).astype("M8[M]").astype("M8[D]").astype(np.int64) + EPOCH


def are_months(days: Ints, any_day: bool = True) -> bool:
    """Whether these ordinals, in order, each name a month: by a fixed day, or by `any_day`."""
    months, spacing = _months(days), np.diff(days)
    if len(days) < 2 or not np.diff(months).all():
        return False
    fixed_day = any(np.ptp(days - _first_days(months + shift)) == 0 for shift in (0, 1))
    consecutive = np.median(np.diff(months)) == 1 and spacing.mean() > 27
    return bool(fixed_day or (any_day and consecutive and (spacing != 4 * WEEK).any()))


def infer_step(days: Ints, cumulative: bool, any_day: bool = True) -> Step:
    """The longest step that these ordinals, in order, fit. Totals hold on the very day given."""
    if not cumulative and are_months(days, any_day):
        return "month"
    return "week" if len(days) > 1 and not (np.diff(days) % WEEK).any() else "day"
