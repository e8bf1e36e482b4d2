"""Ways in which a stream's late reports may turn out."""

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import FLAG, INDICES, MATRIX, NOTHING, REAL, VECTOR, kernel
from models.data.late import Late

GOLDEN = (5**0.5 - 1) / 2
POOL = 8


def late_draws(late: Late, count: int, rng: np.random.Generator) -> Floats:
    """`count × steps` final values, in mirrored pairs, which is cheaper and steadies the median."""
    pairs, steps = (count + 1) // 2, len(late.stood)
    scale = np.sqrt((late.freedom - 2) / rng.chisquare(late.freedom, pairs))
    shared = late.correlation * late.variance
    laws = np.column_stack(
        [late.stood, late.centre, late.chance, late.variance - shared, shared, *late.sides]
    )
    values = np.empty((steps, 2 * pairs))
    # Drawing scores is the dearest part, so each step reads one long run from a start of its own.
    starts = rng.choice(POOL * (pairs + steps), steps, replace=False)
    scores, together = rng.standard_normal((POOL + 1) * (pairs + steps)), rng.standard_normal(pairs)
    noise = scores, starts, scale * together, rng.random(pairs)
    _draw(laws, scale, *noise, late.highest, late.whole, values)
    return values[:, :count].T


@kernel(
    NOTHING(MATRIX, VECTOR, VECTOR, INDICES, VECTOR, VECTOR, REAL, FLAG, MATRIX), vectorised=True
)
def _draw(
    laws: Floats,
    scale: Floats,
    scores: Floats,
    starts: Ints,
    together: Floats,
    rounding: Floats,
    highest: float,
    whole: bool,
    values: Floats,
) -> None:
    """Each value is stood + u·|u|. All steps share the scores that are `together`."""
    pairs = len(scale)
    for step in range(len(laws)):
        stood, centre, chance, own, shared, up, down = laws[step]
        apart = scores[starts[step] : starts[step] + pairs]
        moves = np.sqrt(chance + own * scale**2) * apart + np.sqrt(shared) * together
        rounding += GOLDEN  # spread evenly over the steps, so that their sums keep their size
        rounding -= np.floor(rounding)
        for half in range(2):
            row, sign = values[step, half * pairs :], 1.0 - 2 * half
            for i in range(pairs):
                root = centre + sign * moves[i]
                value = min(max(stood + root * max(root * up, -root * down), 0.0), highest)
                row[i] = np.floor(value + rounding[i]) if whole else value
        if np.isnan(stood):
            values[step] = np.nan
