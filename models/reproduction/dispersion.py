"""How much noisier than Poisson the counts are: variance μ + α μ².

The noise is read from high-order differences of cases over infectiousness, which a smooth change
in R does not move. Residuals around a window's constant R would mistake such a change for noise.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from models.arrays import Floats, Ints
from models.reproduction.incidence import Transmission
from models.series.gaps import by_step

CONTRAST = np.array([-1.0, 3.0, -3.0, 1.0])
OVERLAP = 2.31  # neighbouring contrasts share counts: this many are worth one independent one
NEIGHBOURS = 35  # on each side; noise changes over an outbreak, so α is local
FEWEST_CONTRASTS = 4
FEWEST_FOR_WEEKDAYS = 28


@dataclass(frozen=True)
class Dispersion:
    factors: Floats
    """For each window, its variance over the Poisson variance; at least 1."""
    evident: bool
    """Whether the excess is beyond chance."""


def dispersion(transmission: Transmission, width: int, level: float) -> Dispersion | None:
    """None if there are too few observations with cases to tell."""
    incidence = transmission.incidence
    spans, calendar = incidence.spans, incidence.calendar
    cases, exposure = (
        _span_sums(by_step(days, calendar), spans.starts, spans.stops)
        for days in (incidence.local, transmission.infectiousness + transmission.unseen())
    )
    usable = exposure >= 1
    if usable.sum() < len(CONTRAST):
        return None
    ends = spans.stops[usable] - 1
    # A window of whole weeks adds a weekday pattern away, so that pattern is not noise.
    weekdays = ends % 7 if calendar.step == "day" and width % 7 == 0 else None
    scores, sizes, rows = _contrasts(cases[usable], exposure[usable], weekdays)
    if len(scores) < FEWEST_CONTRASTS:
        return None

    excess, freedom = _local_excess(scores, sizes)
    step_sizes = np.interp(
        np.arange(len(incidence.steps)), (spans.starts + spans.stops - 1) / 2, cases
    )
    daily_sizes = np.repeat(step_sizes, calendar.step_days)
    totals = incidence.window_sums(incidence.local, width)
    typical = incidence.window_sums(incidence.local * daily_sizes, width) / np.maximum(totals, 1)
    middles = np.arange(len(totals)) + (width - 1) / 2
    alpha = np.interp(middles, ends[rows + 1] + 0.5, excess)
    # α is itself an estimate, which Student's law allows for.
    tail = (1 + level) / 2
    doubt = (special.stdtrit(freedom, tail) / special.ndtri(tail)) ** 2
    overall = len(scores) / OVERLAP
    evident = special.chdtrc(overall, overall * np.mean(scores**2)) < 0.005
    return Dispersion(1 + alpha * typical * doubt, bool(evident))


def _span_sums(values: Floats, starts: Ints, stops: Ints) -> Floats:
    return np.add.reduceat(np.r_[values, 0.0], np.column_stack([starts, stops]).ravel())[::2]


def _contrasts(
    cases: Floats, exposure: Floats, weekdays: Ints | None
) -> tuple[Floats, Floats, Ints]:
    """Scores whose variance is 1 + α × size, those sizes, and where each contrast starts."""
    counts, exposures = (sliding_window_view(x, len(CONTRAST)) for x in (cases, exposure))
    rows = np.flatnonzero(counts.sum(axis=1) > 0)
    counts, exposures = counts[rows], exposures[rows]
    ratio = counts.sum(axis=1) / exposures.sum(axis=1)
    relative = (counts / exposures) @ CONTRAST / ratio
    poisson = (1 / exposures) @ CONTRAST**2 / ratio
    if weekdays is not None and len(rows) >= FEWEST_FOR_WEEKDAYS:
        relative = _without_weekdays(relative, poisson, weekdays[rows])
    return relative / np.sqrt(poisson), np.sum(CONTRAST**2) / poisson, rows


def _without_weekdays(relative: Floats, poisson: Floats, weekdays: Ints) -> Floats:
    weights = 1 / (poisson + np.median(relative**2))
    totals = np.bincount(weekdays, weights)[weekdays]
    pattern = np.bincount(weekdays, weights * relative)[weekdays] / totals
    return np.asarray((relative - pattern) / np.sqrt(np.maximum(1 - weights / totals, 0.1)))


def _local_excess(scores: Floats, sizes: Floats) -> tuple[Floats, float]:
    """α around each contrast, by weighted moments, and the degrees of freedom behind it."""
    overall = max(0.0, np.sum(scores**2 - 1) / sizes.sum())
    weights = sizes / (1 + overall * sizes) ** 2
    reach = min(len(scores), 2 * NEIGHBOURS + 1)
    above, below = (
        sliding_window_view(weights * values, reach).sum(axis=1)
        for values in (scores**2 - 1, sizes)
    )
    nearest = np.clip(np.arange(len(scores)) - NEIGHBOURS, 0, len(above) - 1)
    return np.maximum(above / below, 0)[nearest], max(2.0, reach / OVERLAP)
