"""How wrong the nowcasts of earlier versions have turned out so far.

Errors are taken on the signed square root of what was still to come. There a count's chance
variation has a steady size, and the rest has a variance that grows with the step's value.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats, Ints
from models.data.late import signed_root
from models.methods.nowcast.ladder import Ladder
from models.methods.nowcast.sums import TINY, after
from models.methods.nowcast.trend import scaled_up
from models.methods.nowcast.triangle import Triangles
from models.methods.nowcast.tuning import Tuning

# Before any error is seen, what is outstanding is taken to be this uncertain, as a share of itself.
FIRST_DOUBT, FIRST_DOUBT_VERSIONS = 0.5, 0.5
TAIL_DOUBT = 0.5  # the same, for what is put down to lags that no version could show
LEAST_RESOLVED = 0.1  # the share of a whole version that those count for, at the least
NEIGHBOURS = 6  # the steps apart over which errors are compared
LARGEST_SDS = 5.0
WIDEST = 0.25  # a root's variance, as a share of the region's largest step
HALF_LIVES, MOST_VERSIONS = 3, 45  # for which, and of which, past errors are taken


class Hindsight(NamedTuple):
    """For the `versions` that are gone over again, by `regions × versions × lags`."""

    versions: Ints
    stood: Floats
    resolved: Floats
    """The share of the revisions then to come that have come."""
    weights: Floats
    settled: Floats
    """`regions × steps`: those that have left today's version, as they last stood."""

    def outcomes(self, today: Floats) -> Floats:
        """Each cell's step, given `today`'s final values."""
        return _by_cell(self.settled, today, self.versions)


class Spread(NamedTuple):
    """Today's, with the meanings that `Late` gives them."""

    chance: Floats
    """`regions × lags`."""
    variance: Floats
    correlation: Floats
    between: float


def _by_cell(settled: np.ndarray, today: np.ndarray, versions: Ints) -> np.ndarray:
    steps = versions[:, None] + np.arange(today.shape[1])[::-1]
    return np.hstack([settled, today[:, ::-1]]).take(steps, axis=1)


