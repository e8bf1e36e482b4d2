"""How well a change in the rungs fits what the last versions added.

Counts are taken on the scale of square roots, where their variance is ¼. Real reports scatter more
than that, and in runs. So evidence is tempered by how strong the same evidence used to seem, and no
single version, as on a holiday, can say much.
"""

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.core.kernels import CUBE, INDICES, MATRIX, NOTHING, REAL, kernel
from models.methods.nowcast.ladder import Ladder
from models.methods.nowcast.sums import TINY
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

CHECKED_SPANS, EARLIER_CHECKS, DAYS_APART = np.array([1, 3, 7, 14, 28]), 10, 4
TELLING_LAGS, TELLING_COUNT = 15, 3000


def rung_fits(
    data: Triangles,
    ladder: Ladder,
    usable: Flags,
    gains: Floats,
    spans: Ints,
    first: int,
    tuning: Tuning,
) -> Floats:
    """`regions × spans × kinds`: the log of each change's likelihood over that of none.

    `gains` are the new rungs over the old. No change is looked for before the version `first`.
    """
    lags, (regions, versions) = np.s_[..., 1 : TELLING_LAGS + 1], usable.shape
    changes, paired = (one[lags] for one in data.changes)
    effects = ladder.effects[lags][np.arange(regions)[:, None], data.weekday]
    weights = paired * usable[..., None] / (1 + data.stood[lags] / TELLING_COUNT)
    seen = np.sqrt(weights * (np.maximum(changes, 0) + 0.2))
    exposure, floor = weights * data.stood[lags] * effects, weights * 0.2 + TINY
    cells = seen, exposure, floor, np.maximum(ladder.rungs[lags], 0), np.sqrt(gains) - 1

    def summed(spans: Ints, ends: Ints, strengths: Floats | float, most: float) -> Floats:
        found = np.zeros((regions, len(spans), gains.shape[2]))
        _add_fits(*cells, spans, ends, np.full(found.shape[:2], strengths), most, found)
        return found

    def usual_strength(span: int) -> Floats:
        apart = DAYS_APART if data.weekday.any() else 1
        ends = np.arange(versions - span, first + span - 1, -apart)[:EARLIER_CHECKS]
        best = summed(np.full_like(ends, span), ends, 1.0, np.inf).max(axis=2, initial=0)
        return np.asarray(1 + (2 * best.sum(axis=1) + 3) / (len(ends) + 1))

    checked = CHECKED_SPANS[spans[-1] >= CHECKED_SPANS]
    usual = tuning.tempering * np.column_stack([usual_strength(span) for span in checked])
    nearest = np.abs(np.log(spans[:, None] / checked)).argmin(axis=1)
    return summed(spans, np.full_like(spans, versions), usual[:, nearest], tuning.most_told)


@kernel(NOTHING(*[CUBE] * 5, INDICES, INDICES, MATRIX, REAL, CUBE), vectorised=True)
def _add_fits(
    seen: Floats,
    exposure: Floats,
    floor: Floats,
    rungs: Floats,
    rises: Floats,
    spans: Ints,
    ends: Ints,
    strengths: Floats,
    most: float,
    found: Floats,
) -> None:
    """Over the `spans` of versions that stop just before `ends`, against the rungs before them."""
    told = np.empty(found.shape[2])
    for region, tried in np.ndindex(found.shape[:2]):
        start = ends[tried] - spans[tried]
        for since in range(spans[tried]):
            told[:] = 0
            for lag in range(seen.shape[2]):
                cell, rise = (region, start + since, lag), rises[since, lag]
                due = exposure[cell] * rungs[region, start - 1, lag]
                root = np.sqrt(due + floor[cell])
                slope, miss = due / root, seen[cell] - root
                for kind in range(len(told)):
                    told[kind] += 2 * slope * rise[kind] * (2 * miss - slope * rise[kind])
            scale = 1 / max(strengths[region, tried], told.max() / most)
            for kind in range(len(told)):
                found[region, tried, kind] += scale * told[kind]
