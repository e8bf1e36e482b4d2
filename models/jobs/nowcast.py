"""A nowcast job: what each region's last steps will come to, once their reports are in."""

import math

import numpy as np

from models.contract.nowcast import NowcastRequest, NowcastResult, RegionNowcast, ReportingDelay
from models.contract.results import Observed
from models.core.arrays import Floats, nullable
from models.core.errors import AnalysisError
from models.core.run import Run
from models.core.warnings.nowcasts import (
    DELAYS_BORROWED,
    DELAYS_MAY_BE_LONGER,
    DELAYS_OUTLAST_HISTORY,
)
from models.data.history import History
from models.data.late import Delays
from models.inference.lateness import final_values
from models.inference.summary import Draws, forecast_curve
from models.jobs.checks.nowcast import in_region, prepare, sample_count, single_version
from models.methods.nowcast.disclosing import disclose
from models.methods.nowcast.estimate import nowcasts
from models.methods.nowcast.requirements import versions_spanned


def nowcast(request: NowcastRequest, run: Run) -> NowcastResult:
    histories, target = prepare(request, run)
    found = nowcasts(histories, target, request.max_delay)
    samples = sample_count(request, histories)
    max_delay = request.max_delay or max(
        [1, *(int(np.ptp(late.delays.days)) for late in found if late)]
    )
    regions = []
    for index, (history, late) in enumerate(zip(histories, found, strict=True)):
        run.progress(0.5 + 0.5 * index / len(histories))
        with in_region(request, index):
            if late is None:
                raise single_version(history, target)
            _require_known(late.delays, history, target)
        calendar, name = history.calendar, history.sent.name
        where = f"{target} in {name or f'series {index}'}" if len(histories) > 1 else target
        disclose(late, where, calendar, run)
        if versions_spanned(history, target) < 2:
            run.warn(DELAYS_BORROWED, name=where)

        count = math.ceil(max_delay / calendar.step_days - 0.1)
        steps = range(max(history.length - max(count, 1), request.sum_over - 1), history.length)
        first = steps.start + 1 - request.sum_over
        draws = final_values(late, history, target, first, samples, run.rng)
        if request.sum_over > 1:
            draws = _sums(draws, request.sum_over)
        curve = forecast_curve(Draws(draws), steps, calendar, request.level)
        regions.append(
            RegionNowcast(
                name=name,
                delay=_delay(late.delays),
                observed=_observed(history, target),
                nowcast={target: curve},
            )
        )
    run.assume(samples=samples)
    return NowcastResult(
        target=target,
        level=request.level,
        max_delay=max_delay,
        sum_over=request.sum_over,
        regions=regions,
        **run.disclosures(),
    )


def _require_known(delays: Delays, history: History, target: str) -> None:
    """What a forecast warns of, a nowcast refuses: it has nothing else to give."""
    if delays.may_be_longer:
        cause, remedy = DELAYS_MAY_BE_LONGER, "Send its earlier versions too, or leave it out."
    elif delays.outlast_history:
        cause, remedy = DELAYS_OUTLAST_HISTORY, "Send a longer history, or a max_delay within it."
    else:
        return
    detail = f"{cause.text.format(name=target)} {remedy}"
    raise AnalysisError(cause.code, detail, history.pointer(target))


def _sums(draws: Floats, steps: int) -> Floats:
    """Of each run of so many steps; NaN where one of them is missing."""
    sums = draws.T[steps - 1 :].copy()
    for start in range(steps - 1):
        sums += draws.T[start : start + len(sums)]
    return sums.T


def _delay(delays: Delays) -> ReportingDelay:
    return ReportingDelay(
        days=delays.days.astype(int).tolist(),
        cumulative=delays.shares.tolist(),
        probabilities=np.diff(delays.shares, prepend=0.0).tolist(),
        median_days=int(delays.days[np.argmax(delays.shares >= 0.5)]),
    )


def _observed(history: History, target: str) -> Observed:
    assert history.as_of is not None
    calendar, steps = history.calendar, range(history.length)
    now = history.streams[target].latest(history.length)
    limits = np.where(now.hidden, now.values, np.nan)
    return Observed(
        name=history.sent.name,
        step=calendar.step,
        t=list(steps),
        dates=calendar.dates(steps),
        counts={target: nullable(history.standing_steps(target))},
        units={target: history.unit(target)},
        hidden_below={target: nullable(limits)} if now.hidden.any() else {},
        population=history.sent.population,
        as_of=calendar.date_of(history.as_of),
    )
