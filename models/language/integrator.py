"""Running a program through time: the one compiled kernel behind every compartmental model.

Each lane has its own clock, steps and breaks, so a run does not depend on its neighbours.
Derivatives are forward differences between lanes that are *tied* to the first lane's steps,
because a change in the steps would swamp so small a difference.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from models.core.arrays import Floats
from models.core.kernels import MODEL_SIGNATURE, kernel
from models.language import dormand_prince, interpreter
from models.language import lanes as on
from models.language import layout as op
from models.language.dormand_prince import accept, advance, interpolate
from models.language.interpreter import execute
from models.language.lanes import PACK, load, routine, store

NUDGE = 1e-6
STRETCH = 1.05  # of a step, to reach a break
LANES = 16  # roughly
FIRST_STRIDE, SHORTEST_STRIDE = 0.5, 1e-11  # days


class _Program(NamedTuple):
    header: Floats
    words: Any
    table: Floats
    days: Floats
    logged: Floats
    scale: Floats
    wanted: Floats


@register_jitable  # type: ignore[untyped-decorator]
def _section(constants: Floats, which: int) -> Floats:
    return constants[int(constants[op.EDGES + which]) : int(constants[op.EDGES + which + 1])]


@routine
def _plan(r: Floats, end: float, tied: bool) -> None:
    """Set where each lane's next step ends."""
    nearest = math.inf
    for k in range(0, r.shape[1], PACK):
        now, stride = load(r, op.NOW, k), load(r, op.STRIDE, k)
        until = on.minimum(load(r, op.UNTIL, k), end - load(r, op.LAG, k))
        reach = on.select(until - (now + STRETCH * stride), now + stride, until)
        store(r, op.REACH, k, reach)
        if tied:
            nearest = min(nearest, on.least(on.select(load(r, op.ALIVE, k), reach, math.inf)))
    for k in range(0, r.shape[1], PACK):
        now = load(r, op.NOW, k)
        reach = on.maximum(now, nearest) if tied else on.maximum(now, load(r, op.REACH, k))
        store(r, op.REACH, k, reach)
        store(r, op.LENGTH, k, on.select(load(r, op.ALIVE, k), reach - now, 0.0))


@routine
def _judge(header: Floats, r: Floats, tied: bool) -> None:
    """Set each lane's next stride. A step that was too long is undone."""
    first_error, first_length, first_share = r[op.ERROR, 0], r[op.LENGTH, 0], r[op.SHARE, 0]
    for k in range(0, r.shape[1], PACK):
        if tied:
            store(r, op.ERROR, k, first_error)
            store(r, op.SHARE, k, first_share)
        error, stride, length = load(r, op.ERROR, k), load(r, op.STRIDE, k), load(r, op.LENGTH, k)
        share = load(r, op.SHARE, k)
        good = on.at_least(1.0, error) * on.at_least(share, 1.0)
        store(r, op.LENGTH, k, good * length)
        store(r, op.REACH, k, on.select(good, load(r, op.REACH, k), -math.inf))
        if tied:
            length = 0.0 * length + first_length
        # Close to the ideal tenth root of the squared error, and much cheaper.
        growth = on.select(1e6 - error, 0.8 / on.sqrt(on.sqrt(on.sqrt(error))), 0.1)
        # Towards a kink, by enough that `_plan` cannot stretch the step back to its break.
        nearer = on.select(1e6 - error, on.minimum(share, 0.99 / STRETCH), 0.1)
        growth = on.select(1.0 - share, nearer, growth)
        kept = on.select(0.99 * stride - length, good * stride, 0.0)  # a break cut the step short
        # So did a kink, if the last try met one.
        full = load(r, op.FULL_STRIDE, k)
        kept = on.maximum(kept, good * full)
        store(r, op.FULL_STRIDE, k, on.select(1.0 - share, on.maximum(full, length), 0.0))
        stride = on.minimum(on.maximum(length * on.minimum(growth, 6.0), kept), header[op.LONGEST])
        store(r, op.STRIDE, k, stride)


@routine
def _observe(program: _Program, r: Floats, found: Floats) -> None:
    """Record every output that falls within the step. Step -1 only sets what changes start from."""
    header, words, days = program.header, program.words, program.days
    outputs, steps = words[words[op.OUTPUTS] : words[op.OUTPUTS + 1]], len(days) - 1
    while True:
        count = 0.0
        for k in range(0, r.shape[1], PACK):
            day = load(r, op.NEXT_DAY, k) - load(r, op.LAG, k)
            due = load(r, op.ALIVE, k) * on.at_least(load(r, op.REACH, k), day)
            passed = on.maximum(day - load(r, op.NOW, k), 0.0)
            store(r, op.SHARE, k, passed / (load(r, op.LENGTH, k) + 1e-300))
            store(r, op.TIME, k, day)
            store(r, op.DUE, k, due)
            count += on.total(due)
        if not count:
            return
        interpolate(header, words[words[op.WATCHED] : words[op.WATCHED + 1]], r)
        execute(op.OBSERVE, words, program.table, r)
        for lane in range(len(found)):
            if r[op.DUE, lane]:
                step = int(r[op.STEP, lane])
                for row in range(len(outputs) if step >= 0 else 0):
                    found[lane, np.uint64(row * steps + step)] = r[outputs[row], lane]
                if step + 1 < steps:
                    r[op.STEP, lane], r[op.NEXT_DAY, lane] = step + 1, days[np.uint64(step + 2)]
                else:
                    r[op.ALIVE, lane], r[op.SOLVED, lane] = 0.0, 1.0


