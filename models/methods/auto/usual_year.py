"""The usual year of a series: its smooth course, and how high and low it goes.

The course places the present in the series' own season, whatever its hemisphere.
"""

from typing import NamedTuple

import numpy as np

from models.core.arrays import Floats, Ints

HARMONICS, YEAR_DISCOUNT, RIDGE = 3, 0.75, 0.5
YEARS_READ, LEAST_YEARS = 4, 0.9


class UsualYear(NamedTuple):
    """All 0 in a series of under a year."""

    state: Floats
    changes: Floats
    """`rows × horizons`: along the smooth course."""


def usual_year(logs: Floats, per_year: float, horizons: Ints) -> UsualYear:
    """`logs` end at 0."""
    year = round(per_year)
    found = UsualYear(np.zeros((len(logs), 14)), np.zeros(horizons.shape))
    rows = np.flatnonzero(np.isfinite(logs[:, -round(LEAST_YEARS * per_year)]))
    logs = logs[rows, -YEARS_READ * year - year // 2 :]
    waves, explained = _course(logs, per_year)
    first, ahead = waves[:, [0, HARMONICS]], _waves(horizons[rows] / per_year) - _waves(np.zeros(1))
    phase = first / (np.hypot(*first.T)[:, None] + 0.05) * explained[:, None] ** 0.5
    found.changes[rows] = np.einsum("rhw,rw->rh", ahead, waves)
    found.state[rows] = np.column_stack(
        [
            phase,
            first / 3,
            waves[:, [1, HARMONICS + 1]] / 2,
            explained / 2,
            waves[:, :HARMONICS].sum(axis=1) / 3,
            _extremes(logs, year),
        ]
    )
    return found


def _waves(years: Floats) -> Floats:
    angles = 2 * np.pi * years[..., None] * np.arange(1, HARMONICS + 1)
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=-1)


def _course(logs: Floats, per_year: float) -> tuple[Floats, Floats]:
    """The sizes of the harmonics around a line, and the share of the variance that is explained."""
    years = np.arange(1 - logs.shape[1], 1) / per_year
    terms = np.column_stack([np.ones(len(years)), years / 4, _waves(years)])
    count, say = terms.shape[1], np.isfinite(logs) * YEAR_DISCOUNT**-years * 52 / per_year
    values = np.nan_to_num(logs)
    products = say @ (terms[:, :, None] * terms[:, None]).reshape(len(years), -1)
    products = products.reshape(-1, count, count) + RIDGE * np.diag(np.arange(count) > 0)
    moments = (say * values) @ terms
    sizes = np.linalg.solve(products, moments[..., None])[..., 0]
    squares = (say * values**2).sum(axis=1)
    left = squares - (sizes * moments).sum(axis=1)
    whole = squares - moments[:, 0] ** 2 / products[:, 0, 0]
    return sizes[:, 2:], np.clip(1 - (left + 0.05) / (whole + 0.05), 0, 1)


def _extremes(logs: Floats, year: int) -> Floats:
    """The peaks, troughs and totals of the years around this time in earlier ones."""
    years = logs[:, : YEARS_READ * year].reshape(len(logs), YEARS_READ, year)
    known = np.isfinite(years)
    say = known.mean(axis=2) ** 2 * YEAR_DISCOUNT ** np.arange(YEARS_READ, 0, -1)
    say /= say.sum(axis=1, keepdims=True)
    peaks, troughs = (np.nan_to_num(pick.reduce(years, axis=2)) for pick in (np.fmax, np.fmin))
    means = np.log(np.where(known, np.exp(years), 1e-9).sum(axis=2) / (known.sum(axis=2) + 1e-9))
    peak, trough, mean = ((say * one).sum(axis=1) for one in (peaks, troughs, means))
    spread = np.sqrt((say * (peaks - peak[:, None]) ** 2).sum(axis=1))
    spent = np.log(np.exp(logs[:, -(year // 2) :]).mean(axis=1)) - mean
    return np.column_stack([peak / 2, trough / 2, mean / 2, spread, peaks[:, -1] - peak, spent])
