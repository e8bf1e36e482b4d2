"""The median of each week's or month's final value, from the revisions that earlier ones had.

A chain ladder gives a mean, which one freak revision can move for months. Here every earlier
revision at the same lag, in logs, is a precedent to try on today's value. It counts by how recent
it is, by how alike the two values are, and by how well its result follows on from the step before.
The weighted median is taken, so a region that is seldom revised stays as it stands.
"""

import numpy as np

from models.core.arrays import Flags, Floats, Ints
from models.core.kernels import CUBE, FLAG, INDICES, MATRIX, NOTHING, VECTOR, kernel
from models.methods.nowcast.triangle import Triangles, earlier
from models.methods.nowcast.tuning import Tuning

PRECEDENTS, OLDER = 26, 3  # versions; the first lag of the older steps
# Revisions are gathered in bins, the i-th of which lies around ±UNIT·i².
SIDE, UNIT = 24, 0.0045
CENTRES = UNIT * np.arange(-SIDE, SIDE + 1) * np.abs(np.arange(-SIDE, SIDE + 1.0))
# Any revision is possible, with or without a precedent: a Cauchy law.
ANY = np.gradient(CENTRES) / (1 + (CENTRES / 0.3) ** 2)
STEEPEST, DAMPING = 0.5, 0.6  # of the growth that is expected of a step, in logs
FEW = 3.0  # regions, or versions of theirs, that count half as much as many


def medians(data: Triangles, unseen: Floats, lags: int, versions: Ints, tuning: Tuning) -> Floats:
    """For these `versions`. From lag `lags` on, only the share `unseen` is still to come."""
    logs = np.log1p(data.stood)
    found = np.log1p(data.stood / (1 - unseen[:, None]))
    first = tuning.unprecedented * ANY / ANY.sum()
    first[SIDE] += tuning.unrevised
    settings = np.array(
        [tuning.memory, tuning.shared_versions, tuning.caution, tuning.least_fit, lags]
    )
    noise = _growth_variance(logs, data.known) + tuning.least_surprise**2
    one_offs = _one_offs(data, logs)
    _revise(logs, one_offs, data.known, data.punctual, noise, first, settings, versions, found)
    return np.where(found == logs, data.stood, np.maximum(np.expm1(found), 0))[:, versions]


def _one_offs(data: Triangles, logs: Floats) -> Floats:
    """What each cell has gained from revisions to older steps that no other version matched.

    Such a version moves many steps at once, and so would pass for many precedents.
    """
    paired = data.changes[1]
    moves = (logs - earlier(logs)) * paired
    second = np.sort(np.abs(moves), axis=1)[:, -2]
    # A lag that has been seen only once is judged by the lag before it.
    most = np.where(paired.sum(axis=1) > 1, second, np.roll(second, 1, axis=1))[:, None]
    beyond = moves - np.clip(moves, -most, most)
    beyond[..., :OLDER] = 0
    for lag in range(OLDER + 1, logs.shape[2]):
        beyond[:, 1:, lag] += beyond[:, :-1, lag - 1]
    return np.asarray(beyond)


def _growth_variance(logs: Floats, known: Flags) -> Floats:
    """`regions × versions`: of the settled steps' growth, beside that of the other regions."""
    both = known[..., 2:-1] & known[..., 3:]
    growth = (logs[..., 2:-1] - logs[..., 3:]) * both
    kept = np.clip(growth, -STEEPEST, STEEPEST)
    others = (kept.sum(axis=0) - kept) / (both.sum(axis=0) - both + FEW)
    misses = np.minimum(np.abs(growth - others), 0.7) * both
    return np.asarray(((1.25 * misses.sum(axis=2) + 0.2) / (both.sum(axis=2) + 1)) ** 2)


