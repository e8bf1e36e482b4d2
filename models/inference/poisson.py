"""Poisson draws by NumPy's methods, from the same uniform numbers, with fewer logarithms."""

import math

import numpy as np
from numba import types

from models.core.arrays import Floats
from models.core.elementary import exp, inlined, log1p
from models.core.kernels import VECTOR, kernel

FEW = 10  # below it, neither the rejection method nor Stirling's series is accurate


@inlined
def _by_products(rng: np.random.Generator, mean: float) -> float:
    """The number of uniform factors whose product stays above exp(-mean)."""
    count, product, least = 0.0, rng.random(), math.exp(-mean)
    while product > least:
        count, product = count + 1, product * rng.random()
    return count


@inlined
def _is_under_probability(height: float, k: float, mean: float) -> bool:
    if k < FEW:
        return math.log(height) <= k * math.log(mean) - mean - math.lgamma(k + 1)
    inverse = 1 / k
    stirling = inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 * (1 / 1260)))
    surprise = k * log1p((k - mean) / mean) - (k - mean)
    return height * math.sqrt(2 * math.pi * k) <= exp(-surprise - stirling)


@inlined
def _by_rejection(rng: np.random.Generator, mean: float, b: float, sure_below: float) -> float:
    """Hörmann's transformed rejection. Most draws end at the first test, which needs no log."""
    a = 0.02483 * b - 0.059
    while True:
        u, v = rng.random() - 0.5, rng.random()
        margin = 0.5 - abs(u)
        k = float(np.floor((2 * a / margin + b) * u + mean + 0.43))
        if (margin >= 0.07) & (v <= sure_below):
            return k
        if k >= 0 and (margin >= 0.013 or v <= margin):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / margin**2 + b)
            if _is_under_probability(height, k, mean):
                return k


@kernel(VECTOR(types.npy_rng, VECTOR), vectorised=True)
def poisson(rng: np.random.Generator, means: Floats) -> Floats:
    """A count for each mean. The means must be finite."""
    counts, sure_below = np.empty(len(means)), np.empty(len(means))
    for i in range(len(means)):  # in a loop of their own, the roots and quotients are vectorised
        counts[i] = b = 0.931 + 2.53 * math.sqrt(means[i])
        sure_below[i] = 0.9277 - 3.6224 / (b - 2)
    for i in range(len(means)):
        if means[i] >= FEW:
            counts[i] = _by_rejection(rng, means[i], counts[i], sure_below[i])
        elif means[i] >= 0:
            counts[i] = _by_products(rng, means[i]) if means[i] else 0.0
        else:
            raise ValueError("a Poisson mean is negative or NaN")
    return counts
