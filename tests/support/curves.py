"""The growth curves in plain SciPy, and outbreaks simulated from them."""

import numpy as np
from scipy.integrate import solve_ivp

# Daily counts reach the hundreds within 60 days, and any peak is near day 45.
TRUTHS = {
    "exponential": {"r": 0.1, "C0": 20},
    "generalized_growth": {"r": 0.8, "p": 0.7, "C0": 5},
    "logistic": {"r": 0.15, "K": 10_000, "C0": 12},
    "generalized_logistic": {"r": 0.5, "p": 0.82, "K": 14_000, "C0": 5},
    "richards": {"r": 0.2, "a": 0.5, "K": 12_000, "C0": 6},
    "generalized_richards": {"r": 0.45, "p": 0.82, "a": 2.0, "K": 10_000, "C0": 5},
    "gompertz": {"r": 0.045, "K": 20_000, "C0": 10},
}


def per_capita(name, values, total):
    if name == "gompertz":
        return values["r"] * np.log(values["K"] / total)
    room = 1 - (total / values.get("K", np.inf)) ** values.get("a", 1)
    return values["r"] * total ** (values.get("p", 1) - 1) * room


@np.errstate(all="ignore")  # in trial steps that the solver rejects
def solve(name, values, last_day):
    """The running total as a function of days."""
    solution = solve_ivp(
        lambda _, y: per_capita(name, values, np.exp(y)),
        (0, last_day),
        [np.log(values["C0"])],
        method="DOP853",
        rtol=1e-12,
        atol=1e-12,
        max_step=1.0,  # keeps the interpolation exact where the curve has levelled off
        dense_output=True,
    )
    return lambda days: np.exp(solution.sol(days)[0])


def new_counts(name, values, steps, step_days=1):
    days = step_days * np.arange(steps)
    return np.diff(solve(name, values, days[-1])(days), prepend=0)


def negative_binomial(rng, means, size=10):
    return rng.negative_binomial(size, size / (size + means))
