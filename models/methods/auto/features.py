"""What the network knows of a series: all on the log scale, and relative to its last block."""

from typing import Any, NamedTuple

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.data.calendar import WEEK, YEAR
from models.methods.auto import seasons
from models.methods.auto.dates import calendar_marks
from models.methods.auto.leading import DELAYS, lead
from models.methods.auto.noise import beyond_counting
from models.methods.auto.pooling import Pool
from models.methods.auto.trends import (
    FILTERED_BLOCKS,
    LEVEL,
    LEVEL_SD,
    SLOPE_SD,
    SURPRISE,
    local_trends,
)
from models.methods.auto.usual_year import usual_year
from models.methods.auto.windows import (
    OTHER_BLOCKS,
    RECENT_DAYS,
    Windows,
)

FLOOR_SHARES = 0.03, 0.001  # of the last blocks and of a high one, added before the logarithm
RECENT = 53
SINGLE: Any = np.float32  # twice as quick, and precise enough


class Features(NamedTuple):
    floor: Floats
    last: Floats
    """ln(last block + floor), from which changes are counted."""
    level: Floats
    """The present level, counted from `last`, which may be a stray report."""
    noise: Floats
    """The typical size of a change, which is the unit of the network's spread."""
    state: Floats
    """`rows × features`."""
    ahead: Floats
    """`rows × horizons × features`."""
    guides: Floats
    """`rows × horizons × guides`: simple forecasts of the change, which the network weighs."""
    repeats: Floats
    together: Floats
    """How far the series' changes have gone with those of the other regions."""
    is_count: Flags
    scatter: Floats
    """The variance of a report's noise, beyond that of counting."""


def describe(windows: Windows, horizons: Ints) -> Features:
    """`horizons` is `rows × horizons`, in blocks."""
    blocks = windows.blocks
    floor = _floor(blocks[:, -2 * RECENT :], windows.is_count)
    logs = np.log(blocks + floor[:, None])
    last, age = logs[:, -1].copy(), np.isfinite(blocks).sum(axis=1)
    logs -= last[:, None]
    first = logs[np.arange(len(logs)), -age]
    recent = np.where(np.isnan(logs[:, -RECENT:]), first[:, None], logs[:, -RECENT:])[:, ::-1]
    changes = -np.diff(recent, axis=1)  # newest first

    roughness, noise = _roughness(changes, age)
    by_year, yearly = seasons.earlier_years(logs, windows.per_year, np.ascontiguousarray(horizons))
    usual = usual_year(logs, windows.per_year, horizons)
    heights, daily = _heights(recent, logs, age), _daily(windows.days, floor, last)
    variances = windows.is_count[:, None] / (blocks[:, -FILTERED_BLOCKS:] + floor[:, None])
    variances[:, -1] += windows.late_sd**2
    trend = _trend(windows, logs[:, -FILTERED_BLOCKS:], variances, floor, last)
    noise = (noise + 2 * np.exp(trend[:, LEVEL_SD : SLOPE_SD + 1]).sum(axis=1)) / 3
    other = lead(windows, logs[:, -OTHER_BLOCKS:], horizons)
    pool = Pool(windows.groups, noise, (blocks[:, -8:] > 0).sum(axis=1) / np.minimum(age, 8))
    courses = pool.courses(logs, variances, windows.per_year, horizons)
    echoes = courses.shared_echoes, courses.own_echoes
    echoed = np.concatenate([one.ahead for one in echoes], axis=-1)
    shared = pool.mean(np.column_stack([heights[:, :8], yearly, daily[:, :4]]))
    shared_trend = pool.mean(np.column_stack([trend, roughness[:, -3:]]))
    shared_years = pool.mean(by_year)
    shared_usual, shared_course = pool.mean(usual.state), pool.mean(usual.changes)
    courses_ahead = np.stack([usual.changes, shared_course], axis=-1)
    common = courses.shared_changes

    state = [
        _squash(changes[:, :10]),
        _squash(recent[:, [2, 3, 4, 6, 9, 13, 18, 26]]) / 2,
        _squash(heights),
        _timing(recent),
        roughness,
        *(_scaled(one) for one in (trend, shared_trend, courses.shared_trend, courses.own_trend)),
        _size(windows, floor, age),
        *(_squash(one) for one in (yearly, daily, other.state, shared, common[:, :6])),
        _squash(2 * courses.neighbours),
        courses.likeness,
        calendar_marks(windows.last_day, np.arange(-3, 6)),
        np.arcsinh(2 * np.hstack([usual.state, shared_usual])),
        *(2 * one.trust for one in echoes),
        *(_squash(3 * one.behind) for one in echoes),
    ]
    weeks = horizons * (YEAR / WEEK / windows.per_year)
    ahead = [
        _squash(by_year),
        _squash(shared_years[..., [0, 1, 2, 4, 5]]),
        _squash(other.guides[..., : len(DELAYS)]),
        calendar_marks(windows.last_day[:, None] + WEEK * weeks, np.arange(-1, 4)),
        np.stack([1 / horizons, np.log(horizons) / 2 - 0.5, weeks / 26], axis=-1),
        horizons[..., None] == np.arange(1, 4),
        _squash(courses_ahead),
        _squash(2 * echoed),
        2 * np.stack([*(one.unrest for one in echoes), pool.mean(echoes[1].unrest)], axis=-1),
    ]
    trends = np.column_stack(
        [
            changes[:, :2],
            changes[:, 2:4].sum(axis=1),
            common[:, :3],
            common[:, :2].sum(axis=1) - common[:, 2:4].sum(axis=1),
            heights[:, :2],
            daily[:, :2],
            trend[:, :4],
            shared_trend[:, :2],
            courses.shared_trend[:, :2],
            courses.own_trend[:, :2],
            courses.neighbours[:, 1:3],
        ]
    )
    guides = [
        np.repeat(np.clip(trends, -3, 3)[:, None], horizons.shape[1], axis=1),
        by_year[..., [0, 1, 2, 4, 5]],
        shared_years[..., [0, 4]],
        np.clip(other.guides, -3, 3),
        courses_ahead,
        np.clip(echoed, -3, 3),
    ]
    return Features(
        floor,
        last,
        trend[:, LEVEL].astype(SINGLE),
        noise,
        np.concatenate(state, axis=-1, dtype=SINGLE),
        np.concatenate(ahead, axis=-1, dtype=SINGLE),
        np.concatenate(guides, axis=-1, dtype=SINGLE),
        seasons.repeats(by_year, yearly).astype(SINGLE),
        courses.together,
        windows.is_count,
        beyond_counting(blocks, floor, windows.is_count),
    )


