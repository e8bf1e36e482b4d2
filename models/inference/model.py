"""A model as the estimators see it: a compiled map from parameters to expected counts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numba.types import CompileResultWAP

from models.core.arrays import Flags, Floats, Ints
from models.core.kernels import CUBE, MATRIX, MODEL, NOTHING, VECTOR, ModelKernel, kernel, loaded


@dataclass(frozen=True)
class Model:
    """`kernel(x, constants, outputs, jacobian)` fills `outputs` and says whether it could.

    `outputs` is `rows × steps`. Observations index it flattened, so row 0 holds the new counts
    in each step, and further fitted series follow it. `jacobian[j, i]` is the derivative of flat
    output `i` by `x[j]`; only fitted outputs need one, and it has no rows when none is wanted.
    """

    kernel: ModelKernel
    constants: Floats
    rows: int
    steps: int

    @property
    def address(self) -> Any:
        """The kernel, in the form that costs least to pass to another."""
        return _address(self.kernel)

    def evaluate(self, points: Floats) -> Floats:
        """`points × rows × steps`, and NaN for a point that could not be solved."""
        outputs = np.empty((len(points), self.rows, self.steps))
        _evaluate(self.address, np.ascontiguousarray(points), self.constants, outputs)
        return outputs


@cache
def _address(model: ModelKernel) -> Any:
    (compiled,) = loaded(model).overloads.values()
    found = CompileResultWAP(compiled)
    found._numba_type_ = MODEL  # or numba would work that out at every call
    return found


@dataclass(frozen=True)
class BatchModel(Model):
    """Without a Jacobian, its kernel takes any number of points in turn, and marks its failures."""

    cost: int
    """The most instructions that one point can take, roughly."""

    def evaluate(self, points: Floats) -> Floats:
        outputs = np.empty((len(points) * self.rows, self.steps))
        if len(points):
            flat = np.ascontiguousarray(points, dtype=float).ravel()
            self.kernel(flat, self.constants, outputs, np.empty((0, 0)))
        return outputs.reshape(len(points), self.rows, self.steps)


@kernel(NOTHING(MODEL, MATRIX, VECTOR, CUBE))
def _evaluate(model: ModelKernel, points: Floats, constants: Floats, outputs: Floats) -> None:
    no_jacobian = np.empty((0, 0))
    for index in range(len(points)):
        if not model(points[index], constants, outputs[index], no_jacobian):
            outputs[index] = np.nan


class Range(NamedTuple):
    """A parameter's bounds, equal if it is fixed. A `logged` one is fitted on the log scale.

    Any other is fitted in multiples of `unit`, so that a step of 1 means much the same for all.
    """

    lower: float
    upper: float
    logged: bool
    unit: float = 1.0


@dataclass(frozen=True)
class Space:
    """The box in which a model's parameters live. A point `x` is on the working scale."""

    names: tuple[str, ...]
    logged: Flags
    lower: Floats
    upper: Floats
    units: Floats

    @classmethod
    def of(cls, ranges: Mapping[str, Range]) -> "Space":
        lower, upper, logged, units = map(np.array, zip(*ranges.values(), strict=True))
        lower, upper = _working(lower / units, logged), _working(upper / units, logged)
        return cls(tuple(ranges), logged, lower, upper, units)

    @cached_property
    def free(self) -> Ints:
        return np.flatnonzero(self.lower < self.upper)

    def points(self, values: Floats) -> Floats:
        """Natural values as points, moved into the box if need be."""
        return np.clip(_working(values / self.units, self.logged), self.lower, self.upper)

    def working(self, index: int, values: Floats) -> Floats:
        """One parameter's natural values on the working scale."""
        return np.log(values) if self.logged[index] else values / self.units[index]

    def natural(self, points: Floats) -> Floats:
        scaled: Floats = np.exp(points, out=points.copy(), where=self.logged)
        return scaled * self.units

    def values(self, points: Floats) -> dict[str, Floats]:
        natural = self.natural(points)
        return {name: natural[..., index] for index, name in enumerate(self.names)}

    def fixing(self, index: int | Ints, x: float | Floats) -> "Space":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[index] = upper[index] = x
        return replace(self, lower=lower, upper=upper)


def _working(values: Floats, logged: Flags) -> Floats:
    points: Floats = np.log(values, out=values.astype(float), where=logged)
    return points
