"""How a region's delays differ from the others', and how they have changed of late."""

import numpy as np

from models.core.arrays import Floats
from models.methods.nowcast.sums import TINY, discounted, lag_bands
from models.methods.nowcast.tuning import Tuning

BANDS = (1, 2, 3, 5, 8, 15, 29, 57)
LEAST_NOISE = {True: 1.0, False: 0.05}  # Poisson's for counts; a share may never be revised
MOST_PERSISTENCE, MOST_GAIN = 1.3, 3.0


def departures(
    excess: Floats, exposure: Floats, moves: Floats, are_counts: bool, tuning: Tuning
) -> Floats:
    """What to add to the shared rungs, given each cell's `excess` over them."""
    bands = lag_bands(BANDS, len(moves))
    excess, scale = excess @ bands, (exposure * moves) @ bands
    least = LEAST_NOISE[are_counts]

    def drift(excess: Floats, scale: Floats, half_life: float, sd: float) -> Floats:
        found, noise = _shrunk(excess, scale, least, half_life, sd)
        return found * _persistence(found, excess, scale, noise, tuning)

    def apart(excess: Floats, scale: Floats) -> Floats:
        return np.asarray(excess - scale * excess.sum(axis=0) / (scale.sum(axis=0) + TINY))

    # Lasting differences go first, or a wave among the slow reporters would pass for drift.
    own, several = np.zeros_like(scale), len(excess) > 1
    if several:
        gaps = apart(excess, scale)
        own = drift(gaps, scale, tuning.usual_half_life, _own_sd(gaps, scale, least, tuning))
    gain = np.clip(1 + own, 1 / MOST_GAIN, MOST_GAIN)  # a drift is a share of a region's own rungs
    excess, scale = excess - scale * own, scale * gain
    half_life = tuning.drift_half_life
    found = drift(excess.sum(axis=0)[None], scale.sum(axis=0)[None], half_life, tuning.drift_sd)
    if several:
        found = found + drift(apart(excess, scale), scale, half_life, tuning.local_sd)
    return np.asarray((own + gain * found) @ bands.T * moves)


def _own_sd(apart: Floats, scale: Floats, least_noise: float, tuning: Tuning) -> float:
    """How much regions differ: age groups, say, far more than neighbouring states."""
    total, size = apart.sum(axis=1), scale.sum(axis=1) + 1
    scatter = ((apart - scale * (total / size)[:, None]) ** 2).sum(axis=1)
    variances = np.maximum(scatter / size, least_noise) / size
    weights = 1 / (variances + 0.1**2) ** 2
    found = (weights * ((total / size) ** 2 - variances)).sum() / weights.sum()
    return float(np.sqrt(tuning.own_sd**2 + max(found, 0.0)))


def _shrunk(
    excess: Floats, scale: Floats, least_noise: float, half_life: float, sd: float
) -> tuple[Floats, Floats]:
    """Recent excess over its scale, shrunk by its noise under a prior with this SD; that noise."""
    total, size = discounted(excess, half_life), discounted(scale, half_life)
    scatter = ((excess - scale * total / (size + TINY)) ** 2).sum(axis=1, keepdims=True)
    noise = np.maximum(scatter / (scale.sum(axis=1, keepdims=True) + TINY), least_noise)
    return total / (size + noise / sd**2), noise


def _persistence(
    departure: Floats, excess: Floats, scale: Floats, noise: Floats, tuning: Tuning
) -> Floats:
    """By band: the share of a departure that has lasted for as long as nowcasts relied on it.

    It is about 1 where delays drift, and 0 where a burst of reports is followed by a lull.
    """
    versions, bands = departure.shape[1:]
    spans = np.ceil(tuning.reach * np.array(BANDS[:bands])).astype(np.int64)
    ends = np.minimum(np.arange(versions)[:, None] + spans, versions - 1)

    def later(cells: Floats) -> Floats:
        running = np.cumsum(cells, axis=1)
        return np.asarray((running[:, ends, np.arange(bands)] - running) / spans)

    lasted = (departure / noise * later(excess)).sum(axis=(0, 1))
    claimed = (departure**2 / noise * later(scale)).sum(axis=(0, 1))
    held = tuning.persistence_weight
    overall = (lasted.sum() + held * tuning.first_persistence) / (claimed.sum() + held)
    each = (lasted + held * overall) / (claimed + held)
    return np.asarray(np.clip(each, 0, MOST_PERSISTENCE))
