"""Files often list the nation beside its regions, and a total would then count them twice."""

import math

import numpy as np

from models.core.arrays import Floats

FEWEST_REGIONS, FEWEST_STEPS, COMPARED_STEPS = 3, 3, 200
ROUNDING, UNASSIGNED, MOST_STEPS = 0.002, 0.05, 0.8  # shares of the regions' sum, and of the steps
# A nation may hold cases that no listed region does, and the list may hold two tiers of regions.
LEAST_RATIO, MOST_RATIO, TIERS = 0.9, 1.35, (1, 2)
SHARED_NOISE = 0.6  # of the jitter that a separate region would show


def nation_among(values: Floats) -> int | None:
    """The row of `regions × steps` that holds the others, if one does.

    A region may happen to be as large as the rest together, but only a nation has their noise too.
    """
    values = values[:, values.sum(axis=0) > 0][:, -COMPARED_STEPS:]
    if len(values) < FEWEST_REGIONS or values.shape[1] < FEWEST_STEPS:
        return None
    largest = int(values.sum(axis=1).argmax())
    nation, regions = values[largest], np.delete(values, largest, axis=0)
    rest = regions.sum(axis=0)
    excess = nation - rest
    if np.mean((excess >= -ROUNDING * rest) & (excess <= UNASSIGNED * rest)) >= MOST_STEPS:
        return largest
    if not any(
        LEAST_RATIO * rest.sum() < n * nation.sum() < MOST_RATIO * rest.sum() for n in TIERS
    ):
        return None
    usual = [_jitter(one, rest - one) for one in regions if 0 < one.sum() < rest.sum()]
    by_chance = math.exp(-2 / math.sqrt(len(nation) - 2))
    if usual and _jitter(nation, rest) < SHARED_NOISE * by_chance * np.median(usual):
        return largest
    return None


def _jitter(first: Floats, second: Floats) -> float:
    """How far the first's share of both moves from step to step, in SDs of binomial counts."""
    both = first + second
    first, both = first[both > 0], both[both > 0]
    if len(both) < 2:
        return math.inf
    share = first.sum() / both.sum()
    variances = share * (1 - share) * (1 / both[1:] + 1 / both[:-1])
    return float(np.mean(np.abs(np.diff(first / both)) / np.sqrt(variances)))
