"""The default model: look ahead, describe the series, and make one story of the two."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.contract.auto import AutoSpec
from models.contract.forecast import Member
from models.core.arrays import Floats, Ints
from models.core.run import Run
from models.core.warnings.forecasts import (
    FEW_OBSERVATIONS,
    FIT_NOT_USED,
    LONG_HORIZON,
    NO_RECENT_CASES,
    TREND_MAY_HAVE_TURNED,
)
from models.core.warnings.series import WEEKDAY_PATTERN
from models.data.calendar import WEEK, WEEKDAYS, YEAR
from models.data.region import Region
from models.inference.metrics import closeness
from models.inference.projection import (
    Projection,
    cap_counts,
    growth_summaries,
    running_sums,
    warn_of_latest_counts,
)
from models.inference.summary import Draws, median, quantiles
from models.inference.task import ForecastTask
from models.methods.auto import daily, schedule, smoothing
from models.methods.auto.copula import Copula
from models.methods.auto.learned import Marginals, learned, marginals
from models.methods.auto.members import (
    BACKGROUND,
    trends,
)
from models.methods.auto.ordering import matching
from models.methods.auto.outlook import QUIET_DAYS, Outlook
from models.methods.auto.rates import expected_counts, rebased
from models.methods.auto.reports import Reports, reported_decimals
from models.methods.auto.reproduction import reproduction
from models.methods.auto.requirements import FEWEST_OBSERVATIONS
from models.methods.auto.smoothing import Chance
from models.methods.auto.spline import rearrange
from models.methods.auto.weighing import recent_misses
from models.methods.auto.windows import holds_people, read_windows

TURN_PER_DAY = 0.05
R_MEMORY_DAYS = 28
MOST_ENDS = 8  # each costs a pass of the networks over the regions that end later
TESTED_DAYS, FEW_REPORTS, MARKED_PATTERN = 28, 10, 1.5


class Together:
    """Forecasts of regions that inform each other. The i-th trajectories belong together."""

    def __init__(
        self, tasks: Sequence[ForecastTask], rng: np.random.Generator, history: int | None = None
    ) -> None:
        """The tasks share a target and a step. `history` is how many last steps need a fit."""
        week = tasks[0].calendar.steps_in(WEEK)
        blocks = [max(1, -((task.stream.known - task.steps) // week)) for task in tasks]
        regions = [task.region for task in tasks]
        windows = read_windows([*regions, *_as_peers(tasks)], tasks[0].target)
        found = marginals(learned(), windows, max(blocks), len(tasks))
        died_out = all(map(_has_died_out, tasks))
        for row, task in enumerate(tasks):
            if died_out or _has_no_scale(task):
                case = Reports.read(task.stream, task.calendar, task.steps).unit
                found[row] = found[row].of_stray_cases(case, len(tasks) if died_out else 1)
        self._rows = {task.region_index: row for row, task in enumerate(tasks)}
        self._marginals = [one.first(count) for one, count in zip(found, blocks, strict=True)]
        samples, calendar = tasks[0].fit.samples, tasks[0].calendar
        self._copula = Copula(learned().dependence, found[0].weeks, samples, len(tasks), rng)
        self._sampled = max(task.stream.known for task in tasks)
        if history is not None:
            memory = calendar.steps_in(R_MEMORY_DAYS) if tasks[0].serial_interval else 0
            self._sampled = min(self._sampled, history + memory + 1)
        self._chance = Chance.draw(self._sampled, calendar.step_days, samples, rng)

    def project(self, spec: AutoSpec, task: ForecastTask, run: Run) -> Projection:
        row, sampled = self._rows[task.region_index], min(self._sampled, task.stream.known)
        blocks = self._marginals[row]
        scores, present = self._copula.scores(row, blocks.lasting, blocks.shared)
        return _project(task, blocks, scores, present, sampled, self._chance, run)


def project(spec: AutoSpec, task: ForecastTask, run: Run) -> Projection:
    return Together([task], run.rng).project(spec, task, run)


def _as_peers(tasks: Sequence[ForecastTask]) -> Iterator[Region]:
    """Each region cut back to the days on which others end, so that those can learn from it."""
    ends = [task.calendar.date(task.stream.known - 1) for task in tasks]
    for end, _ in Counter(filter(None, ends)).most_common(MOST_ENDS):
        for task in tasks:
            spans = task.stream.spans
            stop = task.calendar.t(end, "") + 1 if task.calendar.start else 0
            if stop < task.stream.known and stop in spans.stops[FEWEST_OBSERVATIONS:]:
                cut = replace(task.stream, spans=spans.select(spans.stops <= stop))
                yield replace(task.region, streams={task.target: cut})


def _has_died_out(task: ForecastTask) -> bool:
    """Without earlier years, or recent cases in any stream, nothing foretells an outbreak."""
    quiet, streams = max(task.calendar.steps_in(QUIET_DAYS), 2), task.region.streams.values()
    is_young = task.stream.known * task.calendar.step_days < YEAR
    return is_young and not any(one.filled.counts[-quiet:].any() for one in streams)


def _has_no_scale(task: ForecastTask) -> bool:
    return not holds_people(task.stream) and not task.stream.spans.sums.any()


def _project(
    task: ForecastTask,
    blocks: Marginals,
    scores: Floats,
    present: Floats,
    sampled: int,
    chance: Chance,
    run: Run,
) -> Projection:
    reports = Reports.read(task.stream, task.calendar, task.steps)
    samples, known, length = task.fit.samples, task.stream.known, task.region.length
    per_step, outlook = reports.step_days * reports.unit, None
    if task.calendar.is_daily:
        outlook = daily.look_at_days(
            task, reports, blocks, scores, learned().tuning, run.phase(0, 0.3)
        )
        log_rates = outlook.log_rates
    else:
        values = blocks.values(scores)[:, : task.steps - known]
        logged = values if task.serial_interval else values[:, :1]  # only R needs the rest
        log_rates = np.empty((samples, 1 + logged.shape[1]), order="F")
        np.log(logged / per_step + BACKGROUND, out=log_rates[:, 1:])

    fit = smoothing.smooth(reports, samples, sampled, chance.paths, run.phase(0.3, 0.5))
    earlier, recent = fit.earlier, fit.recent.T
    order = _tie_together(recent, log_rates, present, reports)
    if outlook:
        ahead = expected_counts(log_rates[:, 1:], BACKGROUND, per_step * reports.factors[known:])
    else:
        ahead = values * reports.factors[known:]
    cap_counts(ahead, task, run)
    future = reports.in_range(
        schedule.report(ahead, outlook.scatter if outlook else None, reports, run.phase(0.5, 0.6))
    )
    schedule.prolong_silence(future, length - known, reports, run)
    if (decimals := reported_decimals(task.stream)) is not None:
        future = future.round(decimals)

    typical = _fitted(np.append(earlier, recent.sum(axis=0) / samples)[None], 0, reports)[0]
    before, expected = typical[: len(earlier)], _fitted(recent, len(earlier), reports)
    if length > known:
        expected = np.hstack([expected, reports.in_range(ahead[:, : length - known])])
    totals = None
    if len(earlier) and task.stream.unit == "count":
        so_far = before[reports.begun :].sum()
        so_far = np.maximum(so_far + reports.unit * fit.earlier_sd * chance.earlier[order], 0)
        totals = Draws(running_sums(expected, task.stream.initial_total + so_far))
    if (highest := task.stream.measure.highest) < np.inf:
        for logs, scale in ((recent, reports.unit), (log_rates, per_step)):
            logs -= np.logaddexp(0, logs + np.log(scale / highest))
    _disclose(task, reports, run)
    schedule.disclose_backlog(reports, run)
    turns = chance.turns[order]
    growth = _growth(recent, reports, run) + turns
    _warn_of_a_turn(growth, log_rates, reports, run)
    warn_of_latest_counts(typical, task, run)
    misses = (
        outlook.weights @ [one.misses for one in outlook.members]
        if outlook
        else recent_misses(reports, trends(learned().tuning)[0].dynamics)
    )
    return Projection(
        expected=Draws(expected),
        earlier=before,
        totals=totals,
        future=Draws(future),
        as_reported=True,
        metrics=closeness(task, typical),
        derived=growth_summaries(Draws(growth), run),
        reproduction=reproduction(earlier, recent, log_rates, turns, reports, task, run),
        members=_members(outlook),
        diagnostics={
            "observations": len(task.stream.spans),
            "samples": samples,
            "weekday_factors": _weekday_factors(task, reports),
            "recent_misses": float(misses),
        },
    )


def _fitted(logs: Floats, first: int, reports: Reports) -> Floats:
    """The values of `samples × steps` of a fit, from step `first`. NaN before the first report."""
    scales = reports.unit * reports.factors[first : first + logs.shape[1]]
    values = reports.in_range(expected_counts(logs, smoothing.BACKGROUND, scales))
    values[:, : max(reports.begun - first, 0)] = np.nan
    return values


def _tie_together(past: Floats, ahead: Floats, scores: Floats, reports: Reports) -> Ints:
    """Make one story of the fit and the forecast, in place. Returns the fit's new order.

    A fit that ends high goes with a trajectory that starts high. Days start from their fit's level
    and slope. A fit to longer steps leans towards the next one's forecast, as far as it is unsure.
    """
    slopes = past[:, -1] - past[:, -min(2, past.shape[1])]
    carried_on, shifts = past[:, -1] + slopes, np.zeros(past.shape[1])
    if reports.step_days > 1 and ahead.shape[1] > 1:
        next_step = rebased(ahead[:, 1], BACKGROUND, reports.step_days, smoothing.BACKGROUND)
        centre = carried_on.sum() / len(past)
        errors, misses = carried_on - centre, next_step - next_step.sum() / len(past)
        gain = errors @ past / (errors @ errors + misses @ misses + 1e-12 * len(past))
        shifts = gain * (median(next_step) - centre)
    order = matching(carried_on, scores)
    rearrange(past.T, shifts, order)
    level = rebased(past[:, -1], smoothing.BACKGROUND, 1 / reports.step_days, BACKGROUND)
    if reports.step_days == 1:
        daily.join(ahead, level, median(slopes) * (1 - BACKGROUND / math.exp(median(level))))
    ahead[:, 0] = level
    return order


def _warn_of_a_turn(growth: Floats, log_rates: Floats, reports: Reports, run: Run) -> None:
    week = quantiles(log_rates[:, : reports.steps_in(WEEK) + 1], [0.5])[0]
    if len(week) < 2:
        return
    expected, latest = (week[-1] - week[0]) / (len(week) - 1) / reports.step_days, median(growth)
    if expected * latest < 0 and abs(expected - latest) > TURN_PER_DAY:
        side = "low" if latest > 0 else "high"
        run.warn(TREND_MAY_HAVE_TURNED, direction="rise" if latest > 0 else "fall", side=side)


def _members(outlook: Outlook | None) -> list[Member]:
    share = learned().tuning.filter_share if outlook else 0.0
    rows = [("learned", "learned", 1 - share)]
    for member, weight in zip(outlook.members, outlook.weights, strict=True) if outlook else ():
        rows.append((member.candidate.name, member.candidate.type, share * weight))
    rows.sort(key=lambda row: -row[2])
    return [
        Member(name=name, type=kind, weight=weight, rank=rank)
        for rank, (name, kind, weight) in enumerate(rows, 1)
    ]


def _growth(past: Floats, reports: Reports, run: Run) -> Floats:
    if not reports.has_cases_within(QUIET_DAYS):
        run.warn(NO_RECENT_CASES, name=reports.counts.name)
        return np.full(len(past), np.nan)
    if past.shape[1] < 2:
        return np.full(len(past), np.nan)
    return (past[:, -1] - past[:, -2]) / reports.step_days


def _weekday_factors(task: ForecastTask, reports: Reports) -> dict[str, float] | None:
    """Those of the last week observed, by weekday, or by t mod 7 in an undated series."""
    known, calendar = task.stream.known, task.calendar
    if not calendar.is_daily or (reports.factors == 1).all():
        return None
    first = 0 if calendar.start is None else calendar.start.weekday()
    factors = {(first + t) % WEEK: float(reports.factors[t]) for t in range(known - WEEK, known)}
    return {WEEKDAYS[day] if calendar.start else str(day): factors[day] for day in range(WEEK)}


def _disclose(task: ForecastTask, reports: Reports, run: Run) -> None:
    run.assume(background_per_day=BACKGROUND * reports.unit)
    if reports.unit != 1 or task.stream.fraction is not None:
        run.assume(one_case=reports.unit)
    if task.fit.method != "likelihood" or task.fit.errors == "poisson":
        run.warn(FIT_NOT_USED)
    if len(task.stream.spans) < FEW_REPORTS:
        run.warn(FEW_OBSERVATIONS, reports=len(task.stream.spans))
    # Earlier years say something of a whole season. Without them, little is known past a month.
    days = task.ahead * reports.step_days
    if days > (YEAR if reports.age_days > YEAR else TESTED_DAYS):
        run.warn(LONG_HORIZON, days=TESTED_DAYS)
    week = reports.factors[: task.stream.known][-WEEK:]
    pattern = task.stream.weekdays
    if pattern and not pattern.evident and week.max() > MARKED_PATTERN * week.min():
        run.warn(WEEKDAY_PATTERN, name=task.target, lowest=week.min(), highest=week.max())
