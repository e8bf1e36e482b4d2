"""Error models: how observations scatter around their expected values.

Each has one `spread`: the overdispersion 1/size for counts (0 is Poisson), or the normal SD.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from models.arrays import Floats
from models.inference.solver import SQUARES
from models.kernels import MATRIX, REAL, VECTOR, kernel
from models.schema.fit import ErrorName

LARGEST_MEAN = 1e18  # NumPy's Poisson sampler stops near 9e18
LARGEST_OVERDISPERSION = 100.0


class Noise(ABC):
    estimates_spread = True

    @abstractmethod
    def loss(self, spread: float) -> float:
        """The solver's `overdispersion` argument for this likelihood."""

    @abstractmethod
    def spread(self, observed: Floats, means: Floats, fitted: int = 0) -> Floats:
        """Each row's maximum-likelihood spread, widened for `fitted` parameters if given."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        """Observations around `means`, against which `spread` broadcasts."""

    @abstractmethod
    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float: ...

    def describe(self, spreads: Floats) -> dict[str, Floats]:
        """The spread under the name, and on the scale, that results use."""
        return {}


class Poisson(Noise):
    estimates_spread = False

    def loss(self, spread: float) -> float:
        return 0.0

    def spread(self, observed: Floats, means: Floats, fitted: int = 0) -> Floats:
        return np.zeros(len(observed))

    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        return rng.poisson(np.minimum(means, LARGEST_MEAN)).astype(float)

    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float:
        return float((special.xlogy(observed, means) - means - special.gammaln(observed + 1)).sum())


class NegativeBinomial(Noise):
    """Variance μ + μ²/size."""

    def loss(self, spread: float) -> float:
        return spread

    def spread(self, observed: Floats, means: Floats, fitted: int = 0) -> Floats:
        leverage = fitted / observed.shape[1]
        return _overdispersions(
            np.ascontiguousarray(observed), np.ascontiguousarray(means), leverage
        )

    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        rates = rng.gamma(1 / spread, spread, size=means.shape) * means
        return Poisson().draw(rng, rates, 0.0)

    def log_likelihood(self, observed: Floats, means: Floats, spread: float) -> float:
        size = 1 / spread
        ways = -special.betaln(observed + 1, size) - np.log(observed + size)
        odds = special.xlogy(observed, means / (means + size)) - size * np.log1p(means / size)
        return float((ways + odds).sum())

    def describe(self, spreads: Floats) -> dict[str, Floats]:
        return {"dispersion": 1 / spreads}


class Normal(Noise):
    def loss(self, spread: float) -> float:
        return SQUARES

    def spread(self, observed: Floats, means: Floats, fitted: int = 0) -> Floats:
        squares: Floats = ((observed - means) ** 2).sum(axis=1)
        return np.sqrt(squares / max(observed.shape[1] - fitted, 1))

    def draw(self, rng: np.random.Generator, means: Floats, spread: Floats | float) -> Floats:
        return means + spread * rng.standard_normal(means.shape)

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


@kernel()
def _digamma_less_log(x: float) -> float:
    """ψ(x) - ln x, which stays accurate for the huge sizes of nearly Poisson data."""
    shifted, total = x, 0.0
    while shifted < 6:
        total -= 1 / shifted
        shifted += 1
    if shifted != x:
        total += math.log(shifted / x)
    inverse = 1 / shifted**2
    return total - 0.5 / shifted - inverse * (1 / 12 - inverse * (1 / 120 - inverse / 252))


@kernel()
def _score(log_overdispersion: float, observed: Floats, means: Floats, leverage: float) -> float:
    """The log-likelihood's slope in ln(1/size), with Cox and Reid's term for fitted means."""
    size = math.exp(-log_overdispersion)
    base, slope = _digamma_less_log(size), 0.0
    for i in range(len(observed)):
        y, mean = observed[i], means[i]
        excess = (y - mean) / (size + mean)
        by_size = math.log1p(excess) - excess + _digamma_less_log(y + size) - base
        slope += 0.5 * leverage * mean / (size + mean) - size * by_size
    return slope


@kernel(VECTOR(MATRIX, MATRIX, REAL))
def _overdispersions(observed: Floats, means: Floats, leverage: float) -> Floats:
    """Walk downhill from the largest overdispersion to the score's first root, then bisect."""
    found = np.empty(len(observed))
    for row in range(len(observed)):
        y, mean = observed[row], means[row]
        # Below this, no variance differs from the Poisson's by a thousandth.
        lowest = math.log(1e-3 / max(mean.max(), 1.0))
        high = low = math.log(LARGEST_OVERDISPERSION)
        at_high = at_low = _score(high, y, mean, leverage)
        while at_low < 0 and low > lowest:
            high, at_high = low, at_low
            low = max(low - 2.5, lowest)
            at_low = _score(low, y, mean, leverage)
        if at_low > 0 > at_high:
            for _ in range(6):
                middle = 0.5 * (low + high)
                at_middle = _score(middle, y, mean, leverage)
                if at_middle > 0:
                    low, at_low = middle, at_middle
                else:
                    high, at_high = middle, at_middle
            low += (high - low) * at_low / (at_low - at_high)
        found[row] = math.exp(low)
    return found
