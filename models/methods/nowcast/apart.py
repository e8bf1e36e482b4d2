"""Regions whose own reports rule out the delays that the others would lend them."""

import numpy as np

from models.core.arrays import Floats
from models.methods.nowcast.sums import BANDS, TINY, after, discounted, lag_bands
from models.methods.nowcast.tuning import Tuning

# χ² tells once it is so far above twice its degrees of freedom, and is plain so much further on.
SLIGHT_MISFIT, PLAIN_MISFIT = 2.0, 8.0
LENT_CASES = 0.05  # on which a lag that a region has not seen takes the others' rung
UNLIKE = 0.5  # the SD of a share's log around that of one other region, as a share of it
SLIGHT, MOST_GAIN = 0.2, 3.0


def chance_apart(added: Floats, exposure: Floats, rungs: Floats, tuning: Tuning) -> Floats:
    """`regions × versions × 1`: that the reports so far did not come from these pooled `rungs`.

    It is a binomial χ² over bands of lags. The scatter between versions is a floor under each
    variance, so that a burst of revisions counts once, and no count makes a slight misfit plain.
    """
    bands, half_life = lag_bands(BANDS, added.shape[2]), tuning.usual_half_life
    came, held = added @ bands, exposure @ bands
    own, size = discounted(came, half_life), discounted(held, half_life) + TINY
    due = (discounted(exposure, half_life) * rungs) @ bands
    moved = (discounted(np.abs(added) @ bands, half_life) + np.abs(due)) / 2
    moved *= np.clip(1 - moved / size, 0, 1)
    # What one case weighs in the evidence.
    case = np.clip(
        1 - discounted(exposure**2 @ bands, half_life) / size / tuning.telling_count, 0.02, 1
    )
    scatter = discounted((came - held * own / size) ** 2, half_life / 2)
    variance = np.maximum(case * (moved + case / 2), scatter) + (SLIGHT * moved) ** 2
    misfit = (own - due) ** 2 / variance - 2 * moved / (moved + case)
    return np.asarray(
        np.clip(misfit.sum(axis=2, keepdims=True) - SLIGHT_MISFIT, 0, PLAIN_MISFIT) / PLAIN_MISFIT
    )


def borrowed_doubt(shares: Floats, moves: Floats, cases: Floats) -> Floats:
    """The SD of each share's log that is left, of the regions' spread, by so many own `cases`."""
    own = after(moves / (cases + LENT_CASES)) + TINY
    logs, weights = np.log(np.maximum(shares, 0.01)), 1 / (own + SLIGHT**2)
    weights /= weights.sum(axis=0)
    mean = (weights * logs).sum(axis=0)
    # Few regions say little of how far another may differ.
    between = (weights * (logs - mean) ** 2 + (UNLIKE * weights * mean) ** 2).sum(axis=0)
    return np.asarray(own / (own + between) * np.sqrt(between) * (len(shares) > 1))


def own_rungs(added: Floats, exposure: Floats, pooled: Floats, half_life: float) -> Floats:
    """Where a region has seen nothing, the `pooled` rungs are scaled as its others are."""
    added, exposure = discounted(added, half_life), discounted(exposure, half_life)
    seen = 1 / (exposure + 1)
    own, lent = ((seen * one).sum(axis=2, keepdims=True) for one in (added, exposure * pooled))
    gain = np.clip(own / (np.abs(lent) + TINY), 0, MOST_GAIN)
    return np.asarray(
        (added + LENT_CASES * np.minimum(gain * pooled, 0.9)) / (exposure + LENT_CASES)
    )
