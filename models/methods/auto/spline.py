"""A smoothing spline of the log rate through counts, and draws from its posterior.

Its precision has two bands beside the diagonal. `root` is the upper Cholesky factor of that, with
the diagonal in row 2 and the bands above it, as LAPACK stores them.
"""

import math

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import INDICES, INTEGER, MATRIX, NOTHING, REAL, VECTOR, kernel

MOST_ITERATIONS, TOLERANCE, LEAST_MEAN, LARGEST_PULL = 40, 1e-3, 0.02, 3.0


@kernel()
def _factor(bands: Floats) -> None:
    for at in range(bands.shape[1]):
        bands[0, at] = bands[0, at] / bands[2, at - 2] if at > 1 else 0.0
        above = bands[1, at] - bands[0, at] * bands[1, at - 1]
        bands[1, at] = above / bands[2, at - 1] if at else 0.0
        bands[2, at] = math.sqrt(bands[2, at] - bands[0, at] ** 2 - bands[1, at] ** 2)


@kernel(allocates=False)
def _colour(root: Floats, values: Floats) -> None:
    """Solve with the factor, in place. `values` is `last nodes × columns`.

    The factor is triangular, so white noise at the last nodes alone gives their errors.
    """
    nodes, columns = values.shape
    first = root.shape[1] - nodes
    for at in range(nodes - 1, -1, -1):
        for gap in range(1, min(3, nodes - at)):
            band = root[2 - gap, first + at + gap]
            for column in range(columns):
                values[at, column] -= band * values[at + gap, column]
        scale = 1 / root[2, first + at]
        for column in range(columns):
            values[at, column] *= scale


@kernel(allocates=False)
def _solve(root: Floats, values: Floats) -> None:
    """Solve with the precision, in place. `values` is `last nodes × columns`, 0 before those."""
    first = root.shape[1] - len(values)
    for at in range(len(values)):
        for column in range(values.shape[1]):
            for gap in range(1, min(3, at + 1)):
                values[at, column] -= root[2 - gap, first + at] * values[at - gap, column]
            values[at, column] /= root[2, first + at]
    _colour(root, values)


@kernel()
def _penalty(nodes: int, on_bends: float, on_slopes: float) -> Floats:
    """The prior precision. The weak term on slopes spans all the steps."""
    bands = np.zeros((3, nodes))
    for weight, stencil, width in ((on_bends, (1, -2, 1), 3), (on_slopes / nodes, (-1, 1, 0), 2)):
        for start in range(nodes - width + 1):
            for column in range(width):
                for row in range(column + 1):
                    bands[2 - column + row, start + column] += (
                        weight * stencil[row] * stencil[column]
                    )
    return bands


@kernel(MATRIX(VECTOR, VECTOR, VECTOR, VECTOR, VECTOR, INTEGER, REAL, REAL))
def fit_spline(
    places: Floats,
    cases: Floats,
    exposure: Floats,
    scatter: Floats,
    fitted: Floats,
    nodes: int,
    on_bends: float,
    on_slopes: float,
) -> Floats:
    """`root`, and in a fourth row the posterior mode, by Fisher scoring on a negative binomial.

    Each report has a place among the nodes, above 0, and a log rate there, `fitted`, which is the
    start and is overwritten.
    """
    penalty, found = _penalty(nodes, on_bends, on_slopes), np.zeros((4, nodes))
    root, mode = found[:3], found[3]
    for _ in range(MOST_ITERATIONS):
        for at in range(nodes):
            root[0, at], root[1, at], root[2, at] = penalty[0, at], penalty[1, at], penalty[2, at]
            mode[at] = 0.0
        for report, place in enumerate(places):
            right = math.ceil(place)
            share, mean = right - place, exposure[report] * math.exp(fitted[report])
            weight = 1 / (1 / max(mean, LEAST_MEAN) + scatter[report])
            pull = weight * (fitted[report] + min(cases[report] / mean - 1, LARGEST_PULL))
            root[2, right - 1] += weight * share**2
            root[2, right] += weight * (1 - share) ** 2
            root[1, right] += weight * share * (1 - share)
            mode[right - 1] += pull * share
            mode[right] += pull * (1 - share)
        _factor(root)
        _solve(root, mode.reshape(nodes, 1))
        largest = 0.0
        for report, place in enumerate(places):
            right = math.ceil(place)
            new = mode[right] + (right - place) * (mode[right - 1] - mode[right])
            largest, fitted[report] = max(largest, abs(new - fitted[report])), new
        if largest < TOLERANCE:
            break
    return found


