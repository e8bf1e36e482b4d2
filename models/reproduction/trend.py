"""The exponential trend of the new counts, by quasi-Poisson regression."""

import numpy as np
from scipy import optimize, special

from models.arrays import Floats
from models.inference.summary import Draws
from models.series.cleaned import Spans

STEEPEST = 40.0  # per step: beyond any ratio of two counts


def growth_rates(
    spans: Spans, step_days: int, count: int, rng: np.random.Generator
) -> Draws | None:
    """The growth rate per day, or None if the counts cannot settle one."""
    counts = spans.sums
    if len(spans) < 3 or not counts[1:].any() or not counts[:-1].any():
        return None
    times, log_widths = (spans.starts + spans.stops - 1) / 2, np.log(spans.stops - spans.starts)
    times = times - np.average(times, weights=counts)

    def shares(rate: float) -> Floats:
        return np.asarray(special.softmax(rate * times + log_widths))

    rate = optimize.brentq(lambda r: shares(r) @ times, -STEEPEST, STEEPEST, disp=False)
    expected, freedom = counts.sum() * shares(rate), len(spans) - 2
    # One stray case where next to none is expected must not set the scale.
    pearson = np.sum((counts - expected) ** 2 / np.maximum(expected, 0.5)) / freedom
    error = np.sqrt(max(1.0, pearson) / (expected @ times**2))
    scores = special.stdtrit(freedom, (rng.permutation(count) + 0.5) / count)
    return Draws((rate + error * scores) / step_days, np.array(rate / step_days))