def hindsight(data: Triangles, ladder: Ladder, tuning: Tuning) -> Hindsight:
    _, count, lags = data.stood.shape
    # Neighbouring versions err alike, so a long run of them is thinned.
    reach = min(count, round(HALF_LIVES * tuning.error_half_life))
    ages = np.arange(0, reach, -(-reach // MOST_VERSIONS))[::-1]
    versions, moving = count - 1 - ages, ladder.rises + ladder.falls + TINY
    left = moving[:, np.minimum(ages[:, None] + np.arange(lags), lags - 1)] - TINY
    resolved = np.clip(1 - left / moving[:, None], 0, 1) * (ages > 0)[:, None]
    usable = data.known[:, versions] & data.regular[:, versions, None]
    usable &= _by_cell(data.known[:, :-1, -1], data.known[:, -1], versions)
    # The first versions had no ladder yet for the lags that were to come.
    seen = np.cumsum(data.changes[1].any(axis=0), axis=0)[versions]
    moves = -np.diff(moving, prepend=moving[:, :1])[:, None] + TINY
    informed = after(seen / (seen + 2.0) * moves) / (after(moves) + TINY)
    weights = usable * 0.5 ** (ages / tuning.error_half_life)[:, None] * informed**2
    return Hindsight(versions, data.stood[:, versions], resolved, weights, data.stood[:, :-1, -1])


def share_variance(
    data: Triangles, ladder: Ladder, shares: Floats, past: Hindsight, tuning: Tuning
) -> Floats:
    """`regions × lags`: the variance of the share reported, beyond a count's chance variation."""
    final = past.outcomes(scaled_up(past.stood[:, -1], shares[:, -1]))
    size = final + 1
    chance = data.are_counts * shares * np.abs(1 - shares) / size
    squares = ((past.stood - shares * final) / size) ** 2 - chance * past.resolved
    weights = past.weights * size / (size + tuning.telling_count)
    today = np.clip(shares[:, -1], 0, 1)
    first = (FIRST_DOUBT * today * (1 - today)) ** 2
    seen = _averaged(weights * np.minimum(squares, 1), weights, past.resolved, first, tuning)
    return np.asarray(seen + (today * np.expm1(ladder.borrowed)) ** 2)


def spread(
    data: Triangles,
    ladder: Ladder,
    final: Floats,
    doubt: Floats,
    unforeseen: Floats,
    past: Hindsight,
    tuning: Tuning,
) -> Spread:
    """`unforeseen` is an SD for the log of each of today's steps, that no past error shows."""
    outstanding = final - past.stood
    moving = np.abs(outstanding) + 2 * np.minimum(ladder.rises, ladder.falls)[:, None] * final
    chance = data.are_counts * moving / (1 + 4 * moving)
    # Where more is outstanding than usual at that lag, as after a holiday, more can go wrong.
    usual = np.minimum(ladder.rises + ladder.falls, 1)[:, None] * (final + 0.5)
    size = ((moving + usual) / 2) ** tuning.error_power + TINY
    # Where next to nothing is to come, a root's variance is of the order of the value's SD.
    trend = doubt / np.maximum(4 * moving + 1, np.sqrt(doubt))
    errors = signed_root(past.outcomes(final[:, -1]) - past.stood) - signed_root(outstanding)
    known = (chance + trend) * past.resolved
    # An error grows as the share resolved if lags err apart, and as its square if together.
    grown = past.resolved * np.sqrt(past.resolved)
    exposure = size * grown
    weights = past.weights / (size + tuning.telling_count / 10)
    first = FIRST_DOUBT**2 / 4 * (size[:, -1] + 1) ** (1 / tuning.error_power - 1)
    rate = _averaged(weights * (errors**2 - known), weights * size, grown, first, tuning)
    # One freak error must not widen the intervals for a year.
    squares = np.minimum(errors**2, tuning.largest_error**2 * (rate[:, None] * exposure + known))
    rate = _averaged(weights * (squares - known), weights * size, grown, first, tuning)

    others = rate[:, None] * exposure + trend * past.resolved
    sds = np.sqrt(others + chance * past.resolved + TINY)
    scores = np.clip(errors / sds, -LARGEST_SDS, LARGEST_SDS) * np.sqrt(past.weights)
    loads = np.sqrt(others * past.weights) / sds
    # The steps with most to come matter most.
    say = np.sqrt(np.minimum(ladder.rises + ladder.falls, 1))[:, None]
    scores, loads = scores * say, loads * say
    between = np.clip((_region_products(scores) + 0.5) / (_region_products(loads) + 1), 0, 0.95)
    together, most = _neighbour_products(scores), _neighbour_products(loads)
    together, most = together + together.mean() + 0.5, most + most.mean() + 1
    correlation = np.clip(together / most, 0.1, 0.95)
    widening = np.where(data.can_lag, tuning.widening, tuning.published_widening)[:, None]
    variance = (rate * size[:, -1] + trend[:, -1]) * widening**2
    variance = np.minimum(variance, WIDEST * (final[:, -1].max(axis=1, keepdims=True) + 1))
    guessed = np.hypot(ladder.borrowed, TAIL_DOUBT * np.log1p(-ladder.unseen))
    sd = np.expm1(2 * np.minimum(np.hypot(unforeseen, guessed), 0.7)) / 2 * final[:, -1]
    paced = sd**2 / (4 * moving[:, -1] + 2 * sd + 1)
    # Chance hides an error in small counts, so it is not taken to be absent.
    hidden, noise = tuning.hidden_doubt**2 / 4 * moving[:, -1], (chance + trend)[:, -1]
    paced += np.maximum(hidden - rate * size[:, -1], 0) * noise / (hidden + noise + TINY)
    # These move all steps together.
    correlation += (
        (0.95 - correlation) * paced.sum(axis=1) / ((variance + paced).sum(axis=1) + TINY)
    )
    return Spread(chance[:, -1], variance + paced, correlation, float(between))


def unusual_miss(data: Triangles, final: Floats) -> Floats:
    """By region, in logs: how far the last two versions' newest steps were off, beyond the usual.

    Whatever caused that may well go on, even where reports have no pace that could change.
    """
    misses = np.abs(np.log1p(final[:, 1:, 1]) - np.log1p(final[:, :-1, 0]))
    paired = data.changes[1][:, -final.shape[1] :, 1]
    misses *= paired[:, 1:] & data.punctual[:, -final.shape[1] : -1]
    count = paired.sum(axis=1, keepdims=True)
    usual = np.take_along_axis(np.sort(misses), -np.maximum(count // 4, 1), axis=1)
    beyond = misses[:, -2:] ** 2 - (2 * usual) ** 2 - 4 / (final[:, -2:, 1] + 1)
    return np.asarray(np.sqrt(np.maximum(beyond * [0.5, 1][-beyond.shape[1] :], 0)).max(axis=1))


def _region_products(cells: Floats) -> float:
    total = cells.sum(axis=0)
    return float(np.vdot(total, total) - np.vdot(cells, cells))


def _neighbour_products(cells: Floats) -> Floats:
    reach = range(1, min(NEIGHBOURS + 1, cells.shape[2]))
    products = [np.einsum("rvk,rvk->r", cells[..., k:], cells[..., :-k]) for k in reach]
    return np.asarray(np.sum(products, axis=0))


def _averaged(
    squares: Floats, whole: Floats, resolved: Floats, first: Floats, tuning: Tuning
) -> Floats:
    """Σ squares / Σ (whole · resolved) over versions, drawn towards other regions' and `first`."""
    weights = whole * resolved
    total, size = squares.sum(axis=1), weights.sum(axis=1)
    # At a lag where nothing has been resolved yet, any error would be divided by zero.
    most = np.maximum(weights.max(axis=(0, 1)), LEAST_RESOLVED * whole.max(axis=(0, 1)))
    unit = FIRST_DOUBT_VERSIONS * most + TINY
    shared = (np.maximum(total.sum(axis=0), 0) + unit * first) / (size.sum(axis=0) + unit)
    own = np.maximum(total + unit * shared, 0) / (size + unit)
    return np.asarray(own + tuning.shared_errors * (shared - own))
