"""Sums over runs of steps: the form in which a likelihood sees any series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.data.units import Measure


@dataclass(frozen=True)
class Spans:
    """Observations: `sums[i]` is the count over the steps from `starts[i]` to before `stops[i]`.

    A span is longer than one step where totals skip a day, or where reports come in batches.
    """

    starts: Ints
    stops: Ints
    sums: Floats

    @classmethod
    def single(cls, values: Floats) -> "Spans":
        """A span for each step that has a value."""
        present = (~np.isnan(values)).nonzero()[0]
        return cls(present, present + 1, values[present])

    @cached_property
    def widths(self) -> Ints:
        return self.stops - self.starts

    @cached_property
    def paces(self) -> Floats:
        """Each span's mean per step."""
        return self.sums / self.widths

    @cached_property
    def are_single(self) -> bool:
        """Whether each span is one step."""
        return not np.count_nonzero(self.widths > 1)

    def cover_all(self, steps: int) -> bool:
        """Whether each of the first `steps`, and no other, is a span of its own."""
        return len(self) == steps > 0 and self.stops[-1] == steps and self.starts[0] == 0

    @cached_property
    def is_unbroken(self) -> bool:
        """Whether there are spans, and each begins where the last one stops."""
        return bool(len(self) and (self.starts[1:] == self.stops[:-1]).all())

    def shared_evenly(self) -> Floats:
        """Each span's pace at each of its steps; NaN at steps in no span."""
        if self.cover_all(self.stops[-1]):
            return self.sums.astype(float)
        steps = np.arange(self.stops[-1])
        index = np.searchsorted(self.stops, steps, side="right")
        return np.where(self.starts[index] <= steps, self.paces[index], np.nan)

    def scaled(self, factor: float) -> "Spans":
        return self if factor == 1 else Spans(self.starts, self.stops, self.sums * factor)

    def as_odds(self, measure: Measure) -> "Spans":
        if measure.highest == np.inf:
            return self
        return Spans(self.starts, self.stops, measure.to_odds(self.paces) * self.widths)

    def __len__(self) -> int:
        return len(self.sums)

    def select(self, keep: Flags) -> "Spans":
        if np.count_nonzero(keep) == len(keep):
            return self
        return Spans(self.starts[keep], self.stops[keep], self.sums[keep])

    def merged(self, joins_next: Flags) -> "Spans":
        """Each flagged span summed into the next, which must follow it directly."""
        lasts = np.flatnonzero(~joins_next)
        firsts = np.r_[0, lasts[:-1] + 1]
        return Spans(self.starts[firsts], self.stops[lasts], np.add.reduceat(self.sums, firsts))

    def sums_of(self, values: Floats) -> Floats:
        """Each span's sum of `values`, which has one for every step."""
        if self.are_single:
            return np.asarray(values[self.starts], float)
        edges = np.column_stack([self.starts, self.stops]).ravel()
        return np.add.reduceat(np.append(values, 0.0), edges)[::2]

    def shifted(self, steps: int) -> "Spans":
        return Spans(self.starts + steps, self.stops + steps, self.sums)


def covered(spans: Spans, length: int) -> Flags:
    """The steps, of the first `length`, that lie in some span."""
    if spans.is_unbroken:
        inside = np.zeros(length, dtype=bool)
        inside[spans.starts[0] : spans.stops[-1]] = True
        return inside
    size = max(length, int(spans.stops.max(initial=0))) + 1
    changes = np.bincount(spans.starts, minlength=size) - np.bincount(spans.stops, minlength=size)
    return np.cumsum(changes)[:length] > 0


def paired(first: Spans, second: Spans) -> tuple[Spans, Floats]:
    """The shortest stretches with both sums known: the first's spans, and the second's sums."""
    length = int(max(first.stops[-1], second.stops[-1]))
    edges = np.intersect1d(np.r_[first.starts, first.stops], np.r_[second.starts, second.stops])
    starts, stops = edges[:-1], edges[1:]
    unknown = np.r_[0, np.cumsum(~(covered(first, length) & covered(second, length)))]
    whole = unknown[stops] == unknown[starts]

    def sums(spans: Spans) -> Floats:
        stretch = np.searchsorted(edges, spans.starts, side="right")
        return np.bincount(stretch, spans.sums, len(edges) + 1)[1:-1].astype(float)

    return Spans(starts, stops, sums(first)).select(whole), sums(second)[whole]
