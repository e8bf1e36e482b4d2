"""One step of the Dormand-Prince 5(4) method in every lane, and the solution inside it."""

from typing import Any

from models.core.arrays import Floats
from models.language import layout as op
from models.language.interpreter import execute
from models.language.lanes import (
    PACK,
    least,
    load,
    magnitude,
    minimum,
    multiply_add,
    routine,
    select,
    sqrt,
    store,
    weighted,
)

# Absolute tolerances, as multiples of the relative one, in people. A tally acts on nothing, so
# its error cannot grow.
LEAST, LEAST_IN_TALLY = 0.1, 30.0
NEAR_KINK = 0.002  # days; the error from a kink this close to a step's end is in proportion

TIMES = (0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
STAGE_4 = (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729)
STAGE_5 = (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656)
FIFTH = (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84)
ERROR = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
BULGE = (
    *(-12715105075 / 11282082432, 0.0, 87487479700 / 32700410799, -10690763975 / 1880347072),
    *(701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423),
)


@routine
def advance(header: Floats, words: Any, table: Floats, r: Floats) -> None:
    """Fill the trial states at `LENGTH` days on, and the squared `ERROR`, in tolerances."""
    first, states, acting = (
        int(header[op.FIRST_STATE]),
        int(header[op.STATES]),
        int(header[op.ACTING]),
    )
    moving = states - int(header[op.KINKS])
    for stage in range(1, op.STAGES):
        for k in range(0, r.shape[1], PACK):
            length = load(r, op.LENGTH, k)
            store(r, op.TIME, k, multiply_add(length, TIMES[stage], load(r, op.NOW, k)))
            for state in range(first, first + (moving if stage == 6 else acting)):
                slope = state + op.SLOPES * states
                if stage == 1:
                    rise = weighted(r, slope, states, k, (1 / 5,))
                elif stage == 2:
                    rise = weighted(r, slope, states, k, (3 / 40, 9 / 40))
                elif stage == 3:
                    rise = weighted(r, slope, states, k, (44 / 45, -56 / 15, 32 / 9))
                elif stage == 4:
                    rise = weighted(r, slope, states, k, STAGE_4)
                elif stage == 5:
                    rise = weighted(r, slope, states, k, STAGE_5)
                else:
                    rise = weighted(r, slope, states, k, FIFTH)
                before = load(r, state + op.ACCEPTED * states, k)
                store(r, state, k, multiply_add(length, rise, before))
        execute(op.SLOPE + stage, words, table, r)
    for k in range(0, r.shape[1], PACK):
        scale = load(r, op.LENGTH, k) * (1 / header[op.TOLERANCE])
        total = scale * 0.0
        for state in range(first, first + moving):
            size = magnitude(load(r, state, k)) + magnitude(
                load(r, state + op.ACCEPTED * states, k)
            )
            allowed = multiply_add(size, 0.5, LEAST if state < first + acting else LEAST_IN_TALLY)
            error = weighted(r, state + op.SLOPES * states, states, k, ERROR) / allowed
            total = multiply_add(error, error, total)
        store(r, op.ERROR, k, total * scale * scale * (1 / max(moving, 1)))
        # A kink well inside the step would fool that estimate. `SHARE` is the way to the first.
        share = 1.0 + 0.0 * scale
        for gap in range(first + op.SLOPES * states + moving, first + (op.SLOPES + 1) * states):
            before, after = load(r, gap, k), load(r, gap + 6 * states, k)
            if least(before * after) >= 0:
                continue
            # As a multiple of its first value, the gap is close to 1 - fall s - bend s².
            over_first = 1.0 / before
            fall = (1.0 - over_first * load(r, gap + states, k)) * (1 / TIMES[1])
            last = over_first * after
            bend = 1.0 - fall - last
            way = select(last, 1.0, 2.0 / (fall + sqrt(multiply_add(fall, fall, 4.0 * bend))))
            inside = minimum(way, 1.0 - way) * load(r, op.LENGTH, k) - NEAR_KINK
            share = select(inside, minimum(share, way), share)
        store(r, op.SHARE, k, share)


@routine
def interpolate(header: Floats, watched: Any, r: Floats) -> None:
    """The watched states a `SHARE` of the way through the step: a Hermite cubic and a bulge."""
    first, states = int(header[op.FIRST_STATE]), int(header[op.STATES])
    for k in range(0, r.shape[1], PACK):
        share, length = load(r, op.SHARE, k), load(r, op.LENGTH, k)
        rest = 1.0 - share
        both = share * rest
        rise, bulge = share * share * (3.0 - 2.0 * share), both * both
        for index in watched:
            state = first + index
            slope, before = state + op.SLOPES * states, load(r, state + op.ACCEPTED * states, k)
            ends = rest * load(r, slope, k) - share * load(r, slope + 6 * states, k)
            bent = multiply_add(bulge, weighted(r, slope, states, k, BULGE), both * ends)
            value = multiply_add(rise, load(r, state, k) - before, before)
            store(r, state + op.SEEN * states, k, multiply_add(length, bent, value))


@routine
def accept(header: Floats, r: Floats) -> None:
    """In lanes whose `LENGTH` is above 0, the trial and its last slope begin the next step."""
    first, states = int(header[op.FIRST_STATE]), int(header[op.STATES])
    for k in range(0, r.shape[1], PACK):
        moved = load(r, op.LENGTH, k)
        store(r, op.NOW, k, select(moved, load(r, op.REACH, k), load(r, op.NOW, k)))
        for state in range(first, first + states):
            kept, slope = state + op.ACCEPTED * states, state + op.SLOPES * states
            store(r, kept, k, select(moved, load(r, state, k), load(r, kept, k)))
            last = load(r, slope + 6 * states, k)
            store(r, slope, k, select(moved, last, load(r, slope, k)))
