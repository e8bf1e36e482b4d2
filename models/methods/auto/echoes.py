"""The changes that come back in the same weeks of every year, split by their pace.

Holidays leave quick marks, school terms slower ones, and the season the slowest. A wave may come
early or late while the holidays keep their dates, so each pace is judged by itself: it counts as
far as earlier years have foretold it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import CUBE, INTEGER, MATRIX, NOTHING, REAL, VECTOR, kernel

PACES = 3
# The SDs of the smoothings that part the paces: in weeks, and at least so many blocks.
WIDTHS, LEAST_WIDTHS = np.array([2.0, 7.0]), np.array([0.6, 1.6])
LEAST_YEARS, JUDGED_YEARS, YEAR_DISCOUNT = 0.9, 4, 0.9
NO_YEAR = 0.3  # the weight of a year without changes, which tempers a lone one
# Until this many blocks of the usual size say otherwise, a pace is trusted as most are.
DOUBTS, FIRST_TRUST = np.array([7.0, 12.0, 20.0]), 0.4
NEAR = 8  # blocks, against whose unrest that of a later one is set


class Echoes(NamedTuple):
    """Changes are times their `trust`. All are 0 in a series of under a year."""

    ahead: Floats
    """`rows × horizons × PACES`: the change from now."""
    behind: Floats
    """`rows × PACES + 1`: the change over the last two blocks, and the quick one in the last."""
    trust: Floats
    unrest: Floats
    """`rows × horizons`: the log of how much jumpier that block usually is than the last few."""

    def of(self, rows: Ints, horizons: Ints) -> "Echoes":
        at = rows[:, None], horizons - 1
        return Echoes(self.ahead[at], self.behind[rows], self.trust[rows], self.unrest[at])


def echoes(changes: Floats, per_year: float, pooled: Callable[[Floats], Floats]) -> Echoes:
    """For a year ahead, from changes of the logarithm. `pooled` gives means over like rows."""
    usual = np.zeros((len(changes), PACES + 1, NEAR + round(per_year)))
    evidence = np.zeros((3, len(changes), PACES))
    rows = np.flatnonzero(np.isfinite(changes[:, -round(LEAST_YEARS * per_year)]))
    if len(rows):
        usual[rows], evidence[:, rows] = _read_years(changes[rows], per_year)
    foretold, squares, doubt = evidence
    of_most = pooled(foretold + FIRST_TRUST * doubt / 2) / (pooled(squares + doubt / 2) + 1e-9)
    trust = np.clip((foretold + of_most * 2 * doubt) / (squares + 2 * doubt + 1e-9), 0, 1.3)
    paces, jolts = trust[..., None] * usual[:, :PACES], usual[:, PACES] + 0.03
    return Echoes(
        np.cumsum(paces[..., NEAR:], axis=2).swapaxes(1, 2),
        np.column_stack([paces[..., NEAR - 2 : NEAR].sum(axis=2), paces[:, 0, NEAR - 1]]),
        trust,
        np.log(jolts[:, NEAR:] / jolts[:, :NEAR].mean(axis=1, keepdims=True)),
    )


def _read_years(changes: Floats, per_year: float) -> tuple[Floats, list[Floats]]:
    """The usual paces and jolts from NEAR blocks back, and how the past bore the paces out."""
    changes = changes[:, np.isfinite(changes).any(axis=0).argmax() :]
    known, now = np.isfinite(changes), min(round(JUDGED_YEARS * per_year), changes.shape[1])
    changes = np.where(known, changes, 0)
    happened = _by_pace(changes, per_year)
    jolts, first = np.abs(happened[:, 0]) * known, changes.shape[1] - now
    years, course, usual_jolts = (
        _in_earlier_years(one, per_year, first) for one in (1.0 * known, changes, jolts)
    )
    told, count = _by_pace(course / (years + NO_YEAR), per_year), known.sum(axis=1, keepdims=True)
    usual_jolts += NO_YEAR * jolts.sum(axis=1, keepdims=True) / count
    usual = [told[..., now - NEAR :], (usual_jolts / (years + NO_YEAR))[:, None, now - NEAR :]]
    told, happened = told[..., :now] * (years[:, None, :now] > 0), happened[..., first:]
    evidence = [np.einsum("rpt,rpt->rp", *pair) for pair in ((told, happened), (told, told))]
    sizes = np.einsum("rpt,rpt->rp", happened, happened) / np.minimum(count, now)
    return np.concatenate(usual, axis=1), [*evidence, DOUBTS * sizes]


def _by_pace(values: Floats, per_year: float) -> Floats:
    """`rows × PACES × blocks`, which add up to the values."""
    variances = np.maximum(WIDTHS * per_year / 52, LEAST_WIDTHS) ** 2
    paces = np.empty((len(values), PACES, values.shape[1]))
    paces[:, 0] = values
    _part(values, (np.sqrt(1 + 2 * variances) - 1) / variances, paces)
    return paces


@kernel(NOTHING(MATRIX, VECTOR, CUBE), allocates=False)
def _part(values: Floats, gains: Floats, paces: Floats) -> None:
    """Each smoothing is an exponential one, run forwards and then backwards."""
    for row in range(len(values)):
        for pace, gain in enumerate(gains):
            given, quicker, smooth, level = values[row], paces[row, pace], paces[row, pace + 1], 0.0
            for at in range(len(given)):
                smooth[at] = level = (1 - gain) * level + gain * given[at]
            for at in range(len(given) - 1, -1, -1):
                smooth[at] = level = (1 - gain) * level + gain * smooth[at]
                quicker[at] -= level


@kernel(MATRIX(MATRIX, REAL, INTEGER))
def _in_earlier_years(values: Floats, per_year: float, first: int) -> Floats:
    """From block `first` to a year ahead: a weighted sum of each one's like in earlier years."""
    found = np.zeros((len(values), values.shape[1] - first + round(per_year)))
    for back in range(1, int(values.shape[1] / per_year) + 2):
        lag, part = divmod(back * per_year, 1)
        for shift, share in ((int(lag) - first, 1 - part), (int(lag) + 1 - first, part)):
            say, start = share * YEAR_DISCOUNT**back, max(shift, 0)
            for row in range(len(values)):
                source, target = values[row, start - shift :], found[row, start:]
                for at in range(min(len(source), len(target))):
                    target[at] += say * source[at]
    return found
