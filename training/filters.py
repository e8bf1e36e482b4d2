"""Tuning the filters: a search along each number in turn, on daily forecasts of known outcome."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.contract.forecast import ForecastRequest
from models.core.arrays import Floats
from models.core.errors import AnalysisError
from models.core.run import Run
from models.data.calendar import WEEK
from models.inference import scoring
from models.inference.summary import HUB_LEVELS, quantiles
from models.inference.task import ForecastTask
from models.jobs.checks.forecast import prepare
from models.jobs.preparing import ready
from models.methods.auto import daily, schedule
from models.methods.auto.learned import Learned, Marginals, marginals
from models.methods.auto.members import BACKGROUND
from models.methods.auto.rates import expected_counts
from models.methods.auto.reports import Reports
from models.methods.auto.tuning import Tuning
from models.methods.auto.windows import read_windows
from training import simulated
from training.epidemics import Random
from training.real import DAILY, DAILY_STREAMS, read_table

FIRST = Tuning(
    memory=10,
    growth_sd=0.055,
    sustained_prior=0.35,
    guided_memory=20,
    guided_growth_sd=0.015,
    elasticity=0.7,
    guide_sharpness=10,
    dynamics_sharpness=4,
    receding_share=0.6,
    receding_days=14,
    usual_level_days=112,
    spread=0.85,
    spread_levels_off_days=60,
    change_sd=0.4,
    young_variance=6,
    young_days=40,
    upside=1.5,
    filter_odds=1,
)
STRIDE, SAMPLES, WEEKS, HISTORY_DAYS, EARLIEST_ORIGIN = 1.25, 100, 4, 140, 60
CASES = {"cases": 220, "deaths": 150, "outbreak": 130, "recurring": 100}  # in each search
STANDARD_ERRORS = 2.5  # so that, of the many numbers tried, few move by chance

_trials: list[tuple["Case", Marginals]] = []  # forked workers read them without a copy


class Case(NamedTuple):
    kind: str
    task: ForecastTask
    outcomes: Floats
    """The sums of the weeks ahead."""
    size: float
    """The series' usual week, which is the unit of its errors on the natural scale."""
    day: int
    """The ordinal of the last day observed; 0 if simulated."""


def real_cases(folder: Path, before: int, size: float, rng: Random) -> Iterator[Case]:
    """From origins whose outcomes were known before the day."""
    places = [rows for _, rows in read_table(folder / DAILY).groupby("location")]
    first = dt.date.fromisoformat(places[0]["date"].iloc[0]).toordinal()
    origins = range(EARLIEST_ORIGIN, min(before - first, len(places[0])) - WEEKS * WEEK)
    for target in DAILY_STREAMS if origins else ():
        for origin in rng.choice(origins, int(size * CASES[target]) + 2):
            rows = places[rng.integers(len(places))]
            past = rows.iloc[max(origin - HISTORY_DAYS, 0) : origin]
            series = {name: past[name].tolist() for name in DAILY_STREAMS}
            series["start"] = past["date"].iloc[0]
            yield from _case(target, series, rows[target].to_numpy(float), origin, first + origin)


def last_real_day(folder: Path) -> int:
    return dt.date.fromisoformat(read_table(folder / DAILY)["date"].max()).toordinal()


def simulated_cases(size: float, rng: Random) -> Iterator[Case]:
    for panel in simulated.outbreak_panels(int(1.4 * size * CASES["outbreak"]) + 6, rng):
        counts = panel.values[0]
        if panel.step_days == 1 and len(counts) > 4 * WEEK:
            origin = int(rng.integers(2 * WEEK, len(counts) - 2 * WEEK))
            yield from _case("outbreak", {"cases": counts[:origin].tolist()}, counts, origin, 0, 2)
    for panel in simulated.recurring_panels(int(2 * size * CASES["recurring"]) + 2, rng):
        if panel.step_days == 1:
            counts = panel.values[0]
            origin = int(rng.integers(HISTORY_DAYS, len(counts) - WEEKS * WEEK))
            series = {"cases": counts[origin - HISTORY_DAYS : origin].tolist()}
            yield from _case("recurring", dict(series), counts, origin, 0)


