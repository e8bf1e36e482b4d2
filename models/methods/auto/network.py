"""A small neural network from `Features` to quantiles of the change in the log value.

The median weighs the guides. The other quantiles step away from it, so they never cross.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats
from models.core.kernels import NOTHING, SINGLE_MATRIX, SINGLE_VECTOR, kernel
from models.methods.auto.features import SINGLE, Features

LEVELS = np.array([0.005, 0.025, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.975, 0.995])
MEDIAN = len(LEVELS) // 2
USUAL_STEPS: Floats = np.array([0.9, 0.8, 0.6, 0.4, 0.25, 0.25, 0.4, 0.6, 0.8, 0.9], SINGLE)
BEND = np.float32(0.7)

Weights = dict[str, Floats]


class Pass(NamedTuple):
    """The quantiles, `rows × horizons × levels`, and the layers that training needs."""

    quantiles: Floats
    layers: tuple[Floats, ...]
    steps: Floats


def forward(weights: Weights, features: Features) -> Pass:
    rows, horizons, _ = features.ahead.shape
    first = _layer(features.state, weights, "first")
    second = _layer(first, weights, "second")
    joined: Floats = (features.ahead.reshape(rows * horizons, -1) @ weights["ahead"]).reshape(
        rows, horizons, -1
    )
    joined += (second @ weights["joined"])[:, None]
    joined = joined.reshape(rows * horizons, -1)
    _activate(joined, weights["joined_bias"])
    last = _layer(joined, weights, "last")
    out = (last @ weights["out"] + weights["out_bias"]).reshape(rows, horizons, -1)

    count = len(USUAL_STEPS)
    median = np.einsum("rhg,rhg->rh", out[..., count + 2 :], features.guides) + out[..., count + 1]
    median += features.level[:, None]
    sizes = np.exp(np.clip(out[..., :count] + out[..., count : count + 1], -8, 6))
    steps = sizes * USUAL_STEPS * features.noise[:, None, None].astype(SINGLE)
    return Pass(median[..., None] + steps @ STEP_SUMS, (first, second, joined, last), steps)


# Row i adds step i to the quantiles beyond it, on its side of the median.
_STEP, _LEVEL = np.ogrid[: len(USUAL_STEPS), : len(LEVELS)]
STEP_SUMS = np.where(_STEP < MEDIAN, -1.0 * (_LEVEL <= _STEP), _LEVEL > _STEP).astype(np.float32)


def _layer(inputs: Floats, weights: Weights, name: str) -> Floats:
    values: Floats = inputs @ weights[name]
    _activate(values, weights[f"{name}_bias"])
    return values


@kernel(NOTHING(SINGLE_MATRIX, SINGLE_VECTOR), vectorised=True, allocates=False)
def _activate(values: Floats, biases: Floats) -> None:
    """In place: max(x, 0) with its corner rounded, (x + √(x² + BEND²) − BEND) / 2."""
    for row in range(len(values)):
        for unit in range(len(biases)):
            x = values[row, unit] + biases[unit]
            values[row, unit] = np.float32(0.5) * (x + np.sqrt(x * x + BEND * BEND) - BEND)
