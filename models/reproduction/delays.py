"""A serial interval or delay as a probability distribution over days."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from models.arrays import Floats
from models.schema.delay import Delay, Distribution


@dataclass(frozen=True)
class Parametric:
    distribution: Distribution
    mean: float
    sd: float

    def partial_moment(self, days: Floats, order: int) -> Floats:
        """E[Xⁿ; X ≤ days]. Order 0 is the distribution function."""
        if self.distribution == "lognormal":
            variance = math.log1p((self.sd / self.mean) ** 2)
            centre = math.log(self.mean) - variance / 2
            with np.errstate(divide="ignore"):
                scores = (np.log(np.maximum(days, 0)) - centre - order * variance) / variance**0.5
            whole = math.exp(order * centre + order**2 * variance / 2)
            return np.asarray(whole * special.ndtr(scores))
        shift = 1.0 if self.distribution == "shifted_gamma" else 0.0
        shape, scale = ((self.mean - shift) / self.sd) ** 2, self.sd**2 / (self.mean - shift)
        scaled = np.maximum(days - shift, 0) / scale
        terms = [
            math.comb(order, k)
            * shift ** (order - k)
            * scale**k
            * special.poch(shape, k)
            * special.gammainc(shape + k, scaled)
            for k in range(order + 1)
        ]
        return np.asarray(np.sum(terms, axis=0))

    def cdf(self, days: Floats) -> Floats:
        return self.partial_moment(days, 0)

    def describe(self) -> dict[str, Any]:
        return {"distribution": self.distribution, "mean": self.mean, "sd": self.sd}


@dataclass(frozen=True)
class Tabulated:
    """Whole days, from day 0."""

    probabilities: Floats

    def partial_moment(self, days: Floats, order: int) -> Floats:
        lags = np.arange(len(self.probabilities))
        running = np.r_[0.0, np.cumsum(self.probabilities * lags**order)]
        return np.asarray(running[np.searchsorted(lags, days, side="right")])

    def cdf(self, days: Floats) -> Floats:
        return self.partial_moment(days, 0)

    def describe(self) -> dict[str, Any]:
        return {"probabilities": self.probabilities.tolist()}


def distribution(delay: Delay, default: Distribution = "gamma") -> Parametric | Tabulated:
    """A table is scaled to add up to exactly 1."""
    if delay.mean is not None and delay.sd is not None:
        return Parametric(delay.distribution or default, delay.mean, delay.sd)
    table = np.array(delay.probabilities, dtype=float)
    return Tabulated(table / table.sum())