def _case(
    kind: str, series: dict[str, object], counts: Floats, origin: int, day: int, weeks: int = WEEKS
) -> Iterator[Case]:
    outcomes = counts[origin : origin + weeks * WEEK].reshape(weeks, WEEK).sum(axis=1)
    target = kind if kind in series else "cases"
    asked = {
        "series": series,
        "target": target,
        "horizon": weeks * WEEK,
        "fit": {"samples": SAMPLES},
    }
    with suppress(AnalysisError):
        task = ready(prepare(ForecastRequest.model_validate(asked), Run(0)), Run(0))
        if outcomes.min() >= 0 and task.stream.known > task.region.length - WEEK:
            yield Case(kind, task, outcomes, WEEK * float(counts.mean()) + 1, day)


@contextmanager
def _scoring(
    cases: Sequence[Case], model_before: Callable[[int], Learned], first: Tuning
) -> Iterator[Callable[[Tuning], Floats]]:
    """Each case's loss under a tuning. Each kind of case counts alike, and so do both scales.

    A case takes its networks from a model that had not seen it, so that they get no undue say.
    """
    _trials[:] = [(case, _marginals(case, model_before(case.day))) for case in cases]
    kinds = np.unique([case.kind for case in cases], return_inverse=True)[1]
    parts = np.array_split(np.arange(len(cases)), 8)
    with ProcessPoolExecutor(2, get_context("fork")) as pool:

        @cache
        def scores(tried: Tuning) -> Floats:
            return np.concatenate(list(pool.map(partial(_scores, tried), parts)))

        units = np.array([scores(first)[kinds == kind].sum(axis=0) for kind in kinds])
        yield lambda tried: (scores(tried) / units).sum(axis=1)


def tuned(tuning: Tuning, cases: Sequence[Case], model_before: Callable[[int], Learned]) -> Tuning:
    """Each number moves one stride, if the gain is too large to be chance."""
    real = np.array([case.day > 0 for case in cases])
    with _scoring(cases, model_before, tuning) as losses:
        for name in Tuning._fields:
            # The networks learnt from simulations, so only real cases can judge between the two.
            judges = real | (name != "filter_odds")
            for stride in (STRIDE, 1 / STRIDE):
                tried = tuning._replace(**{name: stride * getattr(tuning, name)})
                gains = (losses(tuning) - losses(tried))[judges]
                if gains.mean() > STANDARD_ERRORS * gains.std() / np.sqrt(len(gains)):
                    tuning = tried
                if gains.mean() > 0:
                    break
    return tuning


def _marginals(case: Case, model: Learned) -> Marginals:
    task = case.task
    blocks = -((task.stream.known - task.steps) // WEEK)
    return marginals(model, read_windows([task.region], task.target), blocks)[0]


def _scores(tuning: Tuning, indices: Sequence[int]) -> Floats:
    """WIS on both scales. A case's random numbers are the same under every tuning."""
    found = []
    for index in indices:
        (case, weeks), run = _trials[index], Run(int(index))
        task, any_order = case.task, np.zeros((SAMPLES, len(weeks.weeks)))
        reports = Reports.read(task.stream, task.calendar, task.steps)
        outlook = daily.look_at_days(task, reports, weeks, any_order, tuning, run)
        expected = expected_counts(outlook.log_rates[:, 1:], BACKGROUND, reports.unit)
        expected *= reports.factors[task.stream.known :]
        days = schedule.report(expected, outlook.scatter, reports, run)[
            :, -WEEK * len(case.outcomes) :
        ]
        levels = quantiles(days.reshape(SAMPLES, -1, WEEK).sum(axis=2), HUB_LEVELS).T
        natural = scoring.wis(levels, case.outcomes).sum() / case.size
        found.append([natural, scoring.log_wis(levels, case.outcomes).sum()])
    return np.reshape(found, (-1, 2))
