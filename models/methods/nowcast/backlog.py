"""Reports that were due and did not come, as on a holiday or in an outage. They are still owed."""

import numpy as np

from models.core.arrays import Flags, Floats
from models.data.calendar import WEEK
from models.methods.nowcast.ladder import Ladder
from models.methods.nowcast.sums import TINY
from models.methods.nowcast.triangle import Triangles, earlier

# A shortfall counts once it is this many times its usual size.
ORDINARY_SDS, HOLIDAY_SDS = 4.5, 3.0
MISSED_CASES = 3, 12  # due in a silent version, for it to count: on a holiday, and otherwise
SMALLEST_SHARE = 0.2  # of a step that must be in, before it shows what is due
FEW_CASES = 1.0
NEGLIGIBLE, SLOWED = 0.1, 0.8
PATIENCE = 3  # the working versions within which a backlog is cleared


def backlog(data: Triangles, ladder: Ladder) -> tuple[Floats, Flags]:
    """The share of each cell's final value that is overdue, and the versions that this touches."""
    if not data.can_lag.any():
        return np.zeros_like(data.stood), np.zeros_like(data.regular)
    changes, paired = data.changes
    due = np.maximum(ladder.shares - ladder.before, 0)
    paired = paired & (ladder.before > SMALLEST_SHARE) & data.regular[..., None]
    held = earlier(data.stood) * paired
    came = (np.abs(changes) * paired).sum(axis=2)
    expected = (held * due / np.maximum(ladder.before, SMALLEST_SHARE)).sum(axis=2)
    # What is short in most versions was never due.
    telling = np.where(expected > 0, (came + FEW_CASES) / (expected + FEW_CASES), np.inf)
    middle = np.take_along_axis(np.sort(telling), (expected > 0).sum(axis=1)[:, None] * 3 // 4, 1)
    usual = np.minimum(middle, 1)
    due *= usual[..., None]
    expected *= usual
    noise = _noise(came, expected) * np.where(data.holiday, HOLIDAY_SDS, ORDINARY_SDS)
    silent = (came <= NEGLIGIBLE * expected) & (expected > np.where(data.holiday, *MISSED_CASES))
    begins = (expected - came > noise * expected) | silent

    owed, touched = np.zeros_like(due), np.zeros_like(begins)
    for region, first in np.argwhere(begins & _slowed(data) & data.can_lag[:, None]).tolist():
        if touched[region, first]:
            continue
        waiting, total, paid, patience = np.zeros(due.shape[2]), TINY, 0.0, 0
        for version in range(first, due.shape[1]):
            touched[region, version] = True
            total, paid = total + expected[region, version], paid + came[region, version]
            quiet = came[region, version] <= NEGLIGIBLE * expected[region, version]
            patience = PATIENCE if begins[region, version] else patience - (not quiet)
            if paid > (1 - NEGLIGIBLE) * total or patience <= 0:
                break
            waiting[1:], waiting[0] = waiting[:-1], 0
            waiting += due[region, version]
            # What working versions leave unpaid may never have been owed.
            owed[region, version] = waiting * (1 - paid / total) ** 2 * patience / PATIENCE
    return np.minimum(owed, ladder.shares), touched


def _slowed(data: Triangles) -> Flags:
    """Whether a version brought fewer reports in all than those like it in the weeks before.

    Where reporting has sped up, late reports fall short as well, but early ones make up for them.
    """
    flow = np.abs(data.changes[0]).sum(axis=2) + data.stood[..., 0]
    week = WEEK if data.weekday.any() else 1
    padded = np.pad(flow, ((0, 0), (3 * week, 0)), "edge")
    alike = [padded[:, start : start + flow.shape[1]] for start in (0, week, 2 * week)]
    return np.asarray(flow < SLOWED * np.median(alike, axis=0))


def _noise(came: Floats, expected: Floats) -> Floats:
    """The SD of `came / expected`: Poisson's, and the rest from the ratios above the median."""
    poisson = 1 / (expected + TINY)
    weights = expected / (expected + 10)
    above = np.clip(came * poisson - 1, 0, 1)
    excess = (weights * (2 * above**2 - np.minimum(poisson, 1))).sum(axis=1, keepdims=True)
    rest = np.maximum((excess + 0.05) / (weights.sum(axis=1, keepdims=True) + 1), 0.003)
    return np.asarray(np.sqrt(poisson + rest))
