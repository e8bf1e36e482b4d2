"""Epidemics with a known R, simulated without any of the project's code."""

import numpy as np
from scipy import stats

SERIAL_INTERVAL = {"mean": 4.41, "sd": 3.17}


def shifted_gamma_weights(mean, sd, days=60):
    """Cori et al.'s daily weights, by numerical integration against the triangular kernel."""
    edges = np.linspace(0, days + 1, 200 * (days + 1) + 1)
    law = stats.gamma(((mean - 1) / sd) ** 2, loc=1, scale=sd**2 / (mean - 1))
    mass, middles = np.diff(law.cdf(edges)), (edges[1:] + edges[:-1]) / 2
    return np.maximum(1 - np.abs(middles - np.arange(days)[:, None]), 0) @ mass


WEIGHTS = shifted_gamma_weights(**SERIAL_INTERVAL)


def swinging_epidemic(rng, days=120, size=None, noisy="transmission"):
    """Daily cases, never below 50, and each day's R, which swings between 0.8 and 1.4.

    With `size`, counts are negative binomial: in `transmission` itself, or in `reports` alone.
    """

    def draw(mean, overdispersed):
        return rng.poisson(mean * rng.gamma(size, 1 / size) if size and overdispersed else mean)

    while True:
        angle = 2 * np.pi * (np.arange(days) / rng.uniform(40, 90) + rng.random())
        reproduction = 1.1 + 0.3 * np.sin(angle)
        infected = np.full(len(WEIGHTS) + days, rng.uniform(100, 400))
        for day in range(days):
            pressure = infected[day + 1 : day + 1 + len(WEIGHTS)] @ WEIGHTS[::-1]
            infected[len(WEIGHTS) + day] = draw(
                reproduction[day] * pressure, noisy == "transmission"
            )
        cases = infected[len(WEIGHTS) :]
        if noisy == "reports":
            cases = np.array([draw(count, True) for count in cases])
        if cases.min() >= 50:
            return cases.astype(int), reproduction


def against_truth(curve, reproduction, step_days=1, window_days=7):
    """Rows of estimate, lower, upper and the window's mean R, for the windows that have a value."""
    ends = (np.array(curve["t"]) + 1) * step_days
    truth = [reproduction[end - window_days : end].mean() for end in ends]
    rows = np.array([curve["estimate"], curve["lower"], curve["upper"], truth], dtype=float)
    return rows[:, ~np.isnan(rows[0])]
