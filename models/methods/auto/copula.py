"""How the errors of a forecast go together, through time and between regions."""

from typing import NamedTuple

import numpy as np
from scipy import special

from models.core.arrays import Floats
from models.methods.auto.ordering import dealt


class Dependence(NamedTuple):
    """The parameters of a Gaussian copula."""

    lasting: float
    """The share of an error's variance that is no noise, where a series is too short to tell."""
    reach: float
    warp: float
    """Weeks are `reach` apart, on the scale of weeks to this power, when 1/e of that is left."""
    shared: float
    """The share of a lasting error that is common to regions which have moved as one."""

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlation of the lasting errors so many weeks ahead."""
        distance = np.abs(first**self.warp - second**self.warp) / self.reach
        return np.asarray(np.exp(-(distance**1.5)))


def even_scores(samples: int) -> Floats:
    return np.asarray(special.ndtri((np.arange(samples) + 0.5) / samples))


class Copula:
    """Normal scores for each region, whose rows belong together.

    What is a region's own is a stretch of one long sequence, each from a start of its own.
    """

    def __init__(
        self,
        dependence: Dependence,
        weeks: Floats,
        samples: int,
        regions: int,
        rng: np.random.Generator,
    ) -> None:
        starts = samples + regions if regions > 1 else 1
        between = dependence.between(weeks[:, None], weeks)
        root = np.linalg.cholesky(between + 1e-6 * np.eye(len(weeks)))
        self._starts, self._even = rng.permutation(starts)[:regions], even_scores(samples)
        shared = rng.standard_normal((len(weeks), samples))
        own, self._noise = rng.standard_normal((2, len(weeks), samples + starts))
        self._shared, self._own = root @ shared, root @ own
        self._slips = rng.standard_normal(samples + starts)

    def scores(self, region: int, lasting: Floats, shared: Floats) -> tuple[Floats, Floats]:
        """`samples × blocks`, evenly spaced in each block, which keeps the bands smooth.

        Then scores that go loosely with the first block's, for the present.
        """
        blocks, start = len(lasting), self._starts[region]
        stretch = slice(start, start + len(self._even))
        drawn = np.sqrt(1 - lasting)[:, None] * self._noise[:blocks, stretch]
        drawn += np.sqrt(shared)[:, None] * self._shared[:blocks]
        drawn += np.sqrt(lasting - shared)[:, None] * self._own[:blocks, stretch]
        even = dealt(self._even, drawn)
        return even.T, even[0] + self._slips[stretch]
