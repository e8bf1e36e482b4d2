"""Quantiles without sorting: samples are dealt into buckets, and only a few buckets matter.

A default job would take a tenth longer with `np.sort`, and half as long again with `np.quantile`.
"""

import math

import numpy as np

from models.core import elementary
from models.core.arrays import Floats, Ints
from models.core.kernels import MATRIX, READ_ONLY_MATRIX, VECTOR, kernel

MOST_BUCKETS, KEYS_PER_BUCKET = 2048, 2


@kernel(allocates=False)
def _key(bits: int) -> int:
    """A float's bits as an integer that ranks as the float does, and back again."""
    return bits ^ ((bits >> 63) & (2**63 - 1))


@kernel(allocates=False)
def _deal(keys: Ints, dealt: Ints, ends: Ints) -> bool:
    """Group keys by their leading bits, in place, and note where groups end. False if equal."""
    low = high = keys[0]
    for at in range(len(keys)):
        low, high = min(low, keys[at]), max(high, keys[at])
    if low == high:
        return False
    buckets, shift = min(len(ends), 8 + len(keys) // KEYS_PER_BUCKET), 62
    while shift and (high >> shift - 1) - (low >> shift - 1) < buckets:
        shift -= 1
    first, filled = low >> shift, 0
    for bucket in range(buckets):
        ends[bucket] = 0
    for at in range(len(keys)):  # an unsigned index is spared a test of its sign
        ends[np.uint64((keys[at] >> shift) - first)] += 1
    for bucket in range(buckets):
        ends[bucket], filled = filled, filled + ends[bucket]
    for at in range(len(keys)):
        own = np.uint64((keys[at] >> shift) - first)
        place = ends[own]
        dealt[np.uint64(place)], ends[own] = keys[at], place + 1
    for at in range(len(keys)):
        keys[at] = dealt[at]
    return True


@kernel(allocates=False)
def _settle(keys: Ints, ranks: Ints, starts: Ints, stops: Ints, dealt: Ints, ends: Ints) -> None:
    """Put at each of the rising `ranks` the key that sorting would. The rest is room to work."""
    for wanted in range(len(ranks)):
        starts[wanted], stops[wanted] = 0, len(keys)
    for wanted in range(len(ranks)):
        while stops[wanted] - starts[wanted] > 1:
            start, stop, bucket = starts[wanted], stops[wanted], 0
            differ = _deal(keys[start:stop], dealt, ends)
            for other in range(wanted, len(ranks)):
                if ranks[other] >= stop:
                    break
                while differ and start + ends[bucket] <= ranks[other]:
                    bucket += 1
                starts[other] = start + (ends[bucket - 1] if bucket else 0)
                stops[other] = start + (ends[bucket] if differ else 0)


@kernel(MATRIX(READ_ONLY_MATRIX, VECTOR), vectorised=True)
def quantiles_and_mean(samples: Floats, levels: Floats) -> Floats:
    """Of `time × samples`: a row for each level, interpolated as NumPy does, and one of means."""
    steps, count = samples.shape
    ranks, used = np.empty(2 * len(levels), np.int64), 0
    for level in levels:
        for rank in (math.floor(level * (count - 1)), math.ceil(level * (count - 1))):
            at, used = used, used + 1
            while at and ranks[at - 1] > rank:
                ranks[at], at = ranks[at - 1], at - 1
            ranks[at] = rank
    starts, stops = np.empty(used, np.int64), np.empty(used, np.int64)
    keys, dealt = np.empty(count, np.int64), np.empty(count, np.int64)
    ends, found = np.empty(MOST_BUCKETS, np.int64), np.empty((len(levels) + 1, steps))
    for step in range(steps):
        values, unknown, varies = samples[step], False, False
        for at in range(count):
            keys[at] = _key(int(np.float64(values[at]).view(np.int64)))
            unknown |= math.isnan(values[at])
            varies |= values[at] != values[0]
        found[-1, step] = elementary.total(values) / count if varies else values[0]
        _settle(keys, ranks, starts, stops, dealt, ends)
        for row in range(len(levels)):
            place = levels[row] * (count - 1)
            below = np.int64(_key(keys[math.floor(place)])).view(np.float64)
            above = np.int64(_key(keys[math.ceil(place)])).view(np.float64)
            between = below if below == above else below + (place - int(place)) * (above - below)
            found[row, step] = math.nan if unknown else between
    return found
