"""What each unit allows."""

import math
from typing import NamedTuple

import numpy as np

from models.contract.series import Unit
from models.core.arrays import Floats

HEADROOM = 1.005  # odds are taken against a little more than the whole, so that it has some too


class Measure(NamedTuple):
    adds_up: bool
    """Whether a longer period holds the sum of its steps."""
    is_snapshot: bool = False
    """Whether a longer period holds its last step's value. Otherwise it holds the mean."""
    highest: float = math.inf

    def to_odds(self, values: Floats) -> Floats:
        """A share as its odds, which have no ceiling. Anything else stays as it is."""
        if self.highest == math.inf:
            return values
        return values / (1 - values / (HEADROOM * self.highest))

    def from_odds(self, odds: Floats) -> Floats:
        if self.highest == math.inf:
            return odds
        return np.minimum(odds / (1 + odds / (HEADROOM * self.highest)), self.highest)


MEASURES: dict[Unit, Measure] = {
    "count": Measure(adds_up=True),
    "rate": Measure(adds_up=True),
    "percent": Measure(adds_up=False, highest=100.0),
    "proportion": Measure(adds_up=False, highest=1.0),
    "level": Measure(adds_up=False, is_snapshot=True),
}


MOST_CASES = 10_000  # that the smallest value of a smooth series is taken to hold


def one_case(values: Floats, unit: Unit) -> float:
    """About what one person adds to a value: as much as would make its noise Poisson."""
    if unit == "count":
        return 1.0
    positive = values[values > 0]
    if len(positive) < 3:
        highest = MEASURES[unit].highest
        return float(positive.min(initial=highest / MOST_CASES if highest < math.inf else 1.0))
    # Values that are rounded down to zero are too coarse to show anything smaller than their step.
    gaps = np.diff(np.unique(positive))
    if (values == 0).any() and len(gaps) > 1 and gaps.min() > 0.99 * positive.min():
        return max(float(positive.min()), positive.max() / 1e12)
    noise = np.median(np.diff(positive, 2) ** 2 / positive[1:-1]) / 6 / 0.455  # χ²'s median
    return max(
        float(np.clip(noise, positive.min() / MOST_CASES, positive.min())), positive.max() / 1e12
    )