def _squash(changes: Floats) -> Floats:
    return np.arcsinh(3 * changes)


def _floor(blocks: Floats, is_count: Flags) -> Floats:
    """It keeps zeros finite, and the noise of the smallest values from looking like growth."""
    known = np.nan_to_num(blocks)
    high = np.sqrt((known**2).sum(axis=1) / np.isfinite(blocks).sum(axis=1))
    lately = known[:, -6:].sum(axis=1) / np.isfinite(blocks[:, -6:]).sum(axis=1)
    smallest = np.where(known > 0, known, np.inf).min(axis=1)
    one_case = np.where((blocks == 0).any(axis=1), np.minimum(smallest, known.max(axis=1)), 0.0)
    return np.asarray(
        np.where(is_count, 1.0, one_case + 1e-200)
        + FLOOR_SHARES[0] * lately
        + FLOOR_SHARES[1] * high
    )


def _trend(
    windows: Windows, recent: Floats, variances: Floats, floor: Floats, last: Floats
) -> Floats:
    """Through the blocks and, in place of the last of those, any days."""
    rows, counted = len(recent), windows.is_count[:, None] / np.exp(last)[:, None]
    daily, found = np.isfinite(windows.days[:, -1]), np.empty((rows, SURPRISE + 1))
    found[~daily] = local_trends(recent[~daily], variances[~daily])

    # A day's zero is kept from weighing as a whole week's would.
    earlier = FILTERED_BLOCKS - RECENT_DAYS // WEEK
    values = WEEK * windows.days[daily] + (floor + 2 * windows.is_count)[daily, None]
    days = np.log(values) - last[daily, None]
    around = np.exp(np.repeat(recent[daily, earlier:], WEEK, axis=1))
    noise = WEEK * counted[daily] / np.fmax((around + np.exp(days)) / 2, np.exp(days) / 2)
    found[daily] = local_trends(
        np.hstack([recent[daily, :earlier], days]),
        np.hstack([variances[daily, :earlier], noise]),
        np.r_[np.ones(earlier), np.full(RECENT_DAYS, 1 / WEEK)],
    )
    return found


def _scaled(trend: Floats) -> Floats:
    sizes = np.where(trend[:, LEVEL_SD, None] == 0, 0, trend[:, LEVEL_SD:SURPRISE] + 2.3)
    rest = np.arcsinh(trend[:, SURPRISE:])
    return np.column_stack([_squash(trend[:, :LEVEL_SD]), sizes, rest])


