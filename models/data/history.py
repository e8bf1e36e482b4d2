"""A series as it was sent, placed on its calendar. Cleaning looks ahead, so none is done here."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.contract.series import Series, Unit
from models.core.arrays import Flags, Floats, Ints
from models.data.calendar import Calendar
from models.data.no_data_codes import find_codes
from models.data.units import MEASURES


@dataclass(frozen=True)
class Observations:
    """Entry i says: from day `known_on[i]`, step `steps[i]` stood at `values[i]`.

    Entries are in order of step, then of day. A value is NaN where it was sent as null.
    """

    steps: Ints
    values: Floats
    hidden: Flags
    """Whether the value is a limit, as in "<5": the truth lies from 0 to just below it."""
    known_on: Ints
    revised: bool = False
    """Whether the days are those of real reports. Otherwise each is its step's last."""
    absent: float = np.nan
    """What a step without an entry stands at."""

    def select(self, keep: Flags) -> "Observations":
        at = keep.nonzero()[0]
        kept = self.steps[at], self.values[at], self.hidden[at], self.known_on[at]
        return Observations(*kept, self.revised, self.absent)

    def settled(self, added: Floats) -> "Observations":
        """The latest version with this added to each step, as if it had been sent as final."""
        now = self.latest(len(added))
        steps = np.flatnonzero(now.listed | (added != 0))
        values, hidden = (now.values + added)[steps], now.hidden[steps]
        return Observations(steps, values, hidden, np.zeros_like(steps), absent=self.absent)

    def latest(self, length: int) -> "Standing":
        if not self.revised and len(self.steps) == length and self.steps[-1] < length:
            return Standing(self.values, self.hidden, np.ones(length, dtype=bool))
        last = np.concatenate([self.steps[1:] != self.steps[:-1], [True]])[: len(self.steps)]
        now = self.select(last & (self.steps < length))
        # Before the first version, even a step without an entry is unknown.
        values = np.full(length, self.absent if len(self.steps) else np.nan)
        hidden, listed = np.zeros((2, length), dtype=bool)
        values[now.steps], hidden[now.steps], listed[now.steps] = now.values, now.hidden, True
        return Standing(values, hidden, listed)


class Standing(NamedTuple):
    """A stream's latest version, with an item for each step."""

    values: Floats
    hidden: Flags
    listed: Flags
    """Whether the step was sent at all, be it as null."""


@dataclass(frozen=True)
class History:
    sent: Series
    """For its options. Its values are in `streams`."""
    calendar: Calendar
    length: int
    """The steps from the first date given to the last, incomplete ones included."""
    complete: int
    streams: dict[str, Observations]
    as_of: int | None = None
    """The day of this version, where the request has versions."""

    def unit(self, name: str) -> Unit:
        return (self.sent.units or {}).get(name, "count")

    @property
    def main_stream(self) -> str:
        """What a request means where it names none."""
        return next(iter(self.streams)) if len(self.streams) == 1 else "cases"

    @property
    def versioned(self) -> list[str]:
        """The streams that were sent as `reports`."""
        return [name for name, one in self.streams.items() if one.revised]

    @property
    def is_rolling(self) -> bool:
        return (self.sent.rolling or self.sent.rolling_mean or 1) > 1

    def holds_totals(self, name: str) -> bool:
        return self.sent.cumulative and self.unit(name) == "count"

    def standing_steps(self, name: str) -> Floats:
        """Each step's own value in the latest version, before any cleaning."""
        now = self.streams[name].latest(self.length)
        values = np.where(now.hidden, np.nan, now.values)
        values[find_codes(values, MEASURES[self.unit(name)])] = np.nan
        return np.diff(values, prepend=np.nan) if self.holds_totals(name) else values

    def until(self, origin: int) -> "History":
        """The steps up to and including `origin`, as they stood when it was the latest."""
        day = self.calendar.last_day(origin)
        if self.as_of is not None:
            day += max(0, self.as_of - self.calendar.last_day(self.complete - 1))
        streams = {
            name: one.select((one.steps <= origin) & (one.known_on <= day))
            for name, one in self.streams.items()
        }
        as_of = None if self.as_of is None else day
        return replace(self, length=origin + 1, complete=origin + 1, streams=streams, as_of=as_of)

    def pointer(self, name: str) -> str:
        """Where the request holds this stream, or would."""
        escaped = name.replace("~", "~0").replace("/", "~1")
        for field in ("streams", "reports"):
            if name in (getattr(self.sent, field) or ()):
                return f"/series/{field}/{escaped}"
        return f"/series/{escaped}"
