"""Made-up epidemics as an office would report them, faults included."""

from collections.abc import Iterator

import numpy as np
from scipy import signal, special

from models.core.arrays import Floats
from models.data.calendar import EPOCH, WEEK, YEAR
from models.methods.auto.dates import CHRISTMAS
from training.epidemics import (
    Random,
    erratic,
    log_uniform,
    outbreaks,
    recurring,
    seasons,
    steady,
    trend,
    wander,
    waves,
    yearly_marks,
)
from training.panels import Panel

DAYS = 214 * WEEK


def report(
    rates: Floats,
    step_days: int,
    rng: Random,
    paired: float = 0.2,
    marked: float = 0.7,
    drifting: float = 0.5,
    rare: float = 0.05,
) -> Panel:
    """As an office would count them, perhaps with a second stream that leads or trails.

    The options are the chances of that stream, of yearly marks, of slow change, and of a disease
    so rare that most weeks have no case.
    """
    regions, steps = rates.shape
    # The rates begin at midwinter: in the north, in the south, or where no winter sets the seasons.
    midwinter = rng.choice([0, 0.5, rng.random()], p=[0.45, 0.25, 0.3])
    first_day = int(CHRISTMAS + YEAR * (rng.integers(30) + midwinter))
    weekly = log_uniform(rng, 0.05, 5) if rng.random() < rare else log_uniform(rng, 5, 1e5)
    sizes = weekly * step_days / WEEK * np.exp(rng.normal(0, rng.uniform(0, 1.2), (regions, 1)))
    if rng.random() < drifting:  # immunity, testing and habits change over the years
        years = np.arange(steps) * step_days / YEAR
        slow = rng.uniform(0, 0.5) * wander(rng, rates.shape, 400 / step_days, smooth=True)
        rates = rates * np.exp(slow + rng.normal(0, 0.45) * years)
    if rng.random() < marked:
        rates = rates * np.exp(yearly_marks(rng, regions, step_days * np.arange(steps)))
    means, other = rates / np.quantile(rates, 0.9) * sizes, None
    if rng.random() < paired:
        delay = rng.uniform(2, 25) / step_days
        shares = np.diff(
            special.gammainc(4, np.maximum(np.arange(3 * delay + 3) - 0.5, 0) * 4 / delay)
        )
        later = signal.lfilter(shares, 1, np.pad(means, ((0, 0), (len(shares), 0)), "edge"))[
            :, len(shares) :
        ]
        later = later ** rng.uniform(0.65, 1) * np.exp(
            rng.uniform(0, 0.35) * wander(rng, means.shape, 80 / step_days, True)
        )
        # A surge brings milder cases to light, by more in one wave than in the next.
        rises = np.diff(np.log(later + 1e-3 * later.mean()), axis=1, prepend=np.nan)
        milder = rng.uniform(0, 0.3) * (1 + 1.5 * wander(rng, means.shape, 60 / step_days))
        later *= np.exp(
            -signal.lfilter([1], [1, -np.exp(-step_days / 150)], milder * np.fmax(rises, 0))
        )
        later *= means.mean() / later.mean()
        ratio = log_uniform(rng, 1, 200)
        means, other = (
            (later / ratio**0.5, means * ratio**0.5)
            if rng.random() < 0.7
            else (means, later / ratio)
        )
        if rng.random() < 0.12:  # the other stream is of another disease
            other = np.roll(other, rng.integers(steps), axis=1)[::-1]
        other = _counted(other, step_days, first_day, rng)
    counts, is_count = _counted(means, step_days, first_day, rng), rng.random() < 0.7
    return Panel(counts, step_days, first_day, bool(is_count), False, other)


