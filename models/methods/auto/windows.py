"""The recent past of many series, as the network is shown it.

A block is a week, or a month in a monthly series. Days are summed into weeks back from the last one
observed. Nothing here names a place or a disease.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.data.calendar import WEEK, YEAR, Calendar
from models.data.region import Region
from models.data.stream import Stream

YEARS, MARGIN = 8, 24  # the history that is read: whole years, and blocks before them
RECENT_DAYS, OTHER_BLOCKS = 21, 30
UNRELATED, TELLING_BLOCKS = 0.2, 16  # a correlation, and the blocks that show it


class Windows(NamedTuple):
    """A row for each series. Rows end at their last observation, and begin with NaN."""

    blocks: Floats
    days: Floats
    """The last days of a daily series, without their weekday pattern; otherwise NaN."""
    other: Floats
    """The last blocks of the series' most telling other stream; NaN if it has none."""
    is_count: Flags
    late_sd: Floats
    """The SD of the logarithm of what the last block will come to, once it is fully reported."""
    last_day: Floats
    """The ordinal of the day on which the last block ends; NaN if undated."""
    groups: Ints
    """Rows with the same number are regions that inform each other."""
    per_year: float


def block_days(calendar: Calendar) -> float:
    return max(calendar.step_days, WEEK)


def window_length(per_year: float) -> int:
    return round(YEARS * per_year) + MARGIN


def read_windows(regions: Sequence[Region], target: str) -> Windows:
    """The regions share a step. Those that end on the same day form a group."""
    per_year = YEAR / block_days(regions[0].calendar)
    blocks = np.full((len(regions), window_length(per_year)), np.nan)
    days, other = (np.full((len(regions), size), np.nan) for size in (RECENT_DAYS, OTHER_BLOCKS))
    streams = [region.streams[target] for region in regions]
    ends = [
        one.calendar.date(stream.known - 1) for one, stream in zip(regions, streams, strict=True)
    ]
    for row, (region, stream) in enumerate(zip(regions, streams, strict=True)):
        _place(blocks[row], _blocks(stream, region.calendar, stream.known))
        if region.calendar.is_daily and stream.spans.widths[-1] < WEEK:
            _place(days[row], _steps(stream, region.calendar, adjusted=True))
        other[row] = _most_telling(region, stream, blocks[row, -OTHER_BLOCKS:])
    return Windows(
        blocks,
        days,
        other,
        is_count=np.array([holds_people(stream) for stream in streams]),
        late_sd=np.array([_late_sd(stream, regions[0].calendar) for stream in streams]),
        last_day=np.array([end.toordinal() if end else np.nan for end in ends], dtype=float),
        groups=np.unique([end.toordinal() if end else 0 for end in ends], return_inverse=True)[1],
        per_year=per_year,
    )


def holds_people(stream: Stream) -> bool:
    """Whether the values are counts of events, and so have at least Poisson noise."""
    return stream.unit == "count" and stream.fraction is None


def _place(row: Floats, values: Floats) -> None:
    kept = values[-len(row) :]
    row[len(row) - len(kept) :] = kept


def _steps(stream: Stream, calendar: Calendar, adjusted: bool = False) -> Floats:
    """From the first observation on, for steps of the mean length."""
    values = stream.measure.to_odds(stream.comparable.counts)
    if stream.measure.adds_up and not calendar.is_even:
        values = values / calendar.relative_lengths(range(len(values)))
    if adjusted and stream.weekdays:
        values = values / stream.weekdays.over(len(values))
    return values[stream.first_whole :]


def _blocks(stream: Stream, calendar: Calendar, stop: int) -> Floats:
    """Up to step `stop`. Where the stream ends sooner, its latest blocks stand in."""
    values = _steps(stream, calendar)[: max(stop - stream.first_whole, 0)]
    if not calendar.is_daily or not len(values):
        return values
    part = len(values) % WEEK
    weeks: Floats = values[part:].reshape(-1, WEEK).sum(axis=1)
    # A part week at the start still shows where the series came from.
    return np.append(WEEK * values[:part].mean(), weeks) if part > 2 or not len(weeks) else weeks


def _late_sd(stream: Stream, calendar: Calendar) -> float:
    last = slice(max(stream.known - calendar.steps_in(WEEK), 0), stream.known)
    return float(stream.late_sd[last].mean())


def _most_telling(region: Region, target: Stream, own: Floats) -> Floats:
    """The other stream whose changes best foretell the target's; of equals, the largest."""
    best, most = np.full(OTHER_BLOCKS, np.nan), -np.inf
    for stream in region.streams.values():
        if stream is target or stream.known <= target.known - region.calendar.steps_in(WEEK):
            continue
        blocks = np.full(OTHER_BLOCKS, np.nan)
        _place(blocks, _blocks(stream, region.calendar, target.known))
        if not np.nansum(blocks) > 0:
            continue
        score = lead_correlations(own[None], blocks[None])[0, 2:].max()
        if score < UNRELATED and np.isfinite(blocks).sum() >= TELLING_BLOCKS:
            continue
        score += 1e-3 * np.log(np.nansum(blocks))
        if score > most:
            best, most = blocks, score
    return best


def log_changes(blocks: Floats) -> Floats:
    """From block to block, and 0 before a series begins."""
    floor = 0.02 * np.nan_to_num(blocks).max(axis=1, keepdims=True) + 1e-300
    return np.asarray(np.nan_to_num(np.diff(np.log(blocks + floor), axis=1)))


def lead_correlations(own: Floats, other: Floats) -> Floats:
    """Of the target's changes with the other stream's -1, 0, 1, 2 and 3 blocks earlier."""
    first, second = log_changes(own), log_changes(other)
    size = np.sqrt(((first**2).sum(axis=1) + 0.05) * ((second**2).sum(axis=1) + 0.05))
    sums = [(first[:, :-1] * second[:, 1:]).sum(axis=1)]
    sums += [(first[:, lag:] * second[:, : second.shape[1] - lag]).sum(axis=1) for lag in range(4)]
    return np.asarray(np.column_stack(sums) / size[:, None])