@kernel()
def _turns(spline: Floats, moves: Floats, usual: float, turn: float, odds: float) -> Floats:
    """By rows: the chance, and the mean and SD of the size, of no turn and of each of the latest.

    A turn frees one bend, whose variance is `usual`, by a further `turn`. That changes the
    precision by rank one, so one solve gives the evidence for each and, in `moves`, its shape.
    """
    mode, (nodes, count) = spline[3], moves.shape
    for ago in range(1, count):
        moves[nodes - ago, ago] = moves[nodes - ago - 2, ago] = 1
        moves[nodes - ago - 1, ago] = -2
    _solve(spline, moves)
    found, stiff = np.zeros((3, count)), usual / (usual + turn)
    freed, best, total = (1 - stiff) / usual, 0.0, 0.0
    for ago in range(1, count):
        bent = moves[-ago, ago] - 2 * moves[-ago - 1, ago] + moves[-ago - 2, ago]
        seen, left = mode[-ago] - 2 * mode[-ago - 1] + mode[-ago - 2], max(1 - freed * bent, stiff)
        found[0, ago] = 0.5 * (math.log(stiff / left) + freed / left * seen**2) + math.log(odds)
        found[1, ago], found[2, ago] = freed / left * seen, math.sqrt(freed / left)
        best = max(best, found[0, ago])
    for ago in range(count):
        total += math.exp(found[0, ago] - best)
    for ago in range(count):
        found[0, ago] = math.exp(found[0, ago] - best) / total
    return found


@kernel(NOTHING(MATRIX, MATRIX, INTEGER, INTEGER, INTEGER, REAL, REAL, REAL, MATRIX))
def draw_paths(
    spline: Floats,
    noise: Floats,
    start: int,
    pairs: int,
    turns: int,
    usual: float,
    turn: float,
    odds: float,
    paths: Floats,
) -> None:
    """Fill mirrored `pairs` of `paths`, which is `last nodes × samples`, from pair `start` on.

    `noise` has a column for each pair, and a last row for the size of a sudden change in growth.
    One may have come at any of the last `turns` bends, each with these prior `odds`.
    """
    nodes = len(paths)
    errors, moves = np.empty((nodes, pairs)), np.zeros((nodes, turns + 1))
    for at in range(nodes):
        given, own = noise[at, start:], errors[at]
        for pair in range(pairs):
            own[pair] = given[pair]
    _colour(spline, errors)
    found, chance, stop = _turns(spline, moves, usual, turn, odds), 0.0, 0
    for ago in range(turns + 1):
        chance += found[0, ago]
        first, stop = stop, int(chance * pairs + 0.5)
        sizes = noise[-1, start + first :]
        for at in range(nodes):
            centre = spline[3, at - nodes] + moves[at, ago] * found[1, ago]
            sd, own = moves[at, ago] * found[2, ago], errors[at, first:stop]
            above, below = paths[at, 2 * start + first :], paths[at, 2 * start + pairs + first :]
            for pair in range(len(own)):
                error = own[pair] + sd * sizes[pair]
                above[pair], below[pair] = centre + error, centre - error


@kernel(NOTHING(MATRIX, VECTOR, INDICES))
def rearrange(paths: Floats, shifts: Floats, order: Ints) -> None:
    """Shift each node of the paths, and put the paths in this order, in place."""
    moved = np.empty(len(order))
    for at in range(len(paths)):
        own, shift = paths[at], shifts[at]
        for column in range(len(order)):
            moved[column] = own[np.uint64(order[column])] + shift
        for column in range(len(order)):
            own[column] = moved[column]