@routine
def _integrate(program: _Program, r: Floats, found: Floats, tied: bool) -> None:
    """Fill a row of `found` for each lane in use, with NaN if it could not be `SOLVED`."""
    header, words, table, days = program.header, program.words, program.table, program.days
    first, states = int(header[op.FIRST_STATE]), int(header[op.STATES])
    execute(op.BEGIN, words, table, r)
    for lane in range(r.shape[1]):
        r[op.STRIDE, lane], r[op.STEP, lane] = FIRST_STRIDE, header[op.FIRST_STEP]
        r[op.FULL_STRIDE, lane] = 0.0
        r[op.NEXT_DAY, lane], r[op.SOLVED, lane] = days[int(header[op.FIRST_STEP]) + 1], 0.0
        r[op.ALIVE, lane] = lane < len(found) and r[op.POSSIBLE, lane] > 0
    at_break = 1.0
    for _ in range(int(header[op.MOST_STEPS])):
        if at_break:
            execute(op.PIECE, words, table, r)
            for k in range(0, r.shape[1], PACK):
                store(r, op.TIME, k, load(r, op.NOW, k))
                for state in range(first, first + states):
                    store(r, state, k, load(r, state + op.ACCEPTED * states, k))
            execute(op.SLOPE, words, table, r)
        _plan(r, days[-1], tied)
        advance(header, words, table, r)
        _judge(header, r, tied)
        _observe(program, r, found)
        accept(header, r)
        at_break = running = 0.0
        for k in range(0, r.shape[1], PACK):
            alive = load(r, op.ALIVE, k) * on.at_least(load(r, op.STRIDE, k), SHORTEST_STRIDE)
            store(r, op.ALIVE, k, alive)
            running += on.total(alive)
            at_break += on.total(alive * on.at_least(load(r, op.NOW, k), load(r, op.UNTIL, k)))
        if not running:
            break
    closing = words[words[op.CLOSING] : words[op.CLOSING + 1]]
    written = (words[op.OUTPUTS + 1] - words[op.OUTPUTS]) * (len(days) - 1)
    for lane in range(len(found)):
        if r[op.SOLVED, lane]:
            for at in range(found.shape[1] - written):
                found[lane, written + at] = r[closing[at], lane] if at < len(closing) else 0.0
            continue
        for at in range(found.shape[1]):
            found[lane, at] = math.nan
        header[op.FAILED_DAY], header[op.FAILED_BY] = r[op.NOW, lane], op.IMPOSSIBLE
        if r[op.POSSIBLE, lane] > 0:
            header[op.FAILURES] += 1
            header[op.FAILED_BY] = op.STIFF if r[op.ALIVE, lane] else op.DIVERGED


@routine
def _run(x: Floats, program: _Program, r: Floats, found: Floats, nudges: Floats) -> None:
    """A row of `found` for each point or, with `nudges`, for one point and each nudge of it."""
    count, width, tied = len(program.scale), r.shape[1], len(nudges) > 0
    for first in range(0, len(found), width):
        for index in range(count):
            value = 0.0
            for lane in range(width):
                if lane == 0 or (not tied and first + lane < len(found)):
                    value = x[(first + lane) * count + index]
                    value = math.exp(value) if program.logged[index] else value
                r[op.INPUTS + index, lane] = value * program.scale[index]
        for lane in range(1, len(nudges)):
            index, nudge = int(program.wanted[lane - 1]), nudges[lane]
            value = math.exp(x[index] + nudge) if program.logged[index] else x[index] + nudge
            r[op.INPUTS + index, lane] = value * program.scale[index]
        _integrate(program, r, found[first : first + width], tied)


@kernel(MODEL_SIGNATURE, inlines=[op, on, interpreter, dormand_prince])
def solve(x: Floats, constants: Floats, outputs: Floats, jacobian: Floats) -> bool:
    """A `Model` kernel. Without a Jacobian, `x` and `outputs` may hold many points in turn."""
    program = _Program(
        constants,
        _section(constants, op.WORDS).view(np.uint32),
        _section(constants, op.TABLE),
        _section(constants, op.DAYS),
        _section(constants, op.LOGGED),
        _section(constants, op.SCALE),
        _section(constants, op.WANTED),
    )
    count, literals = len(program.scale), _section(constants, op.LITERALS)
    points, tied = len(x) // count, len(jacobian) > 0
    # A few points too many widen each pass, rather than have a nearly empty one of their own.
    passes = max((points + LANES // 2) // LANES, 1)
    used = 1 + len(program.wanted) if tied else -(-points // passes)
    r = np.zeros((int(constants[op.REGISTERS]), -(-used // PACK) * PACK))
    for index in range(len(literals)):
        for k in range(0, r.shape[1], PACK):
            store(r, op.INPUTS + count + index, k, literals[index])
    flat = outputs.reshape(points, outputs.size // points)
    found, nudges = np.empty((used, flat.size)) if tied else flat, np.empty(used * tied)
    for lane in range(len(nudges)):
        nudges[lane] = NUDGE
    for _ in range(2):
        _run(x, program, r, found, nudges)
        solved = True
        for lane in range(1, len(nudges)):
            if not r[op.SOLVED, lane]:  # the point lies on the edge of what is possible
                nudges[lane], solved = -NUDGE, False
        if solved or not r[op.SOLVED, 0]:
            break
    for lane in range(len(nudges)):
        own, scale = (
            flat[0] if lane == 0 else jacobian[int(program.wanted[lane - 1])],
            1 / nudges[lane],
        )
        for at in range(len(own)):
            own[at] = (found[lane, at] - found[0, at]) * scale if lane else found[0, at]
    return solved and r[op.SOLVED, 0] > 0
