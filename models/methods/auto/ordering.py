"""Samples in order of size, which is how one set of them is paired with another."""

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import INTEGER, READ_ONLY_MATRIX, kernel


def rising(values: Floats) -> Ints:
    """`argsort` along the last axis, in half the time.

    Each value carries its index in its last bits, so values that differ only there count as equal.
    """
    keys = _keys(np.ascontiguousarray(values).reshape(-1, values.shape[-1]))
    keys.sort()
    keys &= (1 << values.shape[-1].bit_length()) - 1
    return keys.reshape(values.shape)


@kernel(INTEGER[:, ::1](READ_ONLY_MATRIX))
def _keys(values: Floats) -> Ints:
    keys, room = np.empty(values.shape, np.int64), 1
    while room <= values.shape[1]:
        room *= 2
    for row in range(len(values)):
        for at in range(values.shape[1]):
            bits = np.float64(values[row, at]).view(np.int64)
            keys[row, at] = (bits ^ ((bits >> 63) & (2**63 - 1))) & -room | at  # negatives reversed
    return keys


def matching(values: Floats, scores: Floats) -> Ints:
    """The order in which the values rank as the scores do."""
    order = np.empty(len(values), dtype=np.int64)
    order[rising(scores)] = rising(values)
    return order


def dealt(ordered: Floats, like: Floats) -> Floats:
    """`time × samples`: the `ordered` values, for each time or for all, ranked as `like` is."""
    found = np.empty(like.shape)
    found.ravel()[rising(like) + like.shape[1] * np.arange(len(like))[:, None]] = ordered
    return found
