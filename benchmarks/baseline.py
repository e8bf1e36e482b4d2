"""What a careful SciPy script does: the yardstick for every speed figure."""

import time

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

from tests.support.data import iran_totals

NAMES = ("r", "p", "a", "K")
BOUNDS = ([0, 0, 0, 0], [np.inf, 1, np.inf, np.inf])
REFITS = 1000


def iran():
    """58 running totals, to 16 April 2020."""
    return iran_totals("2020-04-16")


def generalized_richards(values, first_total, days):
    r, p, a, size = values

    def slope(state, _):
        total = max(state[0], 1e-9)  # a number, since arithmetic on an array of one is slow
        return r * total**p * (1 - (total / size) ** a)

    return odeint(slope, first_total, days)[:, 0]


def fit(totals, start):
    days = np.arange(len(totals))
    return least_squares(
        lambda values: generalized_richards(values, totals[0], days) - totals,
        start,
        bounds=BOUNDS,
        x_scale="jac",
    ).x


def replicates():
    """The best fit, and 1,000 Poisson data sets around it."""
    totals = np.array(iran()["cases"], dtype=float)
    best = fit(totals, np.array([3.0, 0.6, 4.0, 80_000.0]))
    daily = np.diff(generalized_richards(best, totals[0], np.arange(len(totals))))
    drawn = np.random.default_rng(1).poisson(daily, (REFITS, len(daily)))
    return best, np.cumsum(np.column_stack([np.full(REFITS, totals[0]), drawn]), axis=1)


def timed_fits(data, start):
    began = time.perf_counter()
    return np.array([fit(row, start) for row in data]), time.perf_counter() - began


def refits():
    """The best fit, the data sets, their warm-started refits, and the time."""
    best, data = replicates()
    return best, data, *timed_fits(data, best)
