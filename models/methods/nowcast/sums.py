"""Sums over versions, in which recent ones count most, and over bands of lags."""

from functools import lru_cache

import numpy as np

from models.core.arrays import Floats

TINY = 1e-9
BANDS = (1, 2, 3, 5, 8, 15, 29, 57)  # their first lags


def discounted(cells: Floats, half_life: float) -> Floats:
    """Each version's sum over itself and those before it."""
    return np.asarray(_discounts(cells.shape[1], half_life) @ cells)


@lru_cache(maxsize=16)
def _discounts(versions: int, half_life: float) -> Floats:
    age = np.subtract.outer(*[np.arange(versions)] * 2)
    return np.asarray(np.tril(0.5 ** (np.abs(age) / half_life)))


def recency(versions: int, half_life: float) -> Floats:
    return np.asarray(0.5 ** (np.arange(versions)[::-1] / half_life))


def after(by_lag: Floats) -> Floats:
    """Each lag's sum over the later ones."""
    return np.asarray(np.cumsum(by_lag[..., ::-1], axis=-1)[..., ::-1] - by_lag)


def shares_of(rungs: Floats) -> Floats:
    """That are in at each lag, were no revision downward."""
    return np.exp(after(np.log1p(-np.clip(rungs, 0, 0.99))))


def lag_bands(firsts: tuple[int, ...], lags: int) -> Floats:
    """`lags × bands`: 1 where the lag is in the band. `firsts` are the bands' first lags."""
    band = np.searchsorted(firsts, np.arange(lags), side="right") - 1
    return np.asarray((band[:, None] == np.arange(band[-1] + 1)).astype(float))
