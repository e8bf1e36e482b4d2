"""The posterior of log infections under one prior for R, by Gauss-Newton and Laplace's method.

The daily change d in log R follows d[t] = persistence · d[t - 1] + e[t]; see `shocks.py` for e. Its
law, the weekdays' factors and the reports' overdispersion are moved towards their greatest marginal
likelihood between the steps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from models.core.arrays import Floats
from models.core.run import Run
from models.methods.reproduction.renewal.bands import add_rows, inverse_within, row_variances
from models.methods.reproduction.renewal.problem import Problem
from models.methods.reproduction.renewal.shocks import Prior, Shocks

ROUNDS, SETTLING_ROUNDS, CLOSE = 18, 2, 0.003
LOG_R_SD, SEED_BEND_SD = 3.0, 0.01
FIRST_DISPERSION = 0.02


@dataclass(frozen=True)
class Fit:
    x: Floats
    factor: Floats
    """The banded Cholesky factor of x's precision."""
    evidence: float
    dispersion: float
    """α, where a step's count has the variance μ + α μ²."""
    weekdays: Floats
    """Each observation's factor."""

    def draws(self, count: int, widening: float, rng: np.random.Generator) -> Floats:
        """`count × days`, in mirrored pairs."""
        scores = rng.standard_normal(((count + 1) // 2, len(self.x)))
        moves, _ = linalg.lapack.dtbtrs(self.factor.T, scores.T, uplo="L", trans="T")
        return np.asarray(self.x + widening * np.vstack([moves.T, -moves.T])[:count])


class _Point:
    """Everything that depends on x alone."""

    def __init__(self, problem: Problem, prior: Prior, x: Floats) -> None:
        self.x, rho = x, prior.persistence
        self.expected, self.report_rows = problem.reports(x)
        self.log_r, self.ratio_rows = problem.log_ratios(x)
        self.shocks = self.log_r[2:] - (1 + rho) * self.log_r[1:-1] + rho * self.log_r[:-2]
        self.shock_rows = np.zeros((len(self.shocks), len(problem.interval) + 2))
        self.shock_rows[:, 2:] = self.ratio_rows[2:]
        self.shock_rows[:, 1:-1] -= (1 + rho) * self.ratio_rows[1:-1]
        self.shock_rows[:, :-2] += rho * self.ratio_rows[:-2]
        # Until R has a past of its own, infections grow at a steady rate.
        self.bends = np.diff(x[: len(problem.interval) + 1], 2)


class _Fitter:
    def __init__(self, problem: Problem, prior: Prior, x: Floats) -> None:
        self.problem, self.prior, self.at = problem, prior, _Point(problem, prior, x)
        self.shocks = Shocks(prior, 1 - problem.seen[-len(self.at.shocks) :])
        self.dispersion, self.weekdays = FIRST_DISPERSION, np.ones(len(problem.counts))
        self.days = np.arange(problem.days)

    @property
    def alphas(self) -> Floats:
        return self.dispersion / self.problem.widths + self.problem.late_variance + 1e-7

    def log_density(self, at: _Point) -> float:
        """Up to terms that x does not change."""
        counts, size, mean = self.problem.counts, 1 / self.alphas, at.expected * self.weekdays
        fit = counts @ np.log(mean) - (counts + size) @ np.log1p(mean / size)
        squares = (at.shocks - self.shocks.means) ** 2 @ (1 / self.shocks.variances)
        squares += at.log_r @ at.log_r / LOG_R_SD**2
        return float(fit - (squares + at.bends @ at.bends / SEED_BEND_SD**2) / 2)

    def linearise(self) -> Floats:
        """Factor the precision, and give the step to the mode."""
        problem, at = self.problem, self.at
        mean = at.expected * self.weekdays
        spread = 1 + self.alphas * mean
        # Fisher's weight, unless a count far above its mean would make the step overshoot.
        weights = mean / spread * np.maximum(1, (1 + self.alphas * problem.counts) / spread)
        width = max(at.report_rows.shape[1], at.shock_rows.shape[1])
        band, gradient = np.zeros((problem.days, width)), np.zeros(problem.days)
        add_rows(
            band,
            gradient,
            at.report_rows,
            problem.firsts,
            weights,
            (problem.counts - mean) / spread,
        )
        for rows, values, variance in (
            (at.shock_rows, at.shocks - self.shocks.means, self.shocks.variances),
            (at.ratio_rows, at.log_r, LOG_R_SD**2),
            (np.tile([1.0, -2.0, 1.0], (len(at.bends), 1)), at.bends, SEED_BEND_SD**2),
        ):
            precision = np.ones(len(values)) / variance
            add_rows(band, gradient, rows, self.days, precision, -values * precision)
        band[:, 0] += 1e-4  # days that nothing informs keep a finite variance
        self.factor = linalg.cholesky_banded(band.T, lower=True, check_finite=False).T
        return np.asarray(
            linalg.cho_solve_banded((self.factor.T, True), gradient, check_finite=False)
        )

    def climb(self) -> float:
        """One step that raises the density. Returns its largest move."""
        step, before = self.linearise(), self.log_density(self.at)
        step /= max(1.0, np.abs(step).max() / 3)
        for _ in range(8):
            tried = _Point(self.problem, self.prior, np.maximum(self.at.x + step, -200))
            if self.log_density(tried) >= before:
                self.at = tried
                return float(np.abs(step).max())
            step /= 3
        return 0.0

    def update_weekdays(self) -> None:
        problem, mean = self.problem, self.at.expected
        weights = 1 / (1 + self.alphas * mean * self.weekdays)
        seen, expected = (
            np.bincount(problem.kinds, weights * one) for one in (problem.counts, mean)
        )
        # Each factor is drawn towards 1 as far as their differences could be chance.
        used = expected > 0
        excess = (seen - expected)[used] ** 2 / expected[used]
        cases = expected[used].mean() / max(excess.mean() - 1, 0.01)
        factors = ((seen + cases) / (expected + cases))[problem.kinds]
        self.weekdays = factors / np.average(factors, weights=problem.widths)

    def update_variances(self) -> None:
        problem, at, inverse = self.problem, self.at, inverse_within(self.factor)
        self.shocks.update(at.shocks, row_variances(inverse, at.shock_rows, self.days))

        mean = at.expected * self.weekdays
        variance = mean * (1 + self.alphas * mean)
        kept = 1 - row_variances(inverse, at.report_rows, problem.firsts) * mean**2 / variance
        kept = np.clip(kept - (len(np.unique(problem.kinds)) - 1) / len(mean), 0.05, 1)
        # Fisher scoring, with the residuals' lost degrees of freedom given back.
        share = mean**2 / problem.widths / variance
        score = share @ (np.minimum((problem.counts - mean) ** 2 / variance, 25) - kept)
        information = share**2 @ kept + 1e-9
        found = self.dispersion + score / information
        # An estimate within its standard error of zero is no proof of Poisson noise.
        # That error grows with the estimate, so it is capped, or few counts would drive both up.
        least = max(self.dispersion / 5, min(float(2 / information) ** 0.5, FIRST_DISPERSION))
        self.dispersion = min(max(float(found), least), 5 * self.dispersion, 10.0)

    def evidence(self) -> float:
        counts, size = self.problem.counts, 1 / self.alphas
        constant = special.gammaln(counts + size) - special.gammaln(size) - counts * np.log(size)
        variances = row_variances(inverse_within(self.factor), self.at.shock_rows, self.days)
        volume = self.shocks.log_scale(self.at.shocks, variances) - np.log(self.factor[:, 0]).sum()
        return float(self.log_density(self.at) + constant.sum() + volume + np.log(self.prior.odds))


def fit(problem: Problem, prior: Prior, start: Floats, run: Run) -> Fit:
    fitter = _Fitter(problem, prior, start)
    fitter.update_weekdays()
    for done in range(ROUNDS):
        run.progress(done / ROUNDS)
        moved = fitter.climb()
        fitter.update_weekdays()
        if done >= SETTLING_ROUNDS:
            fitter.update_variances()
            if moved < CLOSE and done > 2 * SETTLING_ROUNDS:
                break
    for _ in range(ROUNDS):
        if fitter.climb() < 10 * CLOSE:
            break
    return Fit(fitter.at.x, fitter.factor, fitter.evidence(), fitter.dispersion, fitter.weekdays)
