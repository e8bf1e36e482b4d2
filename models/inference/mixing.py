"""Pooling several models' trajectories into one set."""

from collections.abc import Sequence

import numpy as np

from models.core.arrays import Floats, Ints
from models.inference.summary import Draws


def shares(weights: Floats | Ints, samples: int) -> Ints:
    """Whole numbers in proportion to the weights, which add up to `samples`."""
    counts: Ints = np.rint(samples * weights.cumsum() / weights.sum()).astype(np.int64)
    counts[1:] -= counts[:-1]
    return counts


def pool(members: Sequence[Draws], counts: Ints) -> Draws:
    """`counts[i]` whole trajectories of each member, evenly spaced among its samples."""
    return Draws(
        np.concatenate(
            [
                member.samples[(2 * np.arange(count) + 1) * len(member.samples) // (2 * count)]
                for member, count in zip(members, counts, strict=True)
                if count
            ]
        )
    )
