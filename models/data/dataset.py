"""What every method is given: the regions of a request, cleaned."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from models.contract.series import Series
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.cleaning import clean
from models.data.history import History
from models.data.placing import place
from models.data.region import Region


@dataclass(frozen=True)
class Dataset:
    regions: tuple[Region, ...]

    @classmethod
    def of(cls, series: Series, notes: Notes) -> "Dataset":
        return cls((clean(place(series, notes), notes),))

    def until(self, origin: int, notes: Notes) -> "Dataset":
        """As it stood at an earlier step. It is cleaned afresh, so nothing later shows through."""
        return Dataset(tuple(clean(one.history.until(origin), notes) for one in self.regions))


class Read(NamedTuple):
    """One of several series: cleaned, or refused."""

    region: Region | AnalysisError
    notes: Notes


def read_each(series: Sequence[Series]) -> list[Read]:
    """A series that cannot be read fails alone."""
    return [_read(partial(place, one)) for one in series]


def ending_together(read: Sequence[Read], most_days: int) -> list[Read]:
    """Each region that ends up to so many days before the last, as if nulls made up the rest."""
    regions = {row: one.region for row, one in enumerate(read) if isinstance(one.region, Region)}
    ends = {row: end for row, one in regions.items() if (end := one.calendar.date(one.length - 1))}
    found, last = list(read), max(ends.values(), default=None)
    for row, end in ends.items():
        if last and 0 < (last - end).days <= most_days:
            found[row] = _read(partial(_place_until, regions[row].history.sent, last))
    return found


def _place_until(series: Series, last: dt.date, notes: Notes) -> History:
    history = place(series, notes)
    length = int(history.calendar.t(last, "/series")) + 1
    # Where reports are still coming in, so are these. A step without one would count as zero.
    is_open = history.complete < history.length or history.versioned or series.gaps == "zero"
    return replace(history, length=length, complete=history.complete if is_open else length)


def _read(placed: Callable[[Notes], History]) -> Read:
    notes = Notes()
    try:
        return Read(clean(placed(notes), notes), notes)
    except AnalysisError as error:
        return Read(error, notes)
