"""The context of one computation: its random numbers, its notes and its line to the job."""

from collections.abc import Callable, Iterator
from copy import copy
from typing import Any

import numpy as np

from models import __version__
from models.core.notes import Notes

ProgressListener = Callable[[float], None]


class Run(Notes):
    """`on_progress` receives the share done, and raises `Stopped` when the job has ended."""

    def __init__(self, seed: int, on_progress: ProgressListener = lambda share: None) -> None:
        super().__init__()
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.progress = on_progress

    def phase(self, start: float, stop: float) -> "Run":
        """This run, with its notes and random numbers, as its progress goes `start` to `stop`."""
        same = copy(self)
        same.progress = lambda share: self.progress(start + share * (stop - start))
        return same

    def part(self, start: float, stop: float, seed: int | None = None) -> "Run":
        """A phase with notes and random numbers of its own."""
        seed = int(self.rng.integers(2**53)) if seed is None else seed
        return Run(seed, self.phase(start, stop).progress)

    def chunks(self, count: int, size: int, start: float, stop: float) -> Iterator[slice]:
        """Slices of `range(count)`. Progress moves, and a stop is noticed, between them."""
        for first in range(0, count, size):
            self.progress(start + (stop - start) * first / count)
            yield slice(first, min(first + size, count))

    def disclosures(self) -> dict[str, Any]:
        """The fields that every result carries."""
        return {
            "assumptions": self.assumptions,
            "warnings": self.ranked(),
            "provenance": {"version": __version__, "seed": self.seed},
        }
