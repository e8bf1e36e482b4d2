"""A model as the estimators see it: a compiled map from parameters to expected counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Flags, Floats, Ints
from models.kernels import CUBE, MATRIX, MODEL, NOTHING, VECTOR, kernel

ModelKernel = Callable[[Floats, Floats, Floats, Floats], bool]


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

    def evaluate(self, points: Floats) -> Floats:
        """`points × rows × steps`, and NaN for a point that could not be solved."""
        outputs = np.empty((len(points), self.rows, self.steps))
        _evaluate(self.kernel, np.ascontiguousarray(points), self.constants, outputs)
        return outputs


@kernel(NOTHING(MODEL, MATRIX, VECTOR, CUBE))
def _evaluate(model: ModelKernel, points: Floats, constants: Floats, outputs: Floats) -> None:
    no_jacobian = np.empty((0, 0))
    for index in range(len(points)):
        if not model(points[index], constants, outputs[index], no_jacobian):
            outputs[index] = np.nan


class Range(NamedTuple):
    """A parameter's bounds, equal if it is fixed. A `logged` one is fitted on the log scale."""

    lower: float
    upper: float
    logged: bool


@dataclass(frozen=True)
class Space:
    """The box in which a model's parameters live. A point `x` is on the working scale."""

    names: tuple[str, ...]
    logged: Flags
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, ranges: Mapping[str, Range]) -> "Space":
        lower, upper, logged = (np.array(column) for column in zip(*ranges.values(), strict=True))
        return cls(tuple(ranges), logged, _working(lower, logged), _working(upper, logged))

    @property
    def free(self) -> Ints:
        return np.flatnonzero(self.lower < self.upper)

    def points(self, values: Floats) -> Floats:
        """Natural values as points, moved into the box if need be."""
        return np.clip(_working(values, self.logged), self.lower, self.upper)

    def values(self, points: Floats) -> dict[str, Floats]:
        natural = np.exp(points, out=points.copy(), where=self.logged)
        return {name: natural[..., index] for index, name in enumerate(self.names)}

    def fixing(self, index: int, x: float) -> "Space":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[index] = upper[index] = x
        return replace(self, lower=lower, upper=upper)


def _working(values: Floats, logged: Flags) -> Floats:
    points: Floats = np.log(values, out=values.astype(float), where=logged)
    return points
