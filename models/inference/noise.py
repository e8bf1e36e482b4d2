"""Error models: how observations scatter around their expected values.

Each has one `spread`: the overdispersion 1/size for counts (0 is Poisson), or the normal SD.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import optimize, special

from models.contract.fit import ErrorName
from models.core.arrays import Floats
from models.inference.solver import SQUARES

LARGEST_MEAN = 1e18
LARGEST_OVERDISPERSION = 100.0


class Noise(ABC):
    estimates_spread = True

    @abstractmethod
    def loss(self, spread: float) -> float:
        """The solver's `overdispersion` argument for this likelihood."""

    @abstractmethod
    def spread(self, observed: Floats, means: Floats) -> float:
        """The maximum-likelihood spread."""

    @abstractmethod
    def plausible_spreads(
        self, rng: np.random.Generator, observed: Floats, means: Floats, fitted: int, count: int
    ) -> Floats:
        """Draws that carry the doubt about the spread, given `fitted` parameters in the means.

        The maximum-likelihood spread alone is too small, and too sure, in a short series.
        """

    @abstractmethod
    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        """Observations around `means`, against which `spread` broadcasts."""

    @abstractmethod
    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float: ...

    def predict(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        """Future counts: like `draw`, but never negative."""
        return self.draw(rng, means, spread)

    def describe(self, spreads: Floats) -> dict[str, Floats]:
        """The spread under the name, and on the scale, that results use."""
        return {}


class Poisson(Noise):
    estimates_spread = False

    def loss(self, spread: float) -> float:
        return 0.0

    def spread(self, observed: Floats, means: Floats) -> float:
        return 0.0

    def plausible_spreads(
        self, rng: np.random.Generator, observed: Floats, means: Floats, fitted: int, count: int
    ) -> Floats:
        return np.zeros(count)

    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        return rng.poisson(np.minimum(means, LARGEST_MEAN)).astype(float)

    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float:
        return float((special.xlogy(observed, means) - means - special.gammaln(observed + 1)).sum())


class NegativeBinomial(Noise):
    """Variance μ + μ²/size."""

    def loss(self, spread: float) -> float:
        return spread

    def spread(self, observed: Floats, means: Floats) -> float:
        found = optimize.minimize_scalar(
            lambda log_spread: -self.log_likelihood(observed, means, math.exp(log_spread)),
            bounds=np.log([_smallest_overdispersion(means), LARGEST_OVERDISPERSION]),
            options={"xatol": 1e-4},
        )
        return math.exp(found.x)

    def plausible_spreads(
        self, rng: np.random.Generator, observed: Floats, means: Floats, fitted: int, count: int
    ) -> Floats:
        """From the likelihood with Cox and Reid's adjustment, flat in a typical log variance."""
        poisson_part = means.sum() / (means**2).sum()
        low, high = np.log(poisson_part + np.array([0.0, LARGEST_OVERDISPERSION]))
        for _ in range(2):  # the second grid covers only where the first found weight
            edges = np.linspace(low, high, 49)
            spreads = (np.exp((edges[:-1] + edges[1:]) / 2) - poisson_part)[:, None]
            adjustment = 0.5 * fitted * np.log1p(spreads * means).mean(axis=1)
            scores = _log_probabilities(observed, means, spreads).sum(axis=1) + adjustment
            likely = np.flatnonzero(scores >= scores.max() - 10)
            low, high = edges[max(likely[0] - 1, 0)], edges[min(likely[-1] + 2, len(scores))]
        running = np.r_[0.0, np.cumsum(np.exp(scores - scores.max()))]
        drawn = np.exp(np.interp(rng.random(count) * running[-1], running, edges)) - poisson_part
        return np.asarray(np.maximum(drawn, _smallest_overdispersion(means)))

    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        rates = rng.gamma(1 / spread, spread, size=means.shape) * means
        return Poisson().draw(rng, rates, 0.0)

    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float:
        return float(_log_probabilities(observed, means, spread).sum())

    def describe(self, spreads: Floats) -> dict[str, Floats]:
        return {"dispersion": 1 / spreads}


def _smallest_overdispersion(means: Floats) -> float:
    """Below this, no variance differs from the Poisson's by a thousandth."""
    return 1e-3 / max(float(means.max()), 1.0)


def _log_probabilities(observed: Floats, means: Floats, spread: Floats | float) -> Floats:
    size = 1 / spread
    ways = -special.betaln(observed + 1, size) - np.log(observed + size)
    odds = -observed * np.log1p(size / means) - size * np.log1p(means / size)
    return np.asarray(ways + odds)


class Normal(Noise):
    def loss(self, spread: float) -> float:
        return SQUARES

    def spread(self, observed: Floats, means: Floats) -> float:
        return math.sqrt(np.mean((observed - means) ** 2))

    def plausible_spreads(
        self, rng: np.random.Generator, observed: Floats, means: Floats, fitted: int, count: int
    ) -> Floats:
        """These give a linear model its exact t intervals."""
        squares: float = ((observed - means) ** 2).sum()
        return np.sqrt(squares / rng.chisquare(max(len(observed) - fitted, 1), count))

    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        return means + spread * rng.standard_normal(means.shape)

    def predict(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        """Near zero, a gamma of the same mean and SD. Cutting the normal off would add cases."""
        counts, sd = self.draw(rng, means, spread), np.broadcast_to(spread, means.shape)
        low = means < 4 * sd
        shape = (np.maximum(means[low] / sd[low], 1e-100)) ** 2
        counts[low] = rng.standard_gamma(shape) * (means[low] / shape)
        return np.maximum(counts, 0.0, out=counts)

    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float:
        if spread == 0:
            return math.inf
        scores = (observed - means) / spread
        return float(-0.5 * (scores**2 + math.log(2 * math.pi * spread**2)).sum())

    def describe(self, spreads: Floats) -> dict[str, Floats]:
        return {"noise_sd": spreads}


NOISES: dict[ErrorName, Noise] = {
    "negative_binomial": NegativeBinomial(),
    "poisson": Poisson(),
    "normal": Normal(),
}
