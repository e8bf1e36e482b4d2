"""Regions' values through time, and the training examples that can be cut from them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.data.calendar import WEEK, YEAR
from models.methods.auto.features import RECENT, SINGLE, describe
from models.methods.auto.windows import OTHER_BLOCKS, RECENT_DAYS, Windows, window_length
from training.descent import Examples, join

ROWS_AT_ONCE = 3000
WEEKS_A_YEAR = YEAR / WEEK
NEAR_HORIZONS, FAR_HORIZONS, KEPT_OF_GROUP = 4, 2, 5
WRONG_SHARE, NEWCOMER_SHARE = 0.012, 0.03
ALONE_SHARE, SHORT_SHARE, UNDATED_SHARE, LATE_SHARE = 0.4, 0.35, 0.2, 0.3


@dataclass(frozen=True)
class Panel:
    values: Floats
    """`regions × steps`, and NaN where nothing was reported."""
    step_days: float
    first_day: int
    """The ordinal of the last day of the first step."""
    is_count: bool
    is_real: bool
    other: Floats | None = None
    """Another stream of the same regions."""
    holiday_shift: int = 0
    """The days by which Christmas is moved, to make a southern series of a northern one."""

    @property
    def per_year(self) -> float:
        return YEAR / max(self.step_days, WEEK)

    def by_week(self) -> "Panel":
        return self._coarser(WEEK)

    def by_month(self) -> "Panel":
        return self._coarser(YEAR / 12)

    def _coarser(self, days: float) -> "Panel":
        edges = np.arange(0, self.values.shape[1] + 1e-9, days / self.step_days)
        below, part = np.minimum(edges.astype(int), self.values.shape[1] - 1), edges

        def summed(values: Floats) -> Floats:
            def between(items: Floats) -> Any:
                running = np.cumsum(items, axis=1) - items
                return np.diff(running[:, below] + (part - below) * items[:, below], axis=1)

            sums = np.maximum(between(np.nan_to_num(values)), 0)
            sums[between(np.isnan(values) * 1.0) > 1e-9] = np.nan
            return np.asarray(np.rint(sums) if self.is_count else sums)

        other = None if self.other is None else summed(self.other)
        first_day = self.first_day + round(days - self.step_days)
        return replace(
            self, values=summed(self.values), other=other, step_days=days, first_day=first_day
        )


def draw_horizons(groups: Ints, per_year: float, rng: np.random.Generator) -> Ints:
    """The first few blocks, and others up to a year ahead. A group shares its horizons."""
    shape = (groups.max() + 1, FAR_HORIZONS)
    far = np.exp(rng.uniform(np.log(NEAR_HORIZONS + 1), np.log(round(per_year) + 1), shape)).astype(
        np.int64
    )
    return np.column_stack(
        [np.tile(np.arange(1, NEAR_HORIZONS + 1), (len(groups), 1)), far[groups]]
    )


class Cut(NamedTuple):
    windows: Windows
    horizons: Ints
    outcomes: Floats
    days: Ints
    kept: Flags
    """The rows to learn from. The rest only inform them."""


def cut(panel: Panel, origins: int, rng: np.random.Generator) -> Cut:
    """Windows at random origins, with random histories and neighbours, and what followed them."""
    regions, steps = panel.values.shape
    width = WEEK if panel.step_days == 1 else 1
    group_origins = rng.integers(1 if width == 1 else 4, steps - width, origins)
    sizes = np.where(
        rng.random(origins) < ALONE_SHARE,
        1,
        rng.integers(1, 2 * regions, origins),
    )
    order = np.argsort(rng.random((origins, regions)), axis=1)
    groups, slots = np.nonzero(np.arange(regions) < sizes[:, None])
    rows = order[groups, slots]
    reported = np.isfinite(panel.values[rows, group_origins[groups]])
    groups, rows, slots = groups[reported], rows[reported], slots[reported]
    ends = group_origins[groups]

    length = window_length(panel.per_year)
    history = np.where(rng.random(origins) < SHORT_SHARE, _short(length, origins, rng), length)
    newcomers = (rng.random(len(rows)) < NEWCOMER_SHARE) & (sizes[groups] > 1)
    history = np.where(newcomers, _short(RECENT, len(rows), rng), history[groups])[:, None]

    def blocks(values: Floats, count: int, size: int = width) -> Floats:
        back = np.arange(count)[::-1]
        found = _sums(_interpolated(values), rows, ends[:, None] - size * back, size, partial=True)
        return np.where(back * size / width < history, found, np.nan)

    days, other = (np.full((len(rows), size), np.nan) for size in (RECENT_DAYS, OTHER_BLOCKS))
    if width > 1:
        days = blocks(panel.values, RECENT_DAYS, 1)
    if panel.other is not None:
        other = np.where(
            (rng.random(origins) < 0.7)[groups, None], blocks(panel.other, OTHER_BLOCKS), np.nan
        )
    last_days = panel.first_day + np.rint(ends * panel.step_days).astype(np.int64)
    undated = (rng.random(origins) < UNDATED_SHARE)[groups]
    dates = np.where(undated, np.nan, last_days + panel.holiday_shift)
    counted = np.full(len(rows), panel.is_count)
    seen, late_sd = _unfinished(blocks(panel.values, length), days, groups, rng)
    seen = np.rint(seen) if panel.is_count and width == 1 else seen
    windows = Windows(seen, days, other, counted, late_sd, dates, groups, panel.per_year)
    horizons = (
        draw_horizons(groups, panel.per_year, rng) if len(rows) else np.zeros((0, 6), np.int64)
    )
    outcomes = _sums(panel.values, rows, ends[:, None] + width * horizons, width)
    ended = last_days[:, None] + np.rint(horizons * width * panel.step_days).astype(np.int64)
    return Cut(windows, horizons, outcomes, ended * panel.is_real, slots < KEPT_OF_GROUP)


def _short(most: int, count: int, rng: np.random.Generator) -> Floats:
    """Lengths of history in blocks, down to a single one."""
    return np.asarray(np.exp(rng.uniform(np.log(3), np.log(most), count)) - 2.3)


def _unfinished(
    blocks: Floats, days: Floats, groups: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Give some groups' last blocks the error of a nowcast, and say how large it may be."""
    count = groups.max(initial=0) + 1
    sizes = (rng.random(count) < LATE_SHARE) * np.exp(rng.uniform(np.log(0.02), np.log(0.3), count))
    late_sd = sizes[groups] * np.exp(rng.normal(0, 0.5, len(groups)))
    # A nowcast already leans on the trend, so only part of its error can be told from the series.
    errors = 0.25 * rng.standard_normal(count)[groups] + 0.4 * rng.standard_t(3, len(groups))
    errors = np.clip(errors * late_sd * np.exp(rng.normal(0, 0.3, len(groups))), -2, 2)[:, None]
    blocks[:, -3:] *= np.exp(errors * [0.15, 0.3, 1])
    days *= np.exp(errors * np.linspace(0, 1.2, days.shape[1]) ** 2)
    # The latest report is wrong more often than the record shows, since errors get corrected.
    wrong = (rng.random(len(groups)) < WRONG_SHARE) & np.isnan(days[:, -1])
    blocks[:, -1] *= np.exp(wrong * rng.laplace(0, 1, len(groups)))
    return blocks, late_sd


