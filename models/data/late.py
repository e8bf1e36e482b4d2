"""What a stream's last steps will come to, once their late reports are in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats


def signed_root(values: Floats) -> Floats:
    return np.asarray(np.copysign(np.sqrt(np.abs(values)), values))


class Delays(NamedTuple):
    days: Floats
    """From the end of a step."""
    shares: Floats
    """Of its final value, usually in by then."""
    unseen: float
    """The share that is taken to come after the longest delay that the versions could show."""
    cut_short: bool
    """Whether the versions span less than the `max_delay` that was asked for."""
    changing: bool
    """Whether they seem to have changed suddenly of late."""
    outlast_history: bool
    """Whether reports had hardly begun to tail off at the longest delay that could be seen."""
    may_be_longer: bool
    """Whether they are borrowed, and leave the last steps with a great fall."""


@dataclass(frozen=True)
class Late:
    """Arrays run over the steps from `first`. What is to come is u·|u|, for a random u."""

    first: int
    stood: Floats
    """As reported so far; NaN for a step that is missing or hidden."""
    likely: Floats
    """What is to come: the median, or for days, which are added up, the mean."""
    centre: Floats
    """Of u."""
    chance: Floats
    """The part of u's variance that is a count's own, and independent between steps."""
    variance: Floats
    """The rest, which is the doubt about delays and the trend."""
    correlation: float
    """Of that rest, between steps."""
    between: float
    """Of that rest, between regions."""
    freedom: float
    """Of that rest's Student's law: reporting has more surprises than a normal law allows."""
    balance: Floats
    """From 1, where revisions only ever add, to -1, where they only take away."""
    whole: bool
    highest: float
    delays: Delays
    overdue: float
    """How many steps' worth of reports were due by now, and have not come."""

    @property
    def stop(self) -> int:
        return self.first + len(self.stood)

    def since(self, step: int) -> "Late":
        arrays = ("stood", "likely", "centre", "chance", "variance", "balance")
        cut = max(0, step - self.first)
        kept = {name: getattr(self, name)[cut:] for name in arrays}
        return replace(self, first=self.first + cut, **kept)

    @property
    def sides(self) -> Floats:
        """The factors on a rise, and on a fall."""
        return np.minimum([1 + self.balance, 1 - self.balance], 1)

    def _to_come(self, roots: Floats) -> Floats:
        up, down = self.sides
        found: Floats = np.maximum(roots * up, roots * -down)
        found *= roots
        return found

    def _final(self, to_come: Floats) -> Floats:
        final: Floats = self.stood + to_come
        return np.clip(final, 0, self.highest, out=final)

    def sds(self) -> Floats:
        """Of each final value, from its central 95%."""
        reach = 2 * np.sqrt(self.chance + self.variance)
        return (self._to_come(self.centre + reach) - self._to_come(self.centre - reach)) / 4

    def log_sds(self) -> Floats:
        """From the central 68%: a rare bulk revision should not blunt every forecast."""
        # Student's law of unit variance is that much narrower in its middle.
        middle = (1 - 2 / self.freedom) * (1 + 0.55 / self.freedom) ** 2
        reach = np.sqrt(self.chance + middle * self.variance)
        low, high = (self._final(self._to_come(self.centre + side)) for side in (-reach, reach))
        floor = 0.5 if self.whole else 0.01 * high + 1e-300
        return np.asarray(np.nan_to_num(np.log((high + floor) / (low + floor)) / 2))

    def shift(self, steps: int) -> Floats:
        """A rise in every step that moves the sum of the last `steps` by one SD of that sum."""
        sds = self.sds()
        shared = self.correlation * self.variance / (self.chance + self.variance + 1e-300)
        last, shared = sds[-steps:], shared[-steps:]
        of_sum = np.sqrt((last @ np.sqrt(shared)) ** 2 + last**2 @ (1 - shared))
        return np.asarray(sds * of_sum / (last.sum() + 1e-300))

    def added(self, shift: Floats | float = 0.0) -> Floats:
        """What to add to each step. Whole counts stay whole, and keep their sum."""
        added = np.nan_to_num(self._final(self.likely + shift) - self.stood)
        if not self.whole:
            return np.asarray(added)
        rounded = np.diff(np.rint(np.cumsum(added[::-1])), prepend=0.0)[::-1]
        return np.asarray(np.fmax(rounded, -self.stood) * np.isfinite(self.stood))


def summed(lates: Sequence[Late], weights: Floats, totals: Floats) -> Late:
    """Of regions that end together. `totals` is their weighted sum, with what is likely to come."""
    steps = min(max(len(one.stood) for one in lates), len(totals))

    def stacked(values: Callable[[Late], Floats]) -> Floats:
        return np.array([np.r_[np.zeros(steps), values(one)][-steps:] for one in lates])

    likely = weights @ stacked(Late.added)
    sds = stacked(Late.sds) * weights[:, None]
    rest = sds * stacked(lambda one: np.sqrt(one.variance / (one.chance + one.variance + 1e-300)))
    chance, between = (sds**2 - rest**2).sum(axis=0).clip(0), lates[0].between
    variance = (1 - between) * (rest**2).sum(axis=0) + between * rest.sum(axis=0) ** 2
    # The variance of u that gives this SD: the reverse of `sds`.
    sd, size = np.sqrt(chance + variance), np.abs(likely)
    of_root = np.where(sd < size, sd**2 / (size + 1e-300), 2 * sd - size) / 4
    share = of_root / (sd**2 + 1e-300)
    return replace(
        lates[0],
        first=len(totals) - steps,
        stood=totals[-steps:] - likely,
        likely=likely,
        centre=signed_root(likely),
        chance=share * chance,
        variance=share * variance,
        correlation=float(np.mean([one.correlation for one in lates])),
        balance=1.0 * ((stacked(lambda one: one.balance) > 0.99) | (sds == 0)).all(axis=0),
        whole=all(one.whole for one in lates),
    )
