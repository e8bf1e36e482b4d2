"""Infections and R by the day of infection.

Infections follow I[t] = R[t] Σₖ wₖ I[t - k]. Reports are negative binomial around the infections
carried forward by the delay, times a weekday's factor. R may change smoothly or suddenly: both are
fitted, and the draws are shared between them by their marginal likelihoods.
"""

import numpy as np
from scipy import special

from models.contract.reproduction import RenewalSpec
from models.contract.reproduction_results import Flag, InfectionCurve, ReproductionCurve
from models.contract.results import Estimate
from models.core.arrays import Flags, Floats, nullable
from models.core.run import Run
from models.core.warnings.reproduction import (
    R_BARELY_SEEN,
    R_COUNTS_UNEXPLAINED,
    R_FEW_INFECTIONS,
    R_WITHOUT_INFECTIONS,
)
from models.data.calendar import WEEK
from models.inference.delays import (
    Parametric,
    Tabulated,
    daily_probabilities,
    delayed,
    distribution,
)
from models.inference.limits import point
from models.inference.mixing import shares
from models.inference.summary import Draws, curve
from models.methods.reproduction.findings import Findings
from models.methods.reproduction.incidence import daily_incidence
from models.methods.reproduction.intervals import Intervals, serial_intervals
from models.methods.reproduction.renewal.fitting import Fit, fit
from models.methods.reproduction.renewal.problem import Problem
from models.methods.reproduction.renewal.shocks import SMOOTH, SUDDEN
from models.methods.reproduction.requirements import LONGEST_LAG, RENEWAL_SAMPLES, ReproductionTask
from models.methods.reproduction.windows import FEWEST_CASES

TAIL = 0.002  # of a delay or an interval, that is cut off
WIDENING = 1.15  # the priors' variances are fitted, so the posterior is less sure than it looks
MOST_DISPERSION = 2.0  # beyond which the fit says next to nothing of the counts
WELL_SEEN = 0.8  # of a day's infections, reported


def renewal(spec: RenewalSpec, task: ReproductionTask, run: Run) -> Findings:
    assert task.serial_interval is not None
    calendar, length = task.calendar, task.region.length
    intervals = serial_intervals(task.serial_interval, spec.convention, run)
    law = distribution(spec.delay)
    run.assume(delay=law.describe())
    run.include(task.stream.comparable.notes)
    delay = _weights(law)
    problem = Problem.of(task.stream, calendar, length, _generations(intervals.central), delay)
    smooth = fit(problem, SMOOTH, problem.start(), run.part(0, 0.4))
    fits = [smooth, fit(problem, SUDDEN, smooth.x, run.part(0.4, 0.8))]
    weights = special.softmax([one.evidence for one in fits])
    drawn = zip(fits, shares(weights, RENEWAL_SAMPLES), strict=True)
    logs = np.vstack([one.draws(int(count), WIDENING, run.rng) for one, count in drawn if count])
    run.progress(0.9)

    first = task.steps.start
    edges = calendar.edges(np.arange(first, length)) - calendar.edges(np.array(first))

    def by_step(days: Floats) -> Floats:
        sums = days[..., problem.lead :]
        sums = sums if calendar.is_daily else np.add.reduceat(sums, edges, axis=-1)
        return np.pad(sums, [(0, 0)] * (sums.ndim - 1) + [(first, 0)], constant_values=np.nan)

    infections = np.exp(np.clip(run.rng.permutation(logs), -300, 60))
    ratios = by_step(infections * _local_share(task, problem, delay, run))
    ratios /= by_step(_pressure(infections, intervals))
    # Chance in transmission: few infections show R only roughly, even if all of them are known.
    typical = np.exp(fits[weights.argmax()].x)
    around = by_step(_around(typical, 2 * WEEK + 1)) / calendar.step_days
    ratios *= np.exp(run.rng.standard_normal((len(ratios), 1)) / np.sqrt(around + 1))

    seen = by_step(problem.seen) / calendar.step_days
    reasons: dict[Flag, Flags] = {
        "missing": np.isnan(seen),
        "no_cases": around < 1,
        "incomplete": seen < WELL_SEEN,
        "few_cases": around < 2 * FEWEST_CASES,
    }
    flags = np.select(list(reasons.values()), list(reasons), "")
    if task.mask_uninformative:
        ratios[:, flags == "no_cases"] = np.nan
    _warn(flags, task, run)
    if fits[weights.argmax()].dispersion > MOST_DISPERSION:
        run.warn(R_COUNTS_UNEXPLAINED)
    steps, marks = range(length), [flag or None for flag in flags.tolist()]
    reproduction = ReproductionCurve(
        **dict(curve(Draws(ratios), steps, calendar, task.level)),
        sd=nullable(ratios.std(axis=0)),
        probability_above_one=nullable(np.where(np.isnan(ratios[0]), np.nan, (ratios > 1).mean(0))),
        flags=marks,
    )
    infected = InfectionCurve(
        **dict(curve(Draws(by_step(infections)), steps, calendar, task.level)), flags=marks
    )
    return _findings(reproduction, infected, reasons["incomplete"], fits, weights, task)