def _roughness(changes: Floats, age: Ints) -> tuple[Floats, Floats]:
    """A short series is taken to be as rough as most, until it shows otherwise."""
    bends, lags = np.abs(np.diff(changes, axis=1)), np.arange(changes.shape[1])

    def typical(sizes: Floats, needs: int, memory: float) -> Floats:
        say = np.exp(-lags[: sizes.shape[1]] / memory) * (
            lags[: sizes.shape[1]] + needs <= age[:, None]
        )
        return np.asarray(((say * sizes).sum(axis=1) + 0.1) / (say.sum(axis=1) + 0.5))

    sizes = [typical(bends, 3, memory) for memory in (3, 8, 30)]
    sizes += [typical(np.abs(changes), 2, memory) for memory in (4, 30)]
    carried = [
        (changes[:, :reach] * changes[:, lag : reach + lag]).sum(axis=1)
        / ((changes[:, : reach + lag] ** 2).sum(axis=1) + 0.01)
        for reach, lag in ((12, 1), (48, 1), (48, 2))
    ]
    noise = (sizes[1] + sizes[4]) / 2 + 0.02
    return np.column_stack(
        [np.log(np.column_stack(sizes) + 0.01) + 1.5, 2 * np.column_stack(carried)]
    ), noise


def _heights(recent: Floats, logs: Floats, age: Ints) -> Floats:
    """Where means, peaks and troughs of the past lie, from the last block."""
    columns = [recent[:, :reach].mean(axis=1) for reach in (13, RECENT)]
    for reach in (8, 26, RECENT):
        columns += [recent[:, :reach].max(axis=1), recent[:, :reach].min(axis=1)]
    columns += [np.log(np.exp(recent[:, :reach]).mean(axis=1)) for reach in (13, RECENT)]
    columns += [np.fmax.reduce(logs, axis=1), np.nansum(logs, axis=1) / age]
    return np.column_stack([*columns, np.median(recent[:, :5], axis=1)])


def _timing(recent: Floats) -> Floats:
    since = [
        pick(recent[:, :reach], axis=1) / reach
        for reach in (12, 26, RECENT)
        for pick in (np.argmax, np.argmin)
    ]
    return np.asarray(2 * np.column_stack(since) - 1)


def _size(windows: Windows, floor: Floats, age: Ints) -> Floats:
    blocks, counted = windows.blocks, windows.is_count
    with_cases = np.logical_or.accumulate(blocks[:, -RECENT:] > 0, axis=1).sum(axis=1)
    return np.column_stack(
        [
            counted,
            counted * np.minimum(np.log1p(blocks[:, -1]), 12) / 5,
            2 * counted / np.sqrt(blocks[:, -1] + 1),
            2 * floor / (blocks[:, -1] + floor),
            2 * (blocks[:, -8:] == 0).mean(axis=1),
            blocks[:, -1] == 0,
            np.log(age) / 2 - 1.5,
            3 / age,
            3 / (with_cases + 1),
            np.minimum(age / windows.per_year, 4) / 2,
            np.full(len(age), windows.per_year < 20),
            np.arcsinh(10 * windows.late_sd),
            np.isnan(windows.last_day),
        ]
    )


def _daily(days: Floats, floor: Floats, last: Floats) -> Floats:
    """What the last days add to the last week's sum. All 0 in a series without days."""

    def level(back: int, count: int) -> Floats:
        some = days[:, days.shape[1] - back - count : days.shape[1] - back]
        return np.asarray(np.log(WEEK * some.mean(axis=1) + floor) - last)

    week_on_week = level(0, WEEK) - level(WEEK, WEEK)
    columns = [level(0, 3) - level(WEEK, 3) - week_on_week, level(0, 3), level(0, 1), level(0, 2)]
    columns += [level(0, count) - level(WEEK, count) - week_on_week for count in (1, 2, 5)]
    columns += [level(0, 5), level(3, WEEK), level(WEEK, 3), level(10, WEEK)]
    logs = np.log(WEEK * days + floor[:, None])
    for lag in (1, WEEK):
        jitter = np.abs(np.diff(logs[:, lag:] - logs[:, :-lag], axis=1))
        columns.append(np.nansum(jitter, axis=1) / np.maximum(np.isfinite(jitter).sum(axis=1), 1))
    return np.asarray(np.nan_to_num(np.column_stack([*columns, np.isfinite(days[:, -1]) / 3])))
