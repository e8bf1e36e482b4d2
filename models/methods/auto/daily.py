"""A daily series' rate ahead: the filters and the learned model together.

The filters know the days, and the learned model knows other years, regions and epidemics. The
filters' say fades beyond the four weeks for which they were made.
"""

from dataclasses import replace

import numpy as np

from models.core.arrays import Floats
from models.core.run import Run
from models.data.calendar import WEEK
from models.inference.task import ForecastTask
from models.methods.auto.copula import even_scores
from models.methods.auto.learned import LEAST_LASTING, Marginals
from models.methods.auto.members import (
    BACKGROUND,
    Candidate,
    led_by_cases,
    seasonal,
    trends,
    without_backlogs,
)
from models.methods.auto.ordering import dealt, matching
from models.methods.auto.outlook import Outlook, look_ahead
from models.methods.auto.rates import LARGEST_LOG
from models.methods.auto.reports import Reports
from models.methods.auto.requirements import FEWEST_OBSERVATIONS
from models.methods.auto.tuning import Tuning

FILTER_WEEKS, FADING_WEEKS = 4, 2.0
VALUES_PER_CHUNK = 1_000_000
JOIN_DAYS = 2.0  # over which a trajectory leaves the fit's level and slope


def look_at_days(
    task: ForecastTask, reports: Reports, weeks: Marginals, scores: Floats, tuning: Tuning, run: Run
) -> Outlook:
    """`scores` are each sample's normal scores by week, which tie it to those of other regions."""
    known, samples, count = reports.counts.known, *scores.shape
    whole = Reports.read(task.stream, task.calendar, known + WEEK * count)
    candidates = [
        *trends(tuning),
        *seasonal(whole, len(whole.factors), tuning),
        *_leading(task, len(whole.factors), tuning, run.part(0, 0.3)),
    ]
    outlook = look_ahead(whole, candidates, samples, tuning, run.part(0.3, 1))
    logs = np.minimum(outlook.log_rates, LARGEST_LOG, out=outlook.log_rates)
    own = np.log(np.exp(logs[:, 1:]).reshape(samples, count, WEEK).mean(axis=2))

    # Averaging two models' quantiles means averaging trajectories of the same rank.
    alike = dealt(even_scores(samples), own.T).T
    theirs = _without_noise(weeks.values(alike) / WEEK / reports.unit, outlook.scatter.mean())
    beyond = np.maximum(np.arange(1, count + 1) - FILTER_WEEKS, 0)
    share = tuning.filter_share * np.exp(-beyond / FADING_WEEKS)
    shifts = (1 - share) * (theirs - own)
    place = np.clip((np.arange(WEEK * count + 1) - (WEEK + 1) / 2) / WEEK, 0, count - 1)
    below = place.astype(int)
    above = np.minimum(below + 1, count - 1)
    for rows in run.chunks(samples, 1 + VALUES_PER_CHUNK // len(place), 1, 1):
        logs[rows] += shifts[rows, below] + place % 1 * (shifts[rows, above] - shifts[rows, below])

    order = matching(own.mean(axis=1), scores.mean(axis=1))
    return replace(
        outlook, log_rates=logs[order, : task.steps - known + 1], scatter=outlook.scatter[order]
    )


def _without_noise(rates: Floats, scatter: float) -> Floats:
    """ln(rate + BACKGROUND) from weeks as reported, whose noise the days will get later."""
    logs = np.log(rates + BACKGROUND)
    centre = logs.mean(axis=0)
    usual = np.maximum(np.exp(centre) - BACKGROUND, 0)
    noise = (usual + scatter * usual**2) / WEEK / np.exp(2 * centre)
    kept = np.maximum(1 - noise / (logs.var(axis=0) + 1e-12), LEAST_LASTING)
    return np.asarray(centre + np.sqrt(kept) * (logs - centre))


def join(ahead: Floats, level: Floats, slope: float) -> None:
    """Make each trajectory start from its fit's level, and at the fit's slope, in place."""
    days = np.arange(min(ahead.shape[1], 8 * WEEK))
    if len(days) > 1:
        fading, turn = np.exp(-days / JOIN_DAYS), slope - np.mean(ahead[:, 1] - ahead[:, 0])
        gaps = np.outer(level - ahead[:, 0], (1 + days / JOIN_DAYS) * fading)
        ahead[:, : len(days)] += gaps + turn * days * fading


def _leading(task: ForecastTask, steps: int, tuning: Tuning, run: Run) -> list[Candidate]:
    """The members that forecast deaths from cases, if the series has enough cases."""
    cases = task.region.streams.get("cases")
    if task.target != "deaths" or cases is None or not cases.measure.adds_up:
        return []
    if len(cases.spans) < FEWEST_OBSERVATIONS or not cases.spans.sums.any():
        return []
    reports = Reports.read(cases, task.calendar, steps)
    candidates = [*trends(tuning), *seasonal(reports, steps, tuning)]
    paths = look_ahead(reports, candidates, task.fit.samples, tuning, run).log_rates
    centre = paths.mean(axis=0)
    paths -= centre
    rates = without_backlogs(reports.daily_rates, reports.step_days)
    log_cases = np.r_[np.log(rates + BACKGROUND), np.minimum(centre[1:], LARGEST_LOG)]
    return led_by_cases(log_cases, paths, reports.step_days, tuning)
