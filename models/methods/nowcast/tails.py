"""The rungs beyond the longest lag that the versions could show."""

import numpy as np

from models.core.arrays import Floats
from models.methods.nowcast.sums import TINY, shares_of

SLOWEST_DECAY = 0.9
# The laws that are tried. Their decays are shares of the slowest.
DECAYS, POWERS = np.tile(np.linspace(0.1, 1, 19), 2), np.repeat([0, 1], 19)
TELLING = 30.0  # reports at a lag, beyond which the law is more in doubt than their count


def tail_rungs(rungs: Floats, exposure: Floats, count: int) -> Floats:
    """`regions × count`, after these `regions × lags`, which rest on so many cases.

    Lag k is taken to bring in proportion to (k + 1)^power · decay^k. Those laws are averaged by
    their Poisson likelihood on the last lags, so one chance report makes no long tail.
    """
    seen = rungs.shape[1] - 1
    last = np.s_[:, max(1, seen + 1 - max(2, (2 * seen + 2) // 3)) :]
    shares = shares_of(rungs)[last]
    brought, cases = rungs[last] * shares, exposure[last] / shares + TINY
    cases /= 1 + cases * np.abs(brought) / TELLING
    counts = np.maximum(cases * brought, 0)
    # What was taken back at one lag offsets what came at another.
    total = np.maximum((cases * brought).sum(axis=1, keepdims=True), 0)
    counts *= total / (counts.sum(axis=1, keepdims=True) + TINY)

    ages = np.arange(1.0 - counts.shape[1], count + 1)[:, None]  # from the last lag seen
    decays = DECAYS * min(1 - 1 / (seen + 2), SLOWEST_DECAY)
    logs = ages * np.log(decays) + POWERS * np.log1p(ages / (seen + 1))
    logs, later = np.split(logs, [counts.shape[1]])
    expected = cases @ np.exp(logs)
    fits = counts @ logs - total * np.log(expected)
    chances = np.exp(fits - fits.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    to_come = (chances * total / expected) @ np.exp(later).T
    return np.asarray(to_come / (1 + np.cumsum(to_come, axis=1)))
