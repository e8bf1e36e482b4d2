"""The growth curves and their sensitivities, compiled.

Every kernel takes x = (ln r, p, ln a, ln K, ln C0). It works on y = ln C, with f = y'.
Because the equations do not depend on time, ∂y/∂θ = f ∫ ∂(ln f)/∂θ dt, and every sensitivity
follows from y and its integral: no further equation is solved.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from models.core.arrays import Floats
from models.core.elementary import exp, inlined, log1p, polynomial
from models.core.kernels import MODEL_SIGNATURE, kernel

PARAMETERS = ("r", "p", "a", "K", "C0")
# Rows of the outputs: new counts (C0 at step 0), C' per day, and C''/C' per day.
NEW, RATE, GROWTH = range(3)
ROWS = 3
# The constants: the days in a step, and whether x has r and a in the form of `ridge.py`.
STEP_DAYS, UNRIDGED = range(2)

ORDER, TOLERANCE, MOST_STEPS = 16, 1e-7, 5000
FAR_V = -math.log(TOLERANCE)  # beyond it, (C/K)^a is within the tolerance of 0
LEAST_B = 1e-3  # below it, the area under a power law loses its digits
ONE_BITS = 1023 << 52
Terms = tuple[float, ...]


@inlined
def _difference(outputs: Floats, jacobian: Floats) -> bool:
    """Turn totals, and their derivatives, into new counts."""
    before = 0.0
    for i in range(outputs.shape[1]):
        total = outputs[NEW, i]
        outputs[NEW, i], before = 0.0 if total < before else total - before, total
    for j in range(len(jacobian)):
        row, last = jacobian[j], np.uint64(outputs.shape[1] - 1)
        for back in range(last):  # from the end, so that no step waits for the one before
            row[last - back] -= row[last - back - np.uint64(1)]
    return True


@kernel(MODEL_SIGNATURE, vectorised=True)
def power(x: Floats, constants: Floats, outputs: Floats, jacobian: Floats) -> bool:
    """C' = r C^p. With b = 1 - p and u = r t / C0^b, y = y0 + ln(1 + b u) / b."""
    p, b, y0 = x[1], 1 - x[1], x[4]
    f0 = math.exp(x[0] - b * y0)
    for i in range(outputs.shape[1]):
        u = f0 * i * constants[STEP_DAYS]
        slowing = 1 / (1 + b * u)
        rise = math.log1p(b * u) / b if b > 0 else u
        total = math.exp(y0 + rise)
        outputs[NEW, i] = total
        outputs[RATE, i] = total * f0 * slowing
        outputs[GROWTH, i] = p * f0 * slowing
        if len(jacobian):
            by_p = (rise - u * slowing) / b if b * u > 1e-5 else u * u * (0.5 - 2 * b * u / 3)
            jacobian[0, i] = total * u * slowing
            jacobian[1, i] = total * (y0 * u * slowing + by_p)
            jacobian[4, i] = total * slowing
    return _difference(outputs, jacobian)


@kernel(MODEL_SIGNATURE, vectorised=True)
def gompertz(x: Floats, constants: Floats, outputs: Floats, jacobian: Floats) -> bool:
    """C' = r C ln(K/C), so the deficit L = ln(K/C) decays as exp(-r t)."""
    r, first_deficit = math.exp(x[0]), x[3] - x[4]
    if first_deficit <= 0:
        return False
    for i in range(outputs.shape[1]):
        t = i * constants[STEP_DAYS]
        decay = math.exp(-r * t)
        deficit = first_deficit * decay
        total = math.exp(x[3] - deficit)
        outputs[NEW, i] = total
        outputs[RATE, i] = total * r * deficit
        outputs[GROWTH, i] = r * (deficit - 1)
        if len(jacobian):
            jacobian[0, i] = total * r * t * deficit
            jacobian[3, i] = total * (1 - decay)
            jacobian[4, i] = total * decay
    return _difference(outputs, jacobian)


@inlined
def _shares(v: float, small: float) -> tuple[float, float]:
    """From v = ln((K/C)^a - 1) and exp(-|v|): the room 1 - (C/K)^a, and (C/K)^a."""
    major = 1 / (1 + small)
    minor = small * major
    return major if v > 0 else minor, minor if v > 0 else major


