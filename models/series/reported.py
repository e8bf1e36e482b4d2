"""Cleaned counts, put back on the days of their reports."""

import numpy as np

from models.arrays import Floats
from models.series.cleaned import Counts


def awaiting_batch(counts: Counts) -> Floats:
    """The counts that follow the last report, which cleaning set aside as awaiting a batch."""
    after = counts.reported[counts.known :]
    return after[: int(np.cumprod(np.isfinite(after)).sum())]


def as_reported(counts: Counts, filled: Floats) -> Floats:
    """The `filled` counts, with closed days and batches back on the days of their reports."""
    reported = counts.reported[: counts.known]
    return np.where(np.isnan(reported), filled, reported)
