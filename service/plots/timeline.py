"""The time axis, and stored curves as arrays along it."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, Formatter, Locator, MaxNLocator

from models.arrays import Floats
from models.series.calendar import STEP_DAYS
from service.exports.stored import Stored, part

# Matplotlib looks for ticks beyond the axis, and fails where that passes year 1 or 9999.
SAFE_YEARS = range(500, 9000)
EPOCH = dt.date(1970, 1, 1)
TICK_SPACINGS_DAYS, MOST_TICKS = (1, 2, 7, 14), 11


def floats(values: Any) -> Floats:
    """Null becomes NaN, which matplotlib leaves out."""
    return np.array(values or [], dtype=float)


@dataclass(frozen=True)
class Track:
    """A curve to draw. Whatever the stored curve lacks is NaN."""

    t: Floats
    estimate: Floats
    median: Floats
    lower: Floats
    upper: Floats
    quantiles: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def read(cls, curve: Stored, times: float = 1) -> Self:
        t = floats(curve.get("t"))

        def column(values: Any) -> Floats:
            with np.errstate(over="ignore"):
                return times * floats(values) if values else np.full(len(t), np.nan)

        return cls(
            t,
            column(curve.get("estimate")),
            column(curve.get("median") or curve.get("estimate")),
            column(curve.get("lower")),
            column(curve.get("upper")),
            {level: column(values) for level, values in part(curve, "quantiles").items()},
        )

    @classmethod
    def observed(cls, result: Stored, name: str, times: float = 1) -> Self:
        series = part(result, "observed")
        return cls.read({"t": series.get("t"), "estimate": part(series, "counts").get(name)}, times)

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.estimate).any() or np.isfinite(self.median).any())

    def since(self, first: float) -> Self:
        keep = self.t >= first
        columns = (self.t, self.estimate, self.median, self.lower, self.upper)
        t, estimate, median, lower, upper = (values[keep] for values in columns)
        quantiles = {level: values[keep] for level, values in self.quantiles.items()}
        return type(self)(t, estimate, median, lower, upper, quantiles)


@dataclass(frozen=True)
class Timeline:
    """Places steps on the x axis: at their dates if they have any, and otherwise as they are."""

    step: str = "day"
    zero: float | None = None
    """Matplotlib's number for the date of t = 0."""

    @classmethod
    def of(cls, step: str, *curves: Stored) -> Self:
        dated = [curve for curve in curves if curve.get("dates")]
        ends = [dt.date.fromisoformat(curve["dates"][i]) for curve in dated for i in (0, -1)]
        if not ends or any(date.year not in SAFE_YEARS for date in ends):
            return cls(step)
        return cls(step, (ends[0] - EPOCH).days - dated[0]["t"][0] * cls(step).step_days)

    @property
    def step_days(self) -> int:
        return {str(step): days for step, days in STEP_DAYS.items()}[self.step]

    def x(self, t: Any) -> Any:
        return t if self.zero is None else self.zero + t * self.step_days

    def name(self, t: float) -> str:
        if self.zero is None:
            return f"{self.step} {t:.0f}"
        date = EPOCH + dt.timedelta(days=round(self.x(t)))
        return f"{date.day} {date:%b %Y}"

    def span(self, axes: Axes, first: float, last: float, labelled: bool = True) -> None:
        """Show the steps from `first` to `last`."""
        margin = max(0.6, 0.012 * (last - first))
        axes.set_xlim(self.x(first - margin), self.x(last + margin))
        if self.zero is None:
            ticks = MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
            axes.xaxis.set_major_locator(ticks)
            axes.set_xlabel(f"{self.step.capitalize()} (t)" if labelled else "")
            return
        axes.xaxis.set_major_locator(self._date_ticks(first, last))
        axes.xaxis.set_major_formatter(_DateLabels())

    def _date_ticks(self, first: float, last: float) -> Locator:
        """Evenly spaced steps, or else months. Matplotlib's own put 29 February against 1 March."""
        for days in TICK_SPACINGS_DAYS:
            steps = days / self.step_days
            if steps >= 1 and last - first < MOST_TICKS * steps:
                return FixedLocator(self.x(np.arange(last, first - 0.5, -steps)[::-1]))
        return dates.AutoDateLocator(minticks=4, maxticks=MOST_TICKS + 2)  # type: ignore[no-untyped-call]


class _DateLabels(Formatter):
    """Day and month, or month alone, with the year under the first tick of each year."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        ticks = [EPOCH + dt.timedelta(days=round(value)) for value in values]
        if len(ticks) > 1 and all((tick.month, tick.day) == (1, 1) for tick in ticks):
            return [str(tick.year) for tick in ticks]
        monthly = len(ticks) > 1 and all(tick.day == 1 for tick in ticks)
        left, year, labels = self.axis.get_view_interval()[0] if self.axis else 0, None, []
        for value, tick in zip(values, ticks, strict=True):
            text = f"{tick:%b}" if monthly else f"{tick.day} {tick:%b}"
            if value >= left and tick.year != year:
                text, year = f"{text}\n{tick.year}", tick.year
            labels.append(text)
        return labels
