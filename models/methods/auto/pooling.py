"""What the other regions say: the course they share, and how this one and its like depart from it.

The shared course is far less noisy than any one region, so its turns show weeks sooner.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import INDICES, MATRIX, NOTHING, VECTOR, kernel
from models.methods.auto.echoes import Echoes, echoes
from models.methods.auto.noise import JOLT_VARIANCE
from models.methods.auto.trends import FILTERED_BLOCKS, local_trends
from models.methods.auto.windows import TELLING_BLOCKS

COMPARED_BLOCKS, LIKENESS_BLOCKS = 104, 3
USUALLY_TOGETHER = 0.7
STRAY_NOISES = 3  # a change that is further from the others' counts as only so far


class Courses(NamedTuple):
    """A row for each region. Changes are of the logarithm, newest first."""

    shared_changes: Floats
    shared_trend: Floats
    own_trend: Floats
    """Of the region's distance from the shared course."""
    neighbours: Floats
    """How the regions that most often went its way have departed, over 1, 2, 4 and 8 blocks."""
    likeness: Floats
    shared_echoes: Echoes
    own_echoes: Echoes
    together: Floats
    """From 0 to 1: how far the region's changes, but for their noise, went with the others'."""


class Pool:
    """Means over the regions of each group, in which steadier series count for more.

    A series of zeros is steady but says nothing, so each also counts as far as it is `active`.
    """

    def __init__(self, groups: Ints, noise: Floats, active: Floats) -> None:
        self._order = np.argsort(groups, kind="stable")
        _, self._firsts, self._sizes = np.unique(
            groups[self._order], return_index=True, return_counts=True
        )
        self._index = np.searchsorted(groups[self._order][self._firsts], groups)
        self._noise, weights = noise[:, None], (active + 0.002) * (noise + 0.1) ** -1.5
        self._weights = (weights / np.bincount(self._index, weights)[self._index])[:, None]

    def mean(self, values: Floats) -> Floats:
        return self._by_group(values.reshape(len(values), -1))[self._index].reshape(values.shape)

    def _by_group(self, values: Floats) -> Floats:
        return np.add.reduceat((self._weights * values)[self._order], self._firsts)

    def courses(self, logs: Floats, variances: Floats, per_year: float, horizons: Ints) -> Courses:
        """`logs` end at 0, and `variances` are those of counting, in their last blocks."""
        changes = np.diff(logs, axis=1)
        known = np.isfinite(changes)
        changes, say = np.where(known, changes, 0), self._by_group(1.0 * known)
        rough = (self._by_group(changes) / (say + 1e-12))[self._index]
        bound = STRAY_NOISES * self._noise
        tamed = known * np.clip(changes, rough - bound, rough + bound)
        shared = self._by_group(tamed) / (say + 1e-12)

        back = np.cumsum(np.where(say > 0, -shared, np.nan)[:, :-FILTERED_BLOCKS:-1], axis=1)
        course = np.column_stack([back[:, ::-1], np.zeros(len(back))])
        counting = self._by_group(self._weights * np.nan_to_num(variances))
        apart = logs[:, -FILTERED_BLOCKS:] - course[self._index]
        alone = self._sizes[self._index] == 1
        apart[alone] = np.nan

        of_groups = echoes(np.where(say > 0, shared, np.nan), per_year, lambda each: each)
        shared = shared[self._index]
        own = np.where(known & ~alone[:, None], tamed - shared, np.nan)
        lately = np.nan_to_num(own[self._order, -COMPARED_BLOCKS:])
        departed = np.cumsum(lately[:, ::-1], axis=1)
        neighbours = np.zeros((len(logs), 5))
        weights = np.sqrt(self._weights[self._order, 0])
        _follow_neighbours(departed, weights, self._firsts, self._order, neighbours)
        return Courses(
            shared[:, ::-1],
            local_trends(course, counting)[self._index],
            local_trends(apart, variances),
            neighbours[:, :4],
            np.column_stack(
                [self._likeness(changes[:, :-17:-1], shared[:, :-17:-1]), neighbours[:, 4]]
            ),
            of_groups.of(self._index, horizons),
            echoes(own, per_year, self.mean).of(np.arange(len(logs)), horizons),
            self._together((tamed * (changes != 0))[:, -COMPARED_BLOCKS:]),
        )

    def _together(self, changes: Floats) -> Floats:
        """Over the blocks in which both moved, and as if neither had noise.

        A short or lone series is taken to be like most, as is one that holds little but noise.
        """
        levels = np.cumsum(changes, axis=1)
        moves = levels[:, LIKENESS_BLOCKS:] - levels[:, :-LIKENESS_BLOCKS]
        noise = 2 * (np.diff(levels, 3) ** 2).sum(axis=1) / JOLT_VARIANCE
        signal = np.maximum(1 - noise / ((moves**2).sum(axis=1) + 1e-18), 0)

        def with_the_rest(values: Floats, sizes: Floats | float) -> Floats:
            values = values * (sizes / (np.linalg.norm(values, axis=1) + 1e-9))[:, None]
            rest = np.add.reduceat(values[self._order], self._firsts)[self._index] - values
            return np.asarray((values * rest).sum(axis=1))

        at_most = with_the_rest(1.0 * (moves != 0), np.sqrt(signal))
        say = np.count_nonzero(moves, axis=1) * signal * np.minimum(at_most, 1)
        seen = np.clip(with_the_rest(moves, 1.0) / (at_most + 1e-9), 0, 1)
        return np.asarray((say * seen + TELLING_BLOCKS * USUALLY_TOGETHER) / (say + TELLING_BLOCKS))

    def _likeness(self, changes: Floats, shared: Floats) -> Floats:
        """How many regions there are, how far they agree, and how this one goes with the rest."""
        sizes, rest = self._sizes[self._index], shared - self._weights * changes
        together = (changes * rest).sum(axis=1) / np.sqrt(
            (changes**2).sum(axis=1) * (rest**2).sum(axis=1) + 1e-4
        )
        apart = self.mean(np.abs(changes - shared)[:, :2])
        rising = self.mean(np.sign(np.cumsum(changes[:, :3], axis=1)))
        gaps = np.cumsum(changes - shared, axis=1)[:, [3, 7, 15]]
        return np.column_stack(
            [
                np.log(sizes) / 2,
                1 / sizes,
                together,
                self.mean(together[:, None]),
                rising,
                np.arcsinh(3 * np.column_stack([apart, gaps])),
            ]
        )


@kernel(NOTHING(MATRIX, VECTOR, INDICES, INDICES, MATRIX))
def _follow_neighbours(
    departed: Floats, weights: Floats, firsts: Ints, order: Ints, out: Floats
) -> None:
    """`departed` sums each row's departures over its last 1, 2, 3, … blocks, and is by group.

    A region counts as the cube of the correlation between its departures and this one's.
    """
    moves = departed[:, LIKENESS_BLOCKS:] - departed[:, :-LIKENESS_BLOCKS]
    for row in range(len(moves)):
        moves[row] /= np.sqrt((moves[row] ** 2).sum() + 0.1)
    for group, first in enumerate(firsts):
        stop = firsts[group + 1] if group + 1 < len(firsts) else len(moves)
        for row in range(first, stop):
            found, total = out[order[row]], 0.01 * weights[row]
            for other in range(first, stop):
                alike = 0.0
                for at in range(moves.shape[1]):
                    alike += moves[row, at] * moves[other, at]
                if other != row and alike > 0:
                    say = weights[other] * alike**3
                    for column in range(4):
                        found[column] += say * departed[other, 2**column - 1]
                    found[4], total = found[4] + 2 * say * alike, total + say
            found /= total
