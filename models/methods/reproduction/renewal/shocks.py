"""The prior of each day's shock to log R: normal, but for a rare jump.

Each shock's prior is stood in for by the normal law that gives its posterior the same mean and
variance (expectation propagation). So a jump whose day is in doubt is shared among the days around.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats


class Prior(NamedTuple):
    persistence: float
    first_sd: float
    """Of the ordinary shocks, until the data show."""
    first_weight: float
    """The degrees of freedom that it counts for."""
    least_sd: float
    jump_chance: float = 0.0
    jump_sd: float = 0.0
    odds: float = 1.0
    """Against the other prior, before the data."""


# `python -m benchmarks.renewal tune` chooses the jumps and the odds.
SMOOTH = Prior(0.93, 0.002, 0.1, 0.0003)
SUDDEN = Prior(0.0, 0.01, 1.0, 0.002, 0.02, 0.4, 4.0)
UNSEEN_SD = 0.025  # of a day's change in log R that no report can show yet
STRIDE = 0.3  # neighbouring shocks vie for one jump, so a whole update would overshoot
WIDEST, FARTHEST = 0.02, 0.3  # a stand-in's variance and mean, beyond which updates run away


class Shocks:
    """`means` and `variances` are those of the normal laws that stand in."""

    def __init__(self, prior: Prior, unseen: Floats) -> None:
        self._prior, self._ordinary = prior, prior.first_sd**2
        self._least = prior.least_sd**2 + (UNSEEN_SD * unseen) ** 2 * (1 - prior.persistence) ** 1.5
        self.means = np.zeros(len(unseen))
        self.variances = np.maximum(self._ordinary, self._least)
        self.variances += prior.jump_chance * prior.jump_sd**2

    def _told(self, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
        """What all else says of each shock: a precision, and that times a mean."""
        precision = np.maximum(1 / variances - 1 / self.variances, 1e-9)
        return precision, means * (precision + 1 / self.variances) - self.means / self.variances

    def _kinds(self, precision: Floats, pull: Floats) -> tuple[Floats, Floats, Floats]:
        """`(ordinary, jump) × shocks`: their chances and variances; each shock's log evidence."""
        prior = self._prior
        sizes = np.maximum(self._ordinary, self._least) + np.array([[0], [prior.jump_sd**2]])
        chances = np.array([[1 - prior.jump_chance], [prior.jump_chance + 1e-300]])
        left = 1 / (precision + 1 / sizes)
        logs = np.log(chances) + (np.log(left / sizes) + pull**2 * left) / 2
        either = np.logaddexp(logs[0], logs[1])
        return np.exp(logs - either), left, either

    def update(self, means: Floats, variances: Floats) -> None:
        """From each shock's posterior."""
        prior, (precision, pull) = self._prior, self._told(means, variances)
        weights, left, _ = self._kinds(precision, pull)
        # MacKay's update: the squares, over the degrees of freedom that the data spend on them.
        squares = weights[0] @ (pull * left[0]) ** 2 + prior.first_weight * prior.first_sd**2
        freedom = weights[0] @ (precision * left[0]) + prior.first_weight
        self._ordinary = min(squares / freedom, WIDEST / 2)

        weights, left, _ = self._kinds(precision, pull)
        mean = (weights * pull * left).sum(axis=0)
        variance = (weights * (left + (pull * left - mean) ** 2)).sum(axis=0)
        wanted = 1 / np.maximum(1 / variance - precision, 1 / WIDEST)
        stride = STRIDE if prior.jump_chance else 1
        self.variances = self.variances * (wanted / self.variances) ** stride
        mean = means + stride * (mean - means)
        self.means = np.clip(mean + (mean * precision - pull) * self.variances, -FARTHEST, FARTHEST)

    def log_scale(self, means: Floats, variances: Floats) -> float:
        """What turns exp(-½ Σ (shock - mean)² / variance) into the prior, in the evidence."""
        precision, pull = self._told(means, variances)
        both = precision + 1 / self.variances
        stand_in = both * means**2 - np.log(both) - self.means**2 / self.variances
        return float((self._kinds(precision, pull)[2] - stand_in / 2).sum())
