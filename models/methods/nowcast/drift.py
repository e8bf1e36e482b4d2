"""How a region's delays differ from the others', and how they have changed of late."""

import numpy as np

from models.core.arrays import Floats
from models.methods.nowcast.sums import BANDS, TINY, discounted, lag_bands
from models.methods.nowcast.tuning import Tuning

LEAST_NOISE = {True: 1.0, False: 0.05}  # Poisson's for counts; a share may never be revised
FIRST_CARRIED = 3  # lag; a step that is early to be reported has no more to come for that
LASTING_HALF_LIFE, KNOTS = 20, 10
MOST_PERSISTENCE = 1.3


def lasting(excess: Floats, scale: Floats, are_counts: bool, tuning: Tuning) -> Floats:
    """How each region's rungs differ from the shared ones, as a share of their `scale`.

    `excess` is what each cell added beyond its rung.
    """
    bands, least = lag_bands(BANDS, excess.shape[2]), LEAST_NOISE[are_counts]
    excess, scale = excess @ bands, scale @ bands
    gaps = _gaps(excess, scale)
    sd = _own_sd(gaps, scale, least, tuning)
    return np.asarray(_followed(gaps, scale, least, tuning.usual_half_life, sd, tuning) @ bands.T)


def drift(excess: Floats, scale: Floats, are_counts: bool, tuning: Tuning) -> Floats:
    """The same, for how all regions' rungs have moved of late, and each one's besides."""
    bands, least = lag_bands(BANDS, excess.shape[2]), LEAST_NOISE[are_counts]
    excess, scale, half_life = excess @ bands, scale @ bands, tuning.drift_half_life
    together = excess.sum(axis=0)[None], scale.sum(axis=0)[None]
    found = _followed(*together, least, half_life, tuning.drift_sd, tuning)
    if len(excess) > 1:
        gaps = _gaps(excess, scale)
        found = found + _followed(gaps, scale, least, half_life, tuning.local_sd, tuning)
    return np.asarray(found @ bands.T)


def carried(excess: Floats, scale: Floats, tuning: Tuning) -> Floats:
    """The power to which each cell's share is raised.

    Delays belong to the events as well as to the day of report: steps that have been getting more
    late reports than was due, as when a wave swamps the reporters, go on getting more.
    """
    lags = np.arange(excess.shape[2])
    logs = np.log(np.maximum(lags, FIRST_CARRIED) + FIRST_CARRIED)
    # The excess is smooth in the lag, so it is found at a few, and interpolated.
    knots = np.linspace(logs[0], logs[-1], KNOTS)
    between = np.maximum(1 - np.abs(knots[:, None] - logs) / (knots[1] - knots[0]), 0)
    near = np.exp(-(((logs[:, None] - knots) / tuning.carry_width) ** 2) / 2)
    near[:FIRST_CARRIED] = 0
    excess, scale = excess @ near, scale @ near

    def lately(half_life: float) -> Floats:
        return discounted(excess, half_life) / (discounted(scale, half_life) + tuning.carry_sd**-2)

    found = lately(tuning.carry_half_life) - tuning.carry_lasting * lately(LASTING_HALF_LIFE)
    return np.asarray(np.exp(tuning.carry * np.clip(found, -1, 1)) @ between)


def _gaps(excess: Floats, scale: Floats) -> Floats:
    return np.asarray(excess - scale * excess.sum(axis=0) / (scale.sum(axis=0) + TINY))


def _followed(
    excess: Floats, scale: Floats, least_noise: float, half_life: float, sd: float, tuning: Tuning
) -> Floats:
    found, noise = _shrunk(excess, scale, least_noise, half_life, sd)
    return found * _persistence(found, excess, scale, noise, tuning)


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
