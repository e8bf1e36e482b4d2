"""A weekly pattern in daily values, such as low weekends.

Each day's usual share of its week comes from the same weekday in the *other* weeks nearby. A day
never informs its own factor, so a regression of the days on their factors shows how much of the
pattern is real. Only that much is kept.
"""

from dataclasses import dataclass

import numpy as np

from models.core.arrays import Floats
from models.data.calendar import WEEK
from models.data.spans import Spans

WEEKS_COMPARED, WEEK_DISCOUNT = 12, 0.7
# The weeks compared with one, nearest first, and the weight of each.
LAGS = np.array([side * lag for lag in range(1, WEEKS_COMPARED + 1) for side in (-1, 1)])
DISCOUNTS = np.array([WEEK_DISCOUNT ** (abs(lag) - 1) for lag in LAGS.tolist()])[:, None]
WEEK_MEAN = np.ones(WEEK) / WEEK
TELLING_COUNT = 10  # a day with this many expected cases has half the say of a busy one
LEAST_SAY = 0.8  # of a busy day; a pattern that rests on fewer cases shrinks in proportion
SMALLEST_FACTOR = 0.03
FEWEST_DAYS, EVIDENT_SDS = 20, 5.0
SMALLEST_RATIO = 1.25  # between the highest weekday and the lowest


@dataclass(frozen=True)
class Weekdays:
    factors: Floats
    """Each day's value over that of an average day, up to a week after the last observation."""
    evident: bool
    """Whether the pattern is large, and beyond chance."""

    @property
    def latest(self) -> Floats:
        return self.factors[-2 * WEEK : -WEEK]

    def over(self, steps: int) -> Floats:
        """The factors of the first `steps` days."""
        known = len(self.factors) - WEEK
        return np.append(self.factors[:known], np.resize(self.factors[known:], steps - known))


def find_weekdays(spans: Spans) -> Weekdays | None:
    """`spans` are in cases."""
    counts = spans.shared_evenly()
    known = len(counts)
    if known < 2 * WEEK:
        return None
    around = np.zeros(known)
    around[WEEK // 2 : -(WEEK // 2)] = np.convolve(counts, WEEK_MEAN, "valid")
    usable = around > 1e-9
    around = np.where(usable, around, 1.0)
    say = usable * around / (around + TELLING_COUNT)
    excess = np.where(usable, counts / around - 1, 0.0)
    lead = -known % WEEK
    pattern = _other_weeks(say * excess, lead) / np.maximum(_other_weeks(say, lead), LEAST_SAY)
    pattern = (pattern - pattern.sum(axis=1, keepdims=True) / WEEK).ravel()[lead:]
    share, sds = _real_share(excess, pattern[:known], say * 0.98 ** np.arange(known)[::-1])
    factors = np.maximum(1 + share * pattern, SMALLEST_FACTOR)
    large = factors[-WEEK:].max() > SMALLEST_RATIO * factors[-WEEK:].min()
    seen = np.bincount(spans.starts[spans.widths == 1] % WEEK, minlength=WEEK)
    enough = seen.sum() >= FEWEST_DAYS and seen.min() >= 2
    return Weekdays(factors, bool(large and enough and sds > EVIDENT_SDS))


def _other_weeks(values: Floats, lead: int) -> Floats:
    """`weeks × 7`, with one week beyond the end: discounted sums over the weeks on either side."""
    days, margin = lead + len(values) + WEEK, WEEKS_COMPARED * WEEK
    padded = np.zeros(days + 2 * margin)
    padded[margin + lead : margin + days - WEEK] = values
    # Row k starts k weeks into the margin. NumPy's own sliding windows take longer than the sums.
    strides = (WEEK * padded.itemsize, padded.itemsize)
    shifted = np.ndarray((2 * WEEKS_COMPARED + 1, days), float, padded, strides=strides)
    compared = shifted[WEEKS_COMPARED + LAGS]
    compared *= DISCOUNTS
    sums: Floats = compared.sum(axis=0)
    return sums.reshape(-1, WEEK)


def _real_share(excess: Floats, pattern: Floats, weights: Floats) -> tuple[float, float]:
    """The regression slope, shrunk to nothing within a standard error of zero, and its t value."""
    size = weights @ pattern**2 + 1e-3
    slope = weights @ (pattern * excess) / size
    if slope <= 1e-9:
        return 0.0, 0.0
    variance = ((weights * pattern * (excess - slope * pattern)) ** 2).sum() / size**2
    return float(min(max(slope - variance / slope, 0), 1)), float(slope / np.sqrt(variance + 1e-12))
