"""The part of a report that is mere noise, and so reaches no later block and no other region.

It is read from third differences of the logarithm, which a smooth wave hardly moves.
"""

import numpy as np
from scipy import special

from models.core.arrays import Flags, Floats

NOISE_BLOCKS, FEWEST_JOLTS = 30, 3
JOLT_VARIANCE = 20  # of a third difference, where the noise has a variance of 1
STRAY_CASES = 0.3  # a block, where none was seen


def of_counting(levels: Floats, floor: Floats, is_count: Flags) -> Floats:
    """The Poisson variance of ln(`levels`), which hold the floor. Rows are series."""
    cases = np.maximum(levels - floor[:, None], STRAY_CASES)
    return np.asarray(is_count[:, None] * cases / np.maximum(levels, 1) ** 2)


def beyond_counting(blocks: Floats, floor: Floats, is_count: Flags) -> Floats:
    """The rest of each row's variance, which does not change with the level. NaN if unknown."""
    levels = blocks[:, -NOISE_BLOCKS:] + floor[:, None]
    jolts = np.abs(np.diff(np.log(levels), 3))
    seen = np.isfinite(jolts).sum(axis=1)

    def typical(values: Floats) -> Floats:
        return np.asarray(np.sort(values, axis=1)[np.arange(len(values)), seen // 2])

    whole = (typical(jolts) / special.ndtri(0.75)) ** 2 / JOLT_VARIANCE
    rest = np.maximum(whole - typical(of_counting(levels, floor, is_count)), 0)
    return np.where(seen >= FEWEST_JOLTS, rest, np.nan)
