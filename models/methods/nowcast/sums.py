"""Sums over versions, in which recent ones count most, and over bands of lags."""

import numpy as np

from models.core.arrays import Floats
from models.core.kernels import CUBE, NOTHING, REAL, kernel

TINY = 1e-9
BANDS = (1, 2, 3, 5, 8, 15, 29, 57)  # their first lags


def discounted(cells: Floats, half_life: float) -> Floats:
    """Each version's sum over itself and those before it."""
    sums = np.array(cells, dtype=float, order="C")
    _accumulate(sums, 0.5 ** (1 / half_life))
    return sums


@kernel(NOTHING(CUBE, REAL), vectorised=True)
def _accumulate(sums: Floats, kept: float) -> None:
    for region, version in np.ndindex(len(sums), sums.shape[1] - 1):
        before, now = sums[region, version], sums[region, version + 1]
        for lag in range(len(now)):
            now[lag] += kept * before[lag]


def recency(versions: int, half_life: float) -> Floats:
    return np.asarray(0.5 ** (np.arange(versions)[::-1] / half_life))


def after(by_lag: Floats) -> Floats:
    """Each lag's sum over the later ones."""
    return np.asarray(np.cumsum(by_lag[..., ::-1], axis=-1)[..., ::-1] - by_lag)


def shares_of(rungs: Floats) -> Floats:
    """That are in at each lag, were no revision downward."""
    return np.exp(after(np.log1p(-np.clip(rungs, 0, 0.99))))


def finite_medians(cells: Floats) -> Floats:
    """Along the second axis; 0 where there are none."""
    count = np.isfinite(cells).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(
        np.sort(cells, axis=1), np.hstack([(count - 1) // 2, count // 2]), 1
    )
    return np.where(count > 0, middle.mean(axis=1, keepdims=True), 0.0)


def lag_bands(firsts: tuple[int, ...], lags: int) -> Floats:
    """`lags × bands`: 1 where the lag is in the band. `firsts` are the bands' first lags."""
    band = np.searchsorted(firsts, np.arange(lags), side="right") - 1
    return np.asarray((band[:, None] == np.arange(band[-1] + 1)).astype(float))
