"""Fit a growth curve, bootstrap it, and project it."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from models.arrays import Floats
from models.forecasting.projection import Projection, cap_counts, growth_summaries
from models.growth.kernels import GROWTH, NEW, PARAMETERS, RATE
from models.growth.scenarios import Piecewise
from models.growth.setup import Setup, set_up
from models.inference import diagnostics, mcmc
from models.inference.bootstrap import Replicates, bootstrap
from models.inference.fitting import Fit, best_fit
from models.inference.summary import Draws
from models.reproduction.renewal import Renewal
from models.run import Run
from models.schema.fit import Bounds
from models.schema.growth import GrowthSpec
from models.schema.model_spec import ForecastTask
from models.schema.scenario import Plan

SIZE, SKEW = PARAMETERS.index("K"), PARAMETERS.index("a")
CHI_SQUARED_95 = 3.84
VALUES_PER_CHUNK = 100_000


def project(spec: GrowthSpec, task: ForecastTask, run: Run) -> Projection:
    setup = set_up(spec, task, run)
    fit = best_fit(setup.problem, setup.guesses, run)
    size_is_open, rivals = _without_turn(fit, setup)
    fit, replicates, sampling = _sample(spec, setup, fit, rivals, run)
    diagnostics.warn_about_fit(fit, run)
    size_is_open &= task.fit.method != "mcmc" or "K" not in spec.priors
    points = np.vstack([fit.point, replicates.points])
    values = setup.problem.space.values(points)

    undetermined = diagnostics.wide_parameters(fit, replicates.points)
    diagnostics.warn_undetermined(sorted({*undetermined, *["K"] * size_is_open}), run)
    settings = spec.settings(task)
    fixed = {name: value for name, value in settings.items() if not isinstance(value, Bounds)}
    run.assume(fit=task.fit.describe(), fixed_parameters=fixed)

    known, length = task.counts.known, task.series.length
    expected, growth = _trajectories(setup, task, points, run)
    # A fit to totals keeps the curve's own level. Otherwise the curve describes only new counts,
    # and totals continue from those reported.
    own_level = task.fit.to == "cumulative"
    first_total = (
        values["C0"] if own_level else np.full(len(points), setup.filled.totals[setup.onset])
    )
    totals = _totals(setup, expected[:, :length], first_total)

    noise, before_noise = setup.problem.noise, copy.deepcopy(run.rng)

    def observe(expected: Floats, rng: np.random.Generator) -> Draws:
        counts = noise.draw(rng, expected[1:, known:], replicates.spreads[:, None])
        return Draws(np.maximum(counts, 0.0, out=counts), expected[0, known:])

    derived = growth_summaries(Draws.best_first(growth), run)
    derived |= _wave(setup, task, values, first_total, run)
    for name, spreads in noise.describe(np.r_[fit.spread, replicates.spreads]).items():
        derived[name] = Draws.best_first(spreads)
    _warn_about_curve(spec, setup, task, fit, float(totals[0, known - 1]), run)
    baseline = Projection(
        expected=Draws.best_first(expected[:, :length]),
        future=observe(expected, run.rng),
        totals=Draws.best_first(totals),
        last_total=Draws.best_first(totals[:, known - 1 : known]) if own_level else None,
        parameters={
            name: Draws.best_first(
                np.full(len(points), fixed[name]) if name in fixed else values[name]
            )
            for name in settings
        },
        derived=derived,
        reproduction=_reproduction(setup, task, points, expected[0], run),
        metrics=diagnostics.fit_metrics(fit),
        diagnostics={
            "converged": fit.converged,
            "starts": len(setup.guesses),
            "observations": len(setup.problem.observed),
            **sampling,
        },
    )

    def under(plan: Plan | None) -> Projection:
        counts, reproduction, wave = expected, baseline.reproduction, {}
        if plan is not None:
            changed = Piecewise(setup, task, points, plan, run)
            counts, reproduction = changed.counts(expected), changed.reproduction(reproduction)
            wave = changed.final_size(first_total)
        running = _totals(setup, counts, first_total)
        outputs = {task.target: counts, f"cumulative_{task.target}": running}
        return replace(
            baseline,
            expected=Draws.best_first(counts[:, :length]),
            future=observe(counts, copy.deepcopy(before_noise)),
            derived=wave,
            reproduction=reproduction,
            outputs={name: Draws.best_first(rows) for name, rows in outputs.items()},
        )

    return replace(baseline, under=under)


def _sample(
    spec: GrowthSpec, setup: Setup, fit: Fit, rivals: list[Fit], run: Run
) -> tuple[Fit, Replicates, dict[str, Any]]:
    method = fit.problem.options.method
    if method == "mcmc":
        chains = mcmc.sample(fit, setup.guesses, spec.priors, run)
        return chains.fit, chains.replicates, chains.diagnostics
    # Least squares keeps the papers' plain bootstrap.
    replicates = bootstrap(fit, run, rivals if method == "likelihood" else ())
    return fit, replicates, replicates.describe()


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
    if SKEW in space.free:  # without a turn, there is no skew to fit
        neutral = float(np.clip(0.0, space.lower[SKEW], space.upper[SKEW]))
        rival = rival.with_fixed(SKEW, neutral, guesses)
    return size_is_open, [rival]


def _trajectories(
    setup: Setup, task: ForecastTask, points: Floats, run: Run
) -> tuple[Floats, Floats]:
    """Each point's expected counts at every step, and its growth rate at the last observation."""
    onset = setup.onset
    model = setup.curve.model(task.series.calendar.step_days, task.steps - onset)
    expected, growth = np.empty((len(points), task.steps)), np.empty(len(points))
    for chunk in run.chunks(len(points), 1 + VALUES_PER_CHUNK // model.steps, 0.8, 0.85):
        outputs = model.evaluate(points[chunk])
        expected[chunk, onset:] = outputs[:, NEW]
        growth[chunk] = outputs[:, GROWTH, task.counts.known - 1 - onset]
    cap_counts(expected[:, onset + 1 :], task, run)
    # The curve says nothing of how its first total came about.
    expected[:, : onset + 1] = setup.filled.counts[: onset + 1]
    if task.counts.starting_level:
        expected[:, : onset + 1] = np.nan
    return expected, growth


def _wave(
    setup: Setup, task: ForecastTask, values: dict[str, Floats], first_total: Floats, run: Run
) -> dict[str, Draws]:
    """The peak and the final size, for a curve that has them."""
    curve, step_days = setup.curve, task.series.calendar.step_days
    if curve.peak_total is None:
        return {}
    peak_total = np.maximum(curve.peak_total(values), values["C0"])
    if peak_total[0] == values["C0"][0]:
        run.warn(
            "peak_before_start",
            "The fitted curve only falls, so the peak given is its first step. "
            "The true peak may be earlier and higher.",
        )
    wave = {
        "peak_t": setup.onset + curve.days_to_reach(values, peak_total) / step_days,
        f"peak_{task.target}": step_days * peak_total * curve.per_capita(values, peak_total),
        "final_size": values["K"] - values["C0"] + first_total,
    }
    return {name: Draws.best_first(rows) for name, rows in wave.items()}


def _reproduction(
    setup: Setup, task: ForecastTask, points: Floats, expected: Floats, run: Run
) -> Draws | None:
    if task.serial_interval is None:
        return None
    step_days, onset = task.series.calendar.step_days, setup.onset
    renewal = Renewal(task.serial_interval, step_days, task.steps - onset, run)
    model = setup.curve.model(renewal.spacing, renewal.grid_size)
    ratios = np.full((len(points), task.steps), np.nan)
    for chunk in run.chunks(len(points), 1 + VALUES_PER_CHUNK // model.steps, 0.85, 0.95):
        ratios[chunk, onset:] = renewal.ratios(model.evaluate(points[chunk])[:, RATE])
    if task.mask_uninformative:
        best_rates = model.evaluate(points[:1])[0, RATE]
        counts = np.r_[setup.filled.counts, expected[task.counts.known :]]
        ratios[:, onset:][:, renewal.uninformed(best_rates, counts[onset:])] = np.nan
    return Draws.best_first(ratios)


def _warn_about_curve(
    spec: GrowthSpec, setup: Setup, task: ForecastTask, fit: Fit, last_total: float, run: Run
) -> None:
    space, calendar = fit.problem.space, task.series.calendar
    best = {name: float(value) for name, value in space.values(fit.point).items()}
    first_total, reported = setup.filled.totals[[setup.onset, -1]]
    if setup.onset:
        run.assume(curve_start_t=setup.onset, curve_start_date=calendar.date(setup.onset))
        run.warn(
            "curve_starts_later",
            f"The curve starts at {calendar.name(setup.onset)}, the first step with "
            f"{task.target}; C0 is its total there.",
        )
    if SKEW in space.free and best["a"] < 1e-3:
        run.warn(
            "gompertz_limit",
            "a tends to 0, where this becomes a Gompertz-type curve. r and a mean nothing apart; "
            f"their product is {best['r'] * best['a']:.5g}.",
        )
    if task.fit.to == "cumulative" and abs(last_total - reported) > 0.01 * reported:
        run.warn(
            "total_differs",
            f"The curve's total at the last observation is {last_total:.0f}, but {reported:.0f} "
            "were reported. Forecast totals continue from the curve's.",
        )
    if task.fit.to == "incidence" and abs(best["C0"] - first_total) > 0.05 * reported:
        run.warn(
            "curve_offset",
            f"The curve starts from C0 = {best['C0']:.6g}, but the series from {first_total:.6g}. "
            "C0 and K are on the curve's scale; totals and final_size follow the series.",
        )
    taken_from_data = task.fit.method == "least_squares" and "C0" not in spec.parameters
    if taken_from_data and not task.counts.initial_total and first_total >= 50:
        run.warn(
            "starts_mid_outbreak",
            f"C0 was fixed at the first count, {first_total:.6g}, as if there were no earlier "
            "cases. If there were, give series.initial_total, or fit C0.",
        )
