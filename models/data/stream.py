"""A stream after cleaning. Nothing downstream checks or fills it again."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models.contract.series import Unit
from models.core.arrays import Floats, Ints, nullable
from models.core.errors import AnalysisError
from models.core.notes import Note
from models.data.censoring import highest_below
from models.data.late import Late
from models.data.rhythm import without_cut_batch
from models.data.spans import Spans, covered
from models.data.units import MEASURES, Measure
from models.data.weekdays import Weekdays


class Onset(NamedTuple):
    t: int
    total: float


@dataclass(frozen=True)
class Filled:
    """A value and a running total for each step up to the last observation."""

    counts: Floats
    totals: Floats
    notes: list[Note]
    """What a result that rests on these must say."""

    def shown(self, steps: range, length: int) -> list[float | None]:
        """The counts for a result: null outside the `steps` that a method used."""
        values = np.full(length, np.nan)
        values[steps.start : steps.stop] = self.counts[steps.start : steps.stop]
        return nullable(values)


@dataclass(frozen=True)
class Stream:
    name: str
    pointer: str
    """Where the request holds it."""
    unit: Unit
    spans: Spans
    """What a likelihood sees: ordered and disjoint. Steps in no span are left out."""
    reported: Floats
    """Each step's own value as reported, after corrections; NaN where it has none."""
    uncorrected: Spans
    """The values as they were reported, which is what a past forecast is scored on."""
    limits: Floats
    """The limit at each step whose value is hidden, as in "<5", and otherwise NaN."""
    given: int
    """How many values were sent."""
    initial_total: float
    """The total before the first span."""
    starting_level: bool
    """Whether `initial_total` holds a report whose own step's count is unknown."""
    fraction: float | None
    """A value given that is not a whole number, if there is one."""
    awaiting: Floats
    """The counts after the last span, if they were set aside as awaiting a batch."""
    stopped: bool
    """Whether reporting ended well before the series does, so that its present is unknown."""
    silent: bool
    """Whether it `stopped` by turning to zeros, which may go on."""
    shared: bool
    """Whether new counts were sent over several steps at a time, and are shown shared out."""
    weekdays: Weekdays | None
    fills: tuple[Filled, Filled] | None = None
    """Set by `fill`, which needs SciPy, and so does not run in the API."""
    late: Late | None = None
    """The nowcast, if the values hold one. Set by `jobs.preparing.completed`."""
    as_it_stood: "Stream | None" = None
    """The same stream without its nowcast."""

    @property
    def weekdays_to_fit(self) -> Weekdays | None:
        """The pattern that a likelihood allows for: a clear one, or any beside pooled days.

        A weekend pooled with Monday is one observation, so a low one would count for too little.
        """
        pooled = self.spans.widths.min() == 1 < self.spans.widths.max()
        return self.weekdays if self.weekdays and (self.weekdays.evident or pooled) else None

    @cached_property
    def late_sd(self) -> Floats:
        """The SD of the log of each step's final value; 0 where nothing is outstanding."""
        sds = np.zeros(len(self.reported))
        if self.late is not None:
            sds[self.late.first : self.late.stop] = self.late.log_sds()
        return sds

    @property
    def measure(self) -> Measure:
        return MEASURES[self.unit]

    @cached_property
    def known(self) -> int:
        """The steps up to the last observation. A model must simulate any that follow."""
        return int(self.spans.stops[-1])

    @property
    def first_whole(self) -> int:
        """The first step of the first report that is known to cover all its steps."""
        return int((self.spans if self.starting_level else without_cut_batch(self.spans)).starts[0])

    @property
    def filled(self) -> Filled:
        """Missing steps interpolated, and each pooled sum shared among its steps."""
        assert self.fills is not None
        return self.fills[0]

    @property
    def comparable(self) -> Filled:
        """As `filled`, with `set_aside` interpolated too, for methods that compare steps.

        A correction's zero or a holiday's dip keeps the total right, but is no change in the
        epidemic.
        """
        assert self.fills is not None
        return self.fills[1]

    @property
    def set_aside(self) -> Ints:
        """The steps with a reported value that is no observation."""
        reported = ~np.isnan(self.reported[: self.known])
        return np.flatnonzero(reported & ~covered(self.spans, self.known))

    def as_reported(self, filled: Floats) -> Floats:
        """The `filled` counts, with closed days and batches back on the days of their reports."""
        reported = self.reported[: self.known]
        return np.where(np.isnan(reported), filled, reported)

    def seen(self, keep_batches: bool) -> Floats:
        """What each step adds to a period that has begun. One set aside adds its likely count."""
        likely = self.comparable.counts
        if not keep_batches or self.spans.are_single:
            return likely
        return np.where(covered(self.spans, self.known), self.as_reported(likely), likely)

    def bounds(self, counts: Floats) -> tuple[Floats, Floats]:
        """The least and the most that each of the filled `counts` can be."""
        limits = self.limits[: len(counts)]
        hidden, most = ~np.isnan(limits), highest_below(limits, self.unit)
        return np.where(hidden, 0.0, counts), np.where(hidden, most, counts)

    def onset(self) -> Onset:
        """The first step at which the running total is known to be positive."""
        if self.starting_level and self.initial_total > 0:  # a correction can empty it
            return Onset(int(self.spans.starts[0]) - 1, self.initial_total)
        totals = self.initial_total + np.cumsum(self.spans.sums)
        if totals[-1] <= 0:
            raise AnalysisError(
                "no_cases",
                f"The series has no {self.name}, so there is no growth to fit. "
                'The "auto" model can forecast such a series.',
                self.pointer,
            )
        first = int(np.argmax(totals > 0))
        return Onset(int(self.spans.stops[first]) - 1, float(totals[first]))
