"""From ln(rate + background), which zeros leave finite, to counts and to another background."""

import numpy as np

from models.core import elementary
from models.core.arrays import Floats, by_time
from models.core.kernels import MATRIX, READ_ONLY_MATRIX, REAL, VECTOR, kernel

LARGEST_LOG = 80.0  # far above any ceiling on counts, and far below overflow


def expected_counts(log_rates: Floats, background: float, scales: Floats | float) -> Floats:
    """`samples × time`: each rate times its step's scale."""
    return _counts(by_time(log_rates), background, np.zeros(log_rates.shape[1]) + scales).T


@kernel(MATRIX(READ_ONLY_MATRIX, REAL, VECTOR), vectorised=True)
def _counts(log_rates: Floats, background: float, scales: Floats) -> Floats:
    counts = np.empty(log_rates.shape)
    for step in range(len(counts)):
        logs, own, scale = log_rates[step], counts[step], scales[step]
        for sample in range(len(logs)):
            own[sample] = scale * _rate(logs[sample], background)
    return counts


@kernel(VECTOR(REAL[:], REAL, REAL, REAL), vectorised=True)
def rebased(log_rates: Floats, background: float, scale: float, new_background: float) -> Floats:
    """ln(scale × rate + new_background)."""
    found = log_rates.copy()
    for at in range(len(found)):
        found[at] = elementary.log(scale * _rate(found[at], background) + new_background)
    return found


@elementary.inlined
def _rate(log_rate: float, background: float) -> float:
    return max(elementary.exp(min(log_rate, LARGEST_LOG)) - background, 0.0)