@kernel(allocates=False)
def _gather(
    logs: Floats,
    one_offs: Floats,
    known: Flags,
    punctual: Flags,
    found: Floats,
    version: int,
    lag: int,
    lags: int,
    memory: float,
    bins: Floats,
) -> None:
    """One region's precedents. Each bin gets their weight, and their weighted sum."""
    bins[:] = 0
    for age in range(1, min(version, PRECEDENTS) + 1):
        then, reached = version - age, min(lag + age, lags)
        last = then + reached - lag  # version that holds the step
        if punctual[then] and known[then, lag] and known[last, reached]:
            revision = found[last, reached] - logs[then, lag]
            revision -= one_offs[last, reached] - one_offs[then, lag]
            unlike = (logs[then, lag] - logs[version, lag]) ** 2
            weight = (memory + 1) / ((memory + age) * (1 + unlike))
            steps = min(int(np.sqrt(abs(revision) / UNIT) + 0.5), SIDE)
            index = SIDE + steps if revision > 0 else SIDE - steps
            bins[0, index] += weight
            bins[1, index] += weight * revision


@kernel(allocates=False)
def _nearest_to_zero(weights: Floats, values: Floats, caution: float) -> float:
    """Of the values between the quantiles ½ ± `caution`."""
    total, below, low = weights.sum(), 0.0, np.nan
    for index in range(len(weights)):
        below += weights[index]
        if np.isnan(low) and below >= (0.5 - caution) * total:
            low = values[index]
        if below >= (0.5 + caution) * total:
            return float(min(max(0.0, low), values[index]))
    return 0.0


@kernel(NOTHING(CUBE, CUBE, FLAG[:, :, :], FLAG[:, :], MATRIX, VECTOR, VECTOR, INDICES, CUBE))
def _revise(
    logs: Floats,
    one_offs: Floats,
    known: Flags,
    punctual: Flags,
    noise: Floats,
    first: Floats,
    settings: Floats,
    versions: Ints,
    found: Floats,
) -> None:
    """Each version from its oldest step on, so that a precedent includes what it still awaits."""
    (memory, shared, caution, least), lags = settings[:4], int(settings[4])
    regions, _, held = logs.shape
    own = np.empty((regions, 2, len(first)))
    weights, values = np.empty((2, regions, len(first)))
    growth, paired = np.zeros((2, regions))
    for tried, back in np.ndindex(len(versions), lags):
        version = int(versions[tried])
        lag, now, seen = lags - 1 - back, found[:, version], known[:, version]
        for r in range(regions):
            cells = logs[r], one_offs[r], known[r], punctual[r], found[r]
            _gather(*cells, version, lag, lags, memory, own[r])
        pooled = own.sum(axis=0)
        everyone = pooled[0].sum()
        for r in range(regions):
            lent = shared / (everyone - own[r, 0].sum() + FEW)
            for i in range(len(first)):
                weights[r, i] = own[r, 0, i] + lent * (pooled[0, i] - own[r, 0, i]) + first[i]
                total = own[r, 1, i] + lent * (pooled[1, i] - own[r, 1, i])
                # A bin's centre stands in only until it has precedents.
                values[r, i] = (total + 1e-6 * CENTRES[i]) / (weights[r, i] - first[i] + 1e-6)
            values[r, SIDE] = 0
            usual = logs[r, version, lag] + _nearest_to_zero(weights[r], values[r], 0.0)
            paired[r] = seen[r, lag] and seen[r, lag + 1]
            growth[r] = paired[r] * min(max(usual - now[r, lag + 1], -STEEPEST), STEEPEST)
        grown, count = growth.sum(), paired.sum()
        for r in range(regions):
            if not seen[r, lag]:
                continue
            stood, before = logs[r, version, lag], now[r, lag + 1]
            if paired[r]:
                lately = before - now[r, lag + 2] if lag + 2 < held and seen[r, lag + 2] else 0.0
                lately = DAMPING * min(max(lately, -STEEPEST), STEEPEST)
                expected = before + (grown - growth[r] + FEW * lately) / (count - 1 + FEW)
                spread = 3 * (noise[r, version] + 2 * np.exp(-max(stood, before)))
                for i in range(len(first)):  # Student's law, with 3 degrees of freedom
                    weights[r, i] *= (
                        least + (1 + (stood + values[r, i] - expected) ** 2 / spread) ** -2
                    )
            now[r, lag] = stood + _nearest_to_zero(weights[r], values[r], caution)
