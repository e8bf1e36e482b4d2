"""Fit a growth curve, bootstrap it, and project it."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from models.contract.fit import Bounds
from models.contract.growth import GrowthSpec
from models.core.arrays import Floats
from models.core.run import Run
from models.core.warnings.growth import PEAK_BEFORE_START
from models.inference import diagnostics, mcmc
from models.inference.bootstrap import Replicates, bootstrap
from models.inference.fitting import Fit, best_fit
from models.inference.profiles import profiles
from models.inference.projection import (
    Projection,
    growth_summaries,
    warn_of_latest_counts,
)
from models.inference.scenarios import Plan
from models.inference.summary import Draws
from models.inference.task import ForecastTask
from models.methods.growth.caveats import warn_about_curve
from models.methods.growth.kernels import PARAMETERS
from models.methods.growth.scenarios import Piecewise
from models.methods.growth.setup import Setup, set_up
from models.methods.growth.trajectories import trajectories

SIZE, SKEW, START = (PARAMETERS.index(name) for name in ("K", "a", "C0"))
CHI_SQUARED_95 = 3.84


def project(spec: GrowthSpec, task: ForecastTask, run: Run) -> Projection:
    setup = set_up(spec, task, run)
    fit = best_fit(setup.problem, setup.guesses, run)
    size_is_open, rivals = _without_turn(fit, setup)
    profiled = profiles(fit, task.level, run)
    fit, replicates, sampling = _sample(spec, setup, fit, rivals, run)
    diagnostics.warn_about_fit(fit, run)
    size_is_open &= task.fit.method != "mcmc" or "K" not in spec.priors
    points = np.vstack([fit.point, replicates.points])
    if setup.curve.peak_total is not None:
        # The solver's last, unchecked step can carry a curve with nothing left past its size.
        points[:, SIZE] = np.maximum(points[:, SIZE], points[:, START] + 1e-13)
    values = setup.problem.space.values(points)

    undetermined = diagnostics.wide_parameters(fit, replicates.points)
    diagnostics.warn_undetermined(sorted({*undetermined, *["K"] * size_is_open}), run)
    settings = setup.settings
    fixed = {name: value for name, value in settings.items() if not isinstance(value, Bounds)}
    run.assume(fit=task.fit.describe(), fixed_parameters=fixed)

    known, length = task.stream.known, task.region.length
    expected, growth, reproduction = trajectories(setup, task, points, run)
    # A fit to totals keeps the curve's own level. Otherwise the curve describes only new counts,
    # and totals continue from those reported.
    own_level = task.fit.to == "cumulative"
    first_total = (
        values["C0"] if own_level else np.full(len(points), setup.filled.totals[setup.onset])
    )
    # The total at the curve's start that makes it pass through the last one reported.
    base = first_total
    if not own_level:
        base = setup.filled.totals[-1] - expected[:, setup.onset + 1 : known].sum(axis=1)
    reports = _as_reported(setup, expected)
    totals = _totals(setup, reports[:, :length], first_total)

    noise, before_noise = setup.problem.noise, run.rng.bit_generator.state

    def observe(reports: Floats, rng: np.random.Generator) -> Draws:
        counts = noise.predict(rng, reports[1:, known:], replicates.spreads[:, None])
        return Draws(counts, reports[0, known:])

    derived = growth_summaries(Draws.best_first(growth), run)
    derived |= _wave(setup, task, values, base, run)
    for name, spreads in noise.describe(np.r_[fit.spread, replicates.spreads]).items():
        derived[name] = Draws.best_first(spreads)
    warn_about_curve(spec, setup, task, fit, float(totals[0, known - 1]), run)
    warn_of_latest_counts(reports[0], task, run)
    baseline = Projection(
        expected=Draws.best_first(reports[:, :length]),
        future=observe(reports, run.rng),
        totals=Draws.best_first(totals),
        last_total=Draws.best_first(totals[:, known - 1 : known]) if own_level else None,
        parameters={
            name: Draws.best_first(
                np.full(len(points), fixed[name]) if name in fixed else values[name]
            )
            for name in settings
        },
        derived=derived,
        reproduction=reproduction,
        metrics=diagnostics.fit_metrics(fit),
        diagnostics={
            "converged": fit.converged,
            "starts": len(setup.guesses),
            "observations": len(setup.problem.observed),
            **sampling,
            **profiled,
        },
    )

    def under(plan: Plan | None) -> Projection:
        counts, reproduction, wave = reports, baseline.reproduction, {}
        if plan is not None:
            changed = Piecewise(setup, task, points, plan, run)
            counts = _as_reported(setup, changed.counts(expected))
            reproduction, wave = changed.reproduction(reproduction), changed.final_size(base)
        running, same_draws = _totals(setup, counts, first_total), copy.deepcopy(run.rng)
        same_draws.bit_generator.state = before_noise
        outputs = {task.target: counts, f"cumulative_{task.target}": running}
        return replace(
            baseline,
            expected=Draws.best_first(counts[:, :length]),
            future=observe(counts, same_draws),
            derived=wave,
            reproduction=reproduction,
            outputs={name: Draws.best_first(rows) for name, rows in outputs.items()},
        )

    return replace(baseline, under=under)


def _sample(
    spec: GrowthSpec, setup: Setup, fit: Fit, rivals: list[Fit], run: Run
) -> tuple[Fit, Replicates, dict[str, Any]]:
    if fit.problem.options.method == "mcmc":
        chains = mcmc.sample(fit, setup.guesses, spec.priors, run)
        return chains.fit, chains.replicates, chains.diagnostics
    replicates = bootstrap(fit, run, rivals)
    return fit, replicates, replicates.describe()


def _as_reported(setup: Setup, expected: Floats) -> Floats:
    factors = setup.factors.copy()
    factors[: setup.onset + 1] = 1
    return expected if (factors == 1).all() else expected * factors


def _totals(setup: Setup, expected: Floats, first_total: Floats) -> Floats:
    totals = expected.copy()
    totals[:, : setup.onset] = setup.filled.totals[: setup.onset]
    totals[:, setup.onset] = first_total
    np.cumsum(totals[:, setup.onset :], axis=1, out=totals[:, setup.onset :])
    return totals


def _without_turn(fit: Fit, setup: Setup) -> tuple[bool, list[Fit]]:
    """Whether the largest K allowed fits about as well, and that fit as a rival to the best.

    A few low counts can pass for a peak, and refits around that peak would all agree with it.
    """
    space = fit.problem.space
    if SIZE not in space.free:
        return False, []
    guesses = np.vstack([fit.point, setup.guesses[np.argsort(setup.guesses[:, SIZE])[-4:]]])
    rival = fit.with_fixed(SIZE, space.upper[SIZE], guesses)
    size_is_open = rival.deviance_over(fit) < CHI_SQUARED_95
    if fit.problem.options.method != "likelihood":  # least squares keeps the papers' bootstrap
        return size_is_open, []
    if SKEW in space.free:  # without a turn, there is no skew to fit
        neutral = float(np.clip(0.0, space.lower[SKEW], space.upper[SKEW]))
        rival = rival.with_fixed(SKEW, neutral, guesses)
    return size_is_open, [rival]


def _wave(
    setup: Setup, task: ForecastTask, values: dict[str, Floats], base: Floats, run: Run
) -> dict[str, Draws]:
    """The peak and the final size, for a curve that has them."""
    curve, step_days = setup.curve, task.calendar.step_days
    if curve.peak_total is None:
        return {}
    peak_total = np.maximum(curve.peak_total(values), values["C0"])
    if peak_total[0] == values["C0"][0]:
        run.warn(PEAK_BEFORE_START)
    peak_rate = peak_total * curve.per_capita(values, np.log(peak_total))
    wave = {
        "peak_t": setup.onset + curve.days_to_reach(values, peak_total) / step_days,
        f"peak_{task.target}": step_days * peak_rate,
        # A curve fitted to totals can level off below the last of them.
        "final_size": np.maximum(values["K"] - values["C0"] + base, setup.filled.totals[-1]),
    }
    return {name: Draws.best_first(rows) for name, rows in wave.items()}
