"""Corrections to the networks' quantiles, where training held too few cases to teach them.

Each works in place on `changes`: `rows × horizons × levels`, on the log scale, from the last block.
"""

import numpy as np

from models.core.arrays import Floats
from models.methods.auto.features import Features
from models.methods.auto.network import MEDIAN

LEAP = 0.5
PRESENT = 3  # blocks
DEEP = np.log(20)  # a trough lies at least so far below the record
HIGH, ALIKE_SD = np.log(5), 0.3  # a season's high blocks, from its peak; and how alike years are


def correct(changes: Floats, blocks: Floats, features: Features, per_year: float) -> None:
    logs = np.log(blocks + features.floor[:, None]) - features.last[:, None]
    years, records = np.isfinite(logs).sum(axis=1) / per_year, np.fmax.reduce(logs, axis=1)
    _heed_repeats(changes, features)
    whole_years = (years - (PRESENT + 1) / per_year).astype(int)
    for row in np.flatnonzero((whole_years > 1) & (records > DEEP)):
        _rise_as_in_other_years(changes[row], logs[row], whole_years[row], per_year)
    _heed_leaps(changes, logs)
    _heed_records(changes, records, years)


def _heed_repeats(changes: Floats, features: Features) -> None:
    """Few seasons in training repeat closely, so the networks doubt one that does."""
    repeated, trust = features.repeats[..., 0], features.repeats[..., 1]
    changes += (trust * (repeated - changes[..., MEDIAN]))[..., None]


def _rise_as_in_other_years(changes: Floats, logs: Floats, years: int, per_year: float) -> None:
    """A deep trough is too noisy to show that years repeat, so their high blocks are asked."""
    thens = len(logs) - 1 - np.rint(per_year * np.arange(1, years + 1)).astype(int)
    earlier = logs[thens[:, None] + np.arange(round(per_year) + 1)]
    usual = earlier.mean(axis=0)
    variance = earlier.var(axis=0, ddof=1)[usual > usual.max() - HIGH].mean()
    # The present must be usual too.
    gap = logs[thens[:, None] - np.arange(PRESENT)].mean() - logs[-PRESENT:].mean()
    trust = 1 / (1 + (variance / ALIKE_SD**2) ** 2 + (gap / ALIKE_SD) ** 4)
    ahead = usual[1 : len(changes) + 1]
    # At most, the median moves to the usual course, and the spread about it is halved.
    halved = ahead[:, None] + (changes - changes[:, MEDIAN, None]) / 2
    changes += trust * np.clip(ahead / DEEP, 0, 1)[:, None] * (halved - changes)


def _heed_leaps(changes: Floats, logs: Floats) -> None:
    """A sudden leap may last or be a fluke, and a plan must allow for both.

    As far as it only continues the two changes before it, it is no leap.
    """
    *before, last = np.nan_to_num(np.diff(logs[:, -4:])).T
    leaps = last - np.clip(np.mean(before, axis=0), np.minimum(last, 0), np.maximum(last, 0))
    for row in np.flatnonzero(np.abs(leaps) > LEAP):
        way = int(np.sign(leaps[row]))
        outer = (way * changes[row])[:, ::way]
        if outer[0, MEDIAN] < -abs(leaps[row]) / 2:
            outer[:, -3:] = np.maximum(outer[:, -3:], LEAP * np.array([0, 0.25, 0.5]))
        if way < 0 and outer[0, 2] > leaps[row]:
            undone = leaps[row] + np.maximum(outer[:, MEDIAN, None] - outer[0, MEDIAN], 0)
            outer[:, :3] = np.minimum(outer[:, :3], undone - LEAP * np.array([0.5, 0.25, 0]))
        changes[row] = way * outer[:, ::way]


def _heed_records(changes: Floats, records: Floats, years: Floats) -> None:
    """From a deep trough, doubt about when a season comes passes for doubt about its height.

    So what lies far above both the present and the record is compressed, the more after more years.
    """
    base = np.maximum(changes[..., MEDIAN], np.maximum(records, DEEP)[:, None])
    excess = changes - base[..., None]
    above = np.nonzero((excess > 0) & (years >= 1)[:, None, None])
    sharpness = np.sqrt(years[above[0]])
    changes[above] += np.arcsinh(sharpness * excess[above]) / sharpness - excess[above]