def _findings(
    ratios: ReproductionCurve,
    infections: InfectionCurve,
    unseen: Flags,
    fits: list[Fit],
    weights: Floats,
    task: ReproductionTask,
) -> Findings:
    stream, latest = task.stream, task.region.length - 1
    is_stale = stream.stopped and task.mask_uninformative
    now = Estimate(**{name: getattr(ratios, name)[latest] for name in Estimate.model_fields})
    growing = None if is_stale else ratios.probability_above_one[latest]
    well_seen = int(np.flatnonzero(~unseen).max()) if not unseen.all() else None
    diagnostics = {
        "latest_t": latest,
        "latest_date": task.calendar.date(latest),
        "probability_above_one": growing,
        "well_seen_t": well_seen,
        "well_seen_date": task.calendar.date(well_seen),
        "overdispersion": float(weights @ [one.dispersion for one in fits]),
        "probability_sudden": float(weights[1]),
    }
    filled = {stream.name: stream.comparable.shown(task.steps, task.region.length)}
    derived = {"reproduction_number": point(np.nan) if is_stale else now}
    return Findings(filled, ratios, derived, diagnostics, growing, infections)


def _weights(law: Parametric | Tabulated) -> Floats:
    weights = daily_probabilities(law, LONGEST_LAG)
    weights = weights[: max(2, np.searchsorted(np.cumsum(weights), 1 - TAIL) + 1)]
    return np.asarray(weights / weights.sum())


def _generations(law: Parametric | Tabulated) -> Floats:
    """Days cannot order two infections of one day, so day 0's share is moved to day 1."""
    weights = _weights(law)
    weights[:2] = 0, weights[:2].sum()
    return weights


def _pressure(infections: Floats, intervals: Intervals) -> Floats:
    """Σₖ wₖ I[t - k], with each draw under one of the serial intervals."""
    parts = np.array_split(infections, len(intervals.drawn))
    found = []
    for part, law in zip(parts, intervals.drawn, strict=True):
        weights = _generations(law)
        padded = np.pad(part, ((0, 0), (len(weights) - 1, 0)), "edge")
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(weights), axis=1)
        found.append(np.einsum("sdk,k->sd", windows, weights[::-1].copy()))
    return np.vstack(found)


def _around(days: Floats, width: int) -> Floats:
    return delayed(np.pad(days, width // 2, "edge"), np.ones(width))[width - 1 :]


def _local_share(task: ReproductionTask, problem: Problem, delay: Floats, run: Run) -> Floats:
    """Of each day's infections: the share of their reports that were not imported."""
    share = np.ones(problem.days)
    if task.imported is not None:
        incidence = daily_incidence(task, run)
        local, cases = (
            _around(delayed(days[::-1], delay)[::-1], WEEK)
            for days in (incidence.local, incidence.cases)
        )
        known = np.flatnonzero(cases > 0.01)
        if known.size:
            share = np.interp(
                np.arange(problem.days), problem.lead + known, local[known] / cases[known]
            )
    return share


def _warn(flags: Floats, task: ReproductionTask, run: Run) -> None:
    names = task.calendar.names
    if (steps := np.flatnonzero(flags == "incomplete")).size:
        run.warn(R_BARELY_SEEN, first=task.calendar.name(int(steps[0])), share=WELL_SEEN)
    if (steps := np.flatnonzero(flags == "no_cases")).size:
        run.warn(R_WITHOUT_INFECTIONS, where=names(steps))
    if (steps := np.flatnonzero(flags == "few_cases")).size:
        run.warn(R_FEW_INFECTIONS, where=names(steps))