def _counted(means: Floats, step_days: int, first_day: int, rng: Random) -> Floats:
    shape, days = means.shape, first_day + step_days * np.arange(means.shape[1])
    scatter = log_uniform(rng, 0.01, 0.35) * (rng.random() < 0.8)
    logs = scatter * (rng.standard_t(6, shape) + rng.uniform(0, 0.5) * rng.standard_t(4, shape[1]))
    if step_days == 1 and rng.random() < 0.7:  # testing and backlogs come and go within days
        logs += rng.uniform(0, 0.2) * wander(rng, shape, rng.uniform(1.5, 10))
    if rng.random() < 0.5:  # a leap is about as often a lasting one as a stray report
        chance, size = (
            log_uniform(rng, 0.002, 0.03) * min(step_days, WEEK) / WEEK,
            rng.uniform(0.4, 1.3),
        )
        logs += (rng.random(shape) < chance * (1 + 3 * (step_days == 1))) * rng.normal(
            -0.2, size, shape
        )
        leaps = (rng.random(shape) < 0.6 * chance) * rng.normal(0, size, shape)
        logs += signal.lfilter([1], [1, -np.exp(-step_days / 200)], leaps)
    if rng.random() < 0.5:  # old cases are released at once, or a report nearly fails
        faults = rng.random(shape) < log_uniform(rng, 0.001, 0.01)
        logs += faults * rng.exponential(1.5, shape) * rng.choice([-1, 1], shape)
    if rng.random() < 0.3:
        since_christmas = (days - CHRISTMAS + YEAR / 2) % YEAR - YEAR / 2 - step_days / 2
        logs -= rng.uniform(0, 0.5) * np.exp(-0.5 * ((since_christmas - 3) / 5) ** 2)
    if step_days == 1 and rng.random() < 0.4:  # what is left of a weekday pattern
        logs += np.resize(rng.normal(0, rng.uniform(0, 0.15), WEEK), shape[1])
    means = np.minimum(means * np.exp(logs), 1e12)
    if step_days == 1 and rng.random() < 0.5:  # part of a day's cases waits for the next
        waiting = means * rng.beta(log_uniform(rng, 0.03, 0.5), 1, shape)
        means = means - waiting + np.roll(waiting, 1, axis=1)
    return np.asarray(np.rint(means) if rng.random() < 0.05 else rng.poisson(means), float)


def _regions(rng: Random) -> int:
    return int(rng.choice([3, 8, 20, 45], p=[0.45, 0.25, 0.2, 0.1]))


def _by_day_or_week(daily: Floats, rng: Random) -> Panel:
    if rng.random() < 0.5:
        return report(daily, 1, rng, 0.6)
    return report(daily.reshape(len(daily), -1, WEEK).sum(axis=2), WEEK, rng, 0.3)


def recurring_panels(count: int, rng: Random) -> Iterator[Panel]:
    return (_by_day_or_week(daily, rng) for daily in recurring(rng, 10, count, DAYS))


def wave_panels(count: int, rng: Random) -> Iterator[Panel]:
    return (_by_day_or_week(waves(rng, _regions(rng), DAYS), rng) for _ in range(count))


def erratic_panels(count: int, rng: Random) -> Iterator[Panel]:
    return (_by_day_or_week(daily, rng) for daily in erratic(rng, 6, count, DAYS))


def season_panels(count: int, rng: Random) -> Iterator[Panel]:
    for _ in range(count):
        weekly = seasons(rng, _regions(rng))
        if rng.random() < 0.1:
            days = np.arange(WEEK * weekly.shape[1]) / WEEK
            yield report(np.array([np.interp(days, days[::WEEK], row) for row in weekly]), 1, rng)
        else:
            yield report(weekly, WEEK, rng)


def steady_panels(count: int, rng: Random) -> Iterator[Panel]:
    for step_days in rng.choice([1, WEEK], count, p=[0.35, 0.65]).tolist():
        rates = steady(rng, _regions(rng), int(log_uniform(rng, 60, 400)), step_days)
        yield report(rates, step_days, rng, marked=0, drifting=0.2, rare=0.5)


def trend_panels(count: int, rng: Random) -> Iterator[Panel]:
    for step_days in rng.choice([1, WEEK], count, p=[0.35, 0.65]).tolist():
        yield report(trend(rng, _regions(rng), step_days), step_days, rng, marked=0, rare=0)


def outbreak_panels(count: int, rng: Random) -> Iterator[Panel]:
    """Each is followed from its first cases until a while after its last."""
    for cases in outbreaks(rng, count):
        if cases.sum() < 40:
            continue
        totals = np.cumsum(cases)
        first = np.argmax(totals >= min(log_uniform(rng, 1, 30), totals[-1] / 10))
        cases = cases[first : np.argmax(totals >= 0.995 * totals[-1]) + rng.choice([25, 25, 90])]
        scatter = log_uniform(rng, 0.03, 0.5)
        seen = rng.poisson(
            cases * rng.uniform(0.3, 1) * rng.gamma(scatter**-2, scatter**2, len(cases))
        )
        if len(seen) > 3 * WEEK:
            panel = Panel(seen[None].astype(float), 1, EPOCH + int(rng.integers(1500)), True, False)
            yield panel.by_week() if rng.random() < 0.25 else panel