@inlined
def _log_r_and_a(x: Floats, constants: Floats) -> tuple[float, float]:
    if not constants[UNRIDGED]:
        return x[0], math.exp(x[2])
    a = math.expm1(x[2])
    return x[0] + x[2] - math.log(a), a


@inlined
def _first_v(x: Floats, a: float) -> float:
    scaled: float = a * (x[3] - x[4])
    return scaled + math.log(-math.expm1(-scaled))


@kernel(vectorised=True)
def _write_saturating(
    x: Floats, log_r: float, a: float, constants: Floats, outputs: Floats, jacobian: Floats
) -> bool:
    """Replace v (in row RATE) and ∫ L dt (in row GROWTH) with the outputs. L is ln(K/C)."""
    p, b, log_size, step_days, steps = x[1], 1 - x[1], x[3], constants[STEP_DAYS], outputs.shape[1]
    # Short loops over few arrays are the ones that the compiler vectorises.
    deficits, rooms, fills, areas = range(4)
    work = np.empty((4, steps))
    for i in range(steps):
        v = outputs[RATE, i]
        small = exp(-abs(v))
        work[deficits, i] = ((v if v > 0 else 0.0) + log1p(small)) * (1 / a)
        work[rooms, i], work[fills, i] = _shares(v, small)
    for i in range(steps):
        work[areas, i] = outputs[GROWTH, i]
    for i in range(steps):
        outputs[NEW, i] = exp(log_size - work[deficits, i])
    for i in range(steps):
        outputs[GROWTH, i] = exp(log_r - b * (log_size - work[deficits, i]))
    for i in range(steps):
        outputs[RATE, i] = outputs[NEW, i] * outputs[GROWTH, i] * work[rooms, i]
    for i in range(steps):
        outputs[GROWTH, i] *= p * work[rooms, i] - a * work[fills, i]
    if len(jacobian):
        over_first_f, first_deficit = outputs[NEW, 0] / outputs[RATE, 0], log_size - x[4]
        for i in range(steps):
            t, total, rate, area = i * step_days, outputs[NEW, i], outputs[RATE, i], work[areas, i]
            by_start = rate * over_first_f
            jacobian[0, i] = rate * t
            jacobian[1, i] = rate * (t * log_size - area)
            jacobian[2, i] = (
                total * work[deficits, i] + rate * (t - b * area) - by_start * first_deficit
            )
            # Rescaling C, K and r together leaves the shape unchanged.
            jacobian[3, i] = total - b * rate * t - by_start
            jacobian[4, i] = by_start
        for i in range(steps if constants[UNRIDGED] else 0):
            jacobian[2, i] += (jacobian[2, i] - jacobian[0, i]) * (1 / a)
    return _difference(outputs, jacobian)


@kernel(MODEL_SIGNATURE, vectorised=True)
def richards(x: Floats, constants: Floats, outputs: Floats, jacobian: Floats) -> bool:
    """C' = r C (1 - (C/K)^a), for which v falls in a straight line. p must be fixed at 1."""
    if x[3] <= x[4]:
        return False
    log_r, a = _log_r_and_a(x, constants)
    v, fall = _first_v(x, a), a * math.exp(log_r) * constants[STEP_DAYS]
    for i in range(outputs.shape[1]):
        outputs[RATE, i], outputs[GROWTH, i] = v - fall * i, 0.0
    return _write_saturating(x, log_r, a, constants, outputs, jacobian)


@inlined
def _power_law(t: float, v: float, a: float, b: float, g: float) -> tuple[float, float]:
    """v and ∫ L dt after t days of C' = r C^p, from a start with this v and g = r / C0^b."""
    rise = log1p(b * g * t) * (1 / b)
    return v - a * rise, t * (v / a - rise) + (g * t - rise) * (1 / (b * g))


