"""A stream's recent versions, one a step, each as far into its step as today's is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.core.kernels import INDICES, INTEGER, MATRIX, NOTHING, REAL, VECTOR, kernel
from models.data.history import History, Observations
from models.data.holidays import holiday_days
from models.data.units import one_case

# A bulk revision moves the oldest steps by this share, and by this many times the usual.
BULK_SHARE, BULK_RATIO, OLD_STEPS = 0.02, 5.0, 6
RECOUNTED = 0.2  # in logs


@dataclass(frozen=True)
class Triangles:
    """Arrays are `regions × versions × lags`, or the first axes of that.

    The last version is today's. At lag k, a version holds the step k before its newest.
    """

    stood: Floats
    """In cases; 0 where not `known`."""
    known: Flags
    punctual: Flags
    """Whether a version came out, rather than being the one before it again."""
    regular: Flags
    """Whether a version's changes are late reports of the usual kind."""
    holiday: Flags
    weekday: Ints
    """Of each version, or 0 where steps are longer than a day."""
    case: Floats
    """What one case adds to each region's values."""
    can_lag: Flags
    """Whether a region's quiet version may mean that its reports are held up."""
    are_counts: bool

    def up_to(self, lags: int) -> "Triangles":
        if lags >= self.stood.shape[2]:
            return self
        stood, known = self.stood[..., :lags].copy(), self.known[..., :lags].copy()
        return replace(self, stood=stood, known=known)

    def longest_lag(self) -> int:
        """At which a change could have been seen."""
        paired = self.known[:, 1:, 1:] & self.known[:, :-1, :-1]
        return int(np.flatnonzero(paired.any(axis=(0, 1))).max(initial=-1)) + 1

    @cached_property
    def changes(self) -> tuple[Floats, Flags]:
        """What each version added to each step, and where that is known."""
        paired = self.known & earlier(self.known)
        return (self.stood - earlier(self.stood)) * paired, paired


def earlier(cells: np.ndarray) -> np.ndarray:
    """Each cell's step in the version before; zero where there is none."""
    shifted = np.zeros_like(cells)
    shifted[:, 1:, 1:] = cells[:, :-1, :-1]
    return shifted


def triangles(histories: list[History], name: str, versions: int, lags: int) -> Triangles:
    stood = np.empty((len(histories), versions, lags))
    holiday = np.zeros(stood.shape[:2], dtype=bool)
    weekday, case = np.zeros(stood.shape[:2], dtype=np.int64), np.ones(len(histories))
    for region, history in enumerate(histories):
        stream, calendar = history.streams[name], history.calendar
        newest = np.arange(history.length - versions, history.length)
        days = _version_days(history, stream, newest)
        values = _standing(stream, int(newest[0]), days, lags + 1)
        if history.holds_totals(name):
            values[:, :-1] -= values[:, 1:].copy()
        stood[region] = values[:, :-1]
        case[region] = one_case(stood[region, -1], history.unit(name))
        if calendar.is_daily:
            weekday[region] = (calendar.date_of(0).weekday() + days) % 7
        if history.sent.holidays:
            off = holiday_days(history, history.length)
            # A day's reports are often published on the next.
            off = np.r_[off, off + 1] if calendar.is_daily else calendar.steps_of(off)
            holiday[region] = np.isin(days if calendar.is_daily else newest, off)
    known = stood >= 0
    stood = np.where(known, stood / case[:, None, None], 0.0)
    can_lag = np.array([not _is_published(one, name) for one in histories])
    # Where a version was skipped, its newest step is missing, and the next one makes up for it.
    weekly = ~can_lag & (known[..., 0].mean(axis=1) > known[..., 1].mean(axis=1) * 0.6)
    skipped = ~known[..., 0] & known.any(axis=2) & weekly[:, None]
    regular = ~skipped & ~np.pad(skipped[:, :-1], ((0, 0), (1, 0)))
    regular &= ~_undo_bulk_revisions(stood, known)
    are_counts = histories[0].unit(name) == "count"
    return Triangles(stood, known, ~skipped, regular, holiday, weekday, case, can_lag, are_counts)


def _is_published(history: History, name: str) -> bool:
    """Whether the stream comes in whole versions of a week or more, each with a new step."""
    return history.streams[name].absent != 0 and not history.calendar.is_daily


def _version_days(history: History, stream: Observations, newest: Ints) -> Ints:
    assert history.as_of is not None
    ends = history.calendar.edges(newest + 1) - 1
    if stream.absent == 0:
        return np.asarray(ends + history.as_of - ends[-1])
    # Published versions slip by a day or two, so the nearest one stands for each.
    published = np.unique(stream.known_on)
    days: Ints = ends + published[-1] - ends[-1]
    nearest = published[np.searchsorted((published[1:] + published[:-1]) / 2, days)]
    return np.where(np.abs(nearest - days) < history.calendar.step_days / 2, nearest, days)


def _standing(stream: Observations, oldest: int, days: Ints, lags: int) -> Floats:
    """`versions × lags`. Before the first version nothing is known, however much that one holds."""
    found = np.full((len(days), lags), np.nan)
    if len(stream.steps) and stream.steps[-1] > oldest - lags:
        values = np.where(stream.hidden, np.nan, stream.values)
        _look_up(stream.steps, stream.known_on, values, stream.absent, oldest, days, found)
        found[days < stream.known_on.min()] = np.nan
    return found


@kernel(NOTHING(INDICES, INDICES, VECTOR, REAL, INTEGER, INDICES, MATRIX))
def _look_up(
    steps: Ints,
    known_on: Ints,
    values: Floats,
    absent: float,
    oldest: int,
    days: Ints,
    found: Floats,
) -> None:
    """`oldest` is the newest step of the first version."""
    (versions, lags), entry = found.shape, 0
    for step in range(max(oldest + 1 - lags, 0), oldest + versions):
        value, first = absent, step - oldest
        for version in range(max(first, 0), min(first + lags, versions)):
            while entry < len(steps) and (steps[entry], known_on[entry]) <= (step, days[version]):
                value = values[entry] if steps[entry] == step else absent
                entry += 1
            found[version, version - first] = value


def _undo_bulk_revisions(stood: Floats, known: Flags) -> Flags:
    """Flag the versions that moved even their old steps, and put earlier ones on their scale.

    A step that moved unlike the others was counted anew, so its earlier values become unknown.
    """
    both = known[:, 1:, 1:] & known[:, :-1, :-1]
    now, before = stood[:, 1:, 1:], stood[:, :-1, :-1]
    old = np.s_[..., -OLD_STEPS:]
    moves = np.log((now[old] + 1) / (before[old] + 1)) * both[old]
    sizes = np.median(np.abs(moves), axis=2)
    usual = np.median(sizes, axis=1, keepdims=True)
    bulk = (sizes > BULK_SHARE) & (sizes > BULK_RATIO * usual)
    steps = np.arange(stood.shape[1])[:, None] - np.arange(stood.shape[2])
    for region, last in np.argwhere(bulk).tolist():
        stood[region, : last + 1] *= np.exp(np.median(moves[region, last]))
        left = np.log((now[region, last] + 1) / (before[region, last] + 1)) * both[region, last]
        recounted = np.isin(steps[: last + 1], steps[last, :-1][np.abs(left) > RECOUNTED])
        known[region, : last + 1][recounted] = False
        stood[region, : last + 1][recounted] = 0
    return np.pad(bulk, ((0, 0), (1, 0)))
