"""Fitting the network: Adam on the pinball loss, which is the weighted interval score."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from models.core.arrays import Floats, Ints
from models.core.kernels import NOTHING, SINGLE_MATRIX, kernel
from models.methods.auto.features import SINGLE, Features
from models.methods.auto.network import BEND, LEVELS, STEP_SUMS, USUAL_STEPS, Weights, forward

WIDTHS = (128, 96, 64, 48)
BATCH, DECAY, AVERAGING = 512, 0.1, 0.995
# The SDs of noise added to the features. Real seasons are few, and would be learnt by heart.
SIMULATED_BLUR, REAL_BLUR = 0.1, 0.3
# The tails count for more than their share of the levels, so that they too are learnt.
LEVEL_WEIGHTS = np.array([1.5, 1.5, 1.5, 1.3, 1, 1, 1, 1.3, 1.5, 1.5, 1.5], np.float32)


class Examples(NamedTuple):
    features: Features
    changes: Floats
    """`rows × horizons`: what followed, on the features' scale. NaN where it is unknown."""
    horizons: Ints
    days: Ints
    """`rows × horizons`: the ordinal of the day on which each outcome ended; 0 if simulated."""
    groups: Ints

    def select(self, rows: Ints, precision: Any = SINGLE) -> "Examples":
        """The corpus is kept at half precision, and worked on at single."""
        features = Features(
            *(part[rows].astype(precision if part.ndim > 1 else SINGLE) for part in self.features)
        )
        return Examples(
            features, self.changes[rows], self.horizons[rows], self.days[rows], self.groups[rows]
        )


def join(parts: Sequence[Examples]) -> Examples:
    features = Features(*map(np.concatenate, zip(*(part.features for part in parts), strict=True)))
    return Examples(features, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True)))


def first_weights(features: Features, rng: np.random.Generator) -> Weights:
    outputs = len(USUAL_STEPS) + 2 + features.guides.shape[-1]
    sizes = (features.state.shape[-1], *WIDTHS, outputs)
    weights = {
        "ahead": rng.normal(
            0, features.ahead.shape[-1] ** -0.5, (features.ahead.shape[-1], WIDTHS[2])
        )
    }
    for name, rows, columns in zip(
        ("first", "second", "joined", "last", "out"), sizes, sizes[1:], strict=False
    ):
        weights[name] = rng.normal(0, (0.02 if name == "out" else 1) * rows**-0.5, (rows, columns))
        weights[f"{name}_bias"] = np.zeros(columns)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def gradients(weights: Weights, batch: Examples) -> tuple[float, Weights]:
    """The loss and its derivatives. Each outcome counts in units of its usual error."""
    features = batch.features
    quantiles, (first, second, joined, last), steps = forward(weights, features)
    known = np.isfinite(batch.changes)
    usual = (features.noise[:, None] + 0.15) * batch.horizons**0.6
    say = (known / usual / known.sum()).astype(np.float32)[..., None] * LEVEL_WEIGHTS
    errors = np.nan_to_num(batch.changes).astype(np.float32)[..., None] - quantiles
    by_quantile = say * ((errors < 0) - LEVELS.astype(np.float32))

    by_median, by_size = (
        by_quantile.sum(axis=-1, keepdims=True),
        (by_quantile @ STEP_SUMS.T) * steps,
    )
    by_out = np.concatenate(
        [by_size, by_size.sum(axis=-1, keepdims=True), by_median, by_median * features.guides],
        axis=-1,
    )
    found: Weights = {}

    def back(name: str, inputs: Floats, by_outputs: Floats) -> Floats:
        found[name] = inputs.T @ by_outputs
        found[f"{name}_bias"] = np.ones(len(inputs), SINGLE) @ by_outputs
        if name == "first":
            return by_outputs
        by_inputs: Floats = by_outputs @ weights[name].T
        _through_activation(inputs, by_inputs)
        return by_inputs

    by_joined = back("last", joined, back("out", last, by_out.reshape(len(last), -1)))
    found["ahead"] = features.ahead.reshape(len(joined), -1).T @ by_joined
    by_state = np.einsum("rhu->ru", by_joined.reshape(*known.shape, -1))
    back("first", features.state, back("second", first, back("joined", second, by_state)))
    return float(-(by_quantile * errors).sum()), found


@kernel(NOTHING(SINGLE_MATRIX, SINGLE_MATRIX), vectorised=True, allocates=False)
def _through_activation(activated: Floats, derivatives: Floats) -> None:
    """In place. Where the activation gives y, its slope is u² / (u² + BEND²), for u = 2y + BEND."""
    for row in range(len(activated)):
        for unit in range(activated.shape[1]):
            u = activated[row, unit] + activated[row, unit] + BEND
            derivatives[row, unit] *= u * u / (u * u + BEND * BEND)


def descend(
    weights: Weights,
    examples: Examples,
    odds: Floats,
    steps: int,
    rate: float,
    rng: np.random.Generator,
) -> Weights:
    """Rows are drawn in proportion to `odds`. The result is an average of the last steps."""
    weights = {name: values.copy() for name, values in weights.items()}
    means, squares, average = (
        {name: np.zeros_like(one) for name, one in weights.items()} for _ in range(3)
    )
    drawn = rng.choice(len(odds), (steps, BATCH), p=odds / odds.sum())
    noise = rng.standard_normal((16 * BATCH, len(weights["first"])), SINGLE)
    for step, rows in enumerate(drawn, 1):
        pace = rate * min(step / 100, 1.05 - step / steps)
        batch = examples.select(rows)
        blurs = np.where(batch.days[:, :1] > 0, SINGLE(REAL_BLUR), SINGLE(SIMULATED_BLUR))
        batch.features.state[...] += blurs * noise[rng.integers(len(noise) - BATCH) :][:BATCH]
        for name, slope in gradients(weights, batch)[1].items():
            means[name] += 0.1 * (slope - means[name])
            squares[name] += 0.01 * (slope**2 - squares[name])
            move = means[name] / (np.sqrt(squares[name] / (1 - 0.99**step)) + 1e-8)
            weights[name] -= pace * (move + DECAY * weights[name] * (slope.ndim > 1))
            average[name] += (1 - AVERAGING) * (weights[name] - average[name])
    return {name: values / (1 - AVERAGING**steps) for name, values in average.items()}