@kernel(MODEL_SIGNATURE, vectorised=True)
def generalized_richards(x: Floats, constants: Floats, outputs: Floats, jacobian: Floats) -> bool:
    """C' = r C^p (1 - (C/K)^a), by Taylor series in v, which stays smooth as C nears K.

    Each step's series also gives the outputs inside it. Its time runs at a pace that keeps the
    terms near 1: g (a + m), where g = r C^(p-1) and m is the room. While C is far below K it
    follows a power law, whose closed form spares the shortest steps.
    """
    if x[3] <= x[4]:
        return False
    log_r, a = _log_r_and_a(x, constants)
    b, step_days, steps = 1 - x[1], constants[STEP_DAYS], outputs.shape[1]
    v, area, t, written = _first_v(x, a), 0.0, 0.0, 0
    if v > FAR_V and b > LEAST_B:
        g = math.exp(log_r - b * x[4])
        t = min(math.expm1(b * (v - FAR_V) / a) / (b * g), steps * step_days)
        written = int(min(t / step_days + 1, steps))
        for i in range(written):
            outputs[RATE, i], outputs[GROWTH, i] = _power_law(i * step_days, v, a, b, g)
        v, area = _power_law(t, v, a, b, g)
    for _ in range(MOST_STEPS):
        small = math.exp(-abs(v))
        room, filled = _shares(v, small)
        deficit = (max(v, 0.0) + math.log1p(small)) / a
        pace = math.exp(log_r - b * (x[3] - deficit)) * (a + room)
        falls, rises = series(room / (a + room), a * filled / (a + room), a, b)

        # An error in v is a relative error in the room, and m / a times as large in ln C.
        allowed = TOLERANCE / max(room / a, min(1.0, 1 / a))
        span = root(allowed / (abs(falls[-1]) + 0.3 * abs(falls[-2]) + 1e-300))
        # The series cannot see the turn at v = 0 from afar, so a step covers half the way at most.
        span = min(span, max(1.0, 0.5 * abs(v)) / falls[0])
        days = span / pace
        if not (days > 0 and math.isfinite(v)):
            return False
        reached = int(min((t + days) / step_days + 1, steps))
        for i in range(np.uint64(written), np.uint64(reached)):
            u = (i * step_days - t) * pace
            outputs[RATE, i] = v - u * polynomial(falls, u)
        if len(jacobian):
            for i in range(np.uint64(written), np.uint64(reached)):
                elapsed = i * step_days - t
                u = elapsed * pace
                outputs[GROWTH, i] = area + elapsed * (deficit - u * polynomial(rises, u))
            area += days * (deficit - span * polynomial(rises, span))
        if reached == steps:
            return _write_saturating(x, log_r, a, constants, outputs, jacobian)
        v, t, written = v - span * polynomial(falls, span), t + days, reached
    return False


def _series(_: Any, f: Any, h: Any, a: Any, b: Any) -> Any:
    """With h = a g (1 - m), the system is quadratic: f' = -b f² - h f, and h' = (a - b) h f.

    From f and h now, it gives the terms of ∫ (a f + h) / u, by which v falls in time u, and of
    ∫∫ f / u². The code is written out term by term, which is several times faster than loops.
    """
    terms = types.UniTuple(types.float64, ORDER)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def number(value: Any) -> Any:
            return context.get_constant(types.float64, value) if isinstance(value, float) else value

        def dot(*pairs: tuple[Any, Any]) -> Any:
            products = [builder.fmul(number(p), number(q), flags=["contract"]) for p, q in pairs]
            return reduce(partial(builder.fadd, flags=["contract"]), products)

        f, h = [arguments[0]], [arguments[1]]
        a, b = arguments[2:]
        for k in range(ORDER - 1):
            # The newest terms come last, so that the rest need not wait for them.
            order = sorted(range(k + 1), key=lambda j: max(j, k - j))
            mixed = dot(*((h[j], f[k - j]) for j in order))
            pairs = [(f[j], f[k - j]) for j in order if 2 * j < k]
            middle = [(dot((0.5, f[k // 2])), f[k // 2])] * (k % 2 == 0)
            half_square = dot(*middle, *pairs)
            f.append(dot((dot((-2 / (k + 1), b)), half_square), (-1 / (k + 1), mixed)))
            h.append(dot((dot((1 / (k + 1), builder.fsub(a, b))), mixed)))
        falls = [dot((1 / (k + 1), dot((1.0, h[k]), (a, f[k])))) for k in range(ORDER)]
        rises = [dot((1 / ((k + 1) * (k + 2)), f[k])) for k in range(ORDER)]
        both = [context.make_tuple(builder, terms, each) for each in (falls, rises)]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(terms, 2)(*[types.float64] * 4), emit


series: Callable[[float, float, float, float], tuple[Terms, Terms]] = intrinsic(_series)


@inlined
def root(x: float) -> float:
    """The ORDER-th root, to within 6%: a float's bits are nearly its logarithm."""
    bits = np.float64(x).view(np.int64)
    return float(np.int64(ONE_BITS + (bits - ONE_BITS) // ORDER).view(np.float64))