def _interpolated(values: Floats) -> Floats:
    """Gaps are filled. Steps before the first report stay NaN."""
    filled, steps = values.copy(), np.arange(values.shape[1])
    for row in np.flatnonzero(np.isnan(values).any(axis=1) & np.isfinite(values).any(axis=1)):
        known = np.isfinite(values[row])
        filled[row] = np.interp(steps, steps[known], values[row, known], left=np.nan)
    return np.maximum(filled, 0)


def _sums(values: Floats, rows: Ints, ends: Ints, width: int, partial: bool = False) -> Floats:
    """Of the `width` steps up to each end. If `partial`, three steps can stand for them all."""
    inside = (ends >= 0) & (ends < values.shape[1])
    if width > 1:
        padded = np.pad(values, ((0, 0), (width, 0)), constant_values=np.nan)
        running = [
            np.cumsum(items, axis=1) for items in (np.nan_to_num(padded), np.isfinite(padded))
        ]
        sums, counts = (one[:, width:] - one[:, :-width] for one in running)
        values = np.where(
            counts >= (3 if partial else width), sums * width / np.maximum(counts, 1), np.nan
        )
        values = np.maximum(values, 0) if partial else values
    return np.where(inside, values[rows[:, None], np.where(inside, ends, 0)], np.nan)


def to_examples(cuts: Iterable[Cut]) -> Examples:
    """Cuts are described many at a time, which is far quicker."""
    waiting: dict[float, list[Cut]] = {}
    done = []
    for one in cuts:
        some = waiting.setdefault(one.windows.per_year, [])
        some += [one] if len(one.horizons) else []
        if sum(len(each.horizons) for each in some) > ROWS_AT_ONCE:
            done.append(_described(waiting.pop(one.windows.per_year)))
    return join(done + [_described(some) for some in waiting.values() if some])


def _described(cuts: list[Cut]) -> Examples:
    windows = [one.windows for one in cuts]
    offsets = np.cumsum([0] + [one.groups.max() + 1 for one in windows])
    windows = [
        one._replace(groups=one.groups + offset)
        for one, offset in zip(windows, offsets, strict=False)
    ]
    columns = [
        np.concatenate(column) for column in zip(*(one[:-1] for one in windows), strict=True)
    ]
    horizons, outcomes, days, kept = map(
        np.concatenate, zip(*(one[1:] for one in cuts), strict=True)
    )
    whole = Windows._make([*columns, windows[0].per_year])
    features = describe(whole, horizons)
    logs = np.log(np.where(outcomes >= 0, outcomes, np.nan) + features.floor[:, None])
    changes = np.clip(logs - features.last[:, None], -8, 8).astype(SINGLE)
    # Nothing can be learnt from a series that has had no case yet.
    usable = np.flatnonzero(kept & (features.last > -400))
    return Examples(features, changes, horizons, days, whole.groups).select(usable, np.float16)
