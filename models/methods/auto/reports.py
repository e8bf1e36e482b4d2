"""A series as `auto` reads it: reports, and how much of the epidemic each one stands for."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.core.arrays import Floats, Ints
from models.data.calendar import Calendar
from models.data.rhythm import without_cut_batch
from models.data.stream import Stream
from models.data.units import one_case

STRAY_SHARE = 0.12
ROUNDED_REPORTS, MOST_DECIMALS, COARSE_SHARE = 12, 6, 0.01
HIDDEN_VARIANCE = 0.25  # of the logarithm of a value that is only known to be small


@dataclass(frozen=True)
class Reports:
    counts: Stream
    """With any share as its odds, which have no ceiling."""
    step_days: float
    unit: float
    """What one case adds to the series: 1, unless it holds rates."""
    factors: Floats
    """The effect of the weekday, or of the month's length, at each step, ahead too."""
    begun: int
    """The first step that any report covers."""

    @classmethod
    def read(cls, stream: Stream, calendar: Calendar, steps: int) -> "Reports":
        spans = stream.spans if stream.starting_level else without_cut_batch(stream.spans)
        spans = spans.as_odds(stream.measure)
        factors = stream.weekdays.over(steps) if stream.weekdays else np.ones(steps)
        if stream.measure.adds_up and not calendar.is_even:
            factors = factors * calendar.relative_lengths(range(steps))
        counts = stream if spans is stream.spans else replace(stream, spans=spans)
        return cls(counts, calendar.step_days, _unit(stream), factors, int(stream.spans.starts[0]))

    def in_range(self, values: Floats) -> Floats:
        """Odds back as shares; anything else as it is."""
        return self.counts.measure.from_odds(values)

    def steps_in(self, days: float) -> int:
        return math.ceil(days / self.step_days)

    @cached_property
    def cases(self) -> Floats:
        return self.counts.spans.sums / self.unit

    @cached_property
    def days(self) -> Ints:
        return np.asarray(np.rint(self.counts.spans.widths * self.step_days), np.int64)

    @cached_property
    def half_days(self) -> Ints:
        """The middle of each report's span."""
        spans = self.counts.spans
        return np.asarray(np.rint((spans.starts + spans.stops) * self.step_days), np.int64)

    @cached_property
    def exposure(self) -> Floats:
        """The ordinary days' worth of cases that each report should hold."""
        return self.counts.spans.sums_of(self.factors) * self.step_days

    def scatter(self, daily: Floats | float) -> Floats:
        gain, least = self._scatter_terms
        return daily * gain + least

    @cached_property
    def _scatter_terms(self) -> tuple[Floats, Floats]:
        gain, least = _scatter_terms(self.exposure / self.days, self.days)
        doubts = HIDDEN_VARIANCE * np.isfinite(self.counts.limits) + self.counts.late_sd**2
        return gain, least + doubts[self.counts.spans.stops - 1]

    @cached_property
    def age_days(self) -> float:
        """Since the first report with a case; in a series with none, since the first report."""
        spans = self.counts.spans
        return int(spans.stops[-1] - spans.starts[(spans.sums > 0).argmax()]) * self.step_days

    def mean_over_spans(self, values: Floats) -> Floats:
        spans, running = self.counts.spans, np.concatenate([[0.0], values]).cumsum()
        sums: Floats = running[spans.stops] - running[spans.starts]
        return sums / spans.widths

    def has_cases_within(self, days: float) -> bool:
        spans, since = self.counts.spans, self.counts.known - self.steps_in(days)
        return bool(np.count_nonzero(spans.sums[spans.stops.searchsorted(since, "right") :]))

    def recent_rates(self, days: float) -> Floats:
        return self.daily_rates[-self.steps_in(days) :]

    @cached_property
    def daily_rates(self) -> Floats:
        """Cases a day at each step up to the last report, with straight lines across gaps."""
        rates = self.counts.spans.shared_evenly() / self.unit / self.step_days
        known = np.isfinite(rates).nonzero()[0]
        if len(known) == len(rates):
            return rates
        return np.asarray(np.interp(np.arange(len(rates)), known, rates[known]))


def scatter_of(daily: Floats | float, factors: Floats, days: Floats | Ints) -> Floats:
    """A report's variance about its rate, on the log scale, given that of an ordinary day.

    It is less over a long span. It is more on a quiet weekday, which a few stray reports double.
    """
    gain, least = _scatter_terms(factors, days)
    return daily * gain + least


def _scatter_terms(factors: Floats, days: Floats | Ints) -> tuple[Floats, Floats]:
    quiet = np.maximum(1 / factors, 1)
    return quiet / np.sqrt(days), (STRAY_SHARE * (quiet - 1)) ** 2


def reported_decimals(stream: Stream) -> int | None:
    """To how many decimals the publisher rounds, where that is coarse enough to matter."""
    if stream.fraction is None and stream.unit in ("count", "level"):
        return 0
    sent = (stream.as_it_stood or stream).reported
    sent = sent[np.isfinite(sent)][-ROUNDED_REPORTS:]
    if len(sent) == ROUNDED_REPORTS and np.diff(np.unique(sent)).size > 1:
        for decimals in range(MOST_DECIMALS + 1):
            if np.allclose(sent, sent.round(decimals), rtol=1e-9, atol=0):
                return decimals if 10.0**-decimals > COARSE_SHARE * sent[-1] else None
    return None


def _unit(counts: Stream) -> float:
    """Among rates with zeros, the smallest is taken for one case. Otherwise cases are many."""
    sums = counts.spans.sums
    if counts.unit != "count":
        return one_case(sums, counts.unit)
    if counts.fraction is None or not sums.any():
        return 1.0
    smallest = float(sums[sums > 0].min())
    return max(smallest if (sums == 0).any() else smallest / 100, float(sums.max()) / 1e9, 1e-200)
