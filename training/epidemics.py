"""Made-up epidemics, as rates through time.

They show the network what the real data lack: other hemispheres, regular and irregular seasons,
young outbreaks, small counts and steady states. Their ranges are wide on purpose.
"""

from typing import Any

import numpy as np
from scipy import signal, special

from models.core.arrays import Floats, Ints
from models.data.calendar import YEAR
from training.panels import WEEKS_A_YEAR

Random = np.random.Generator


def log_uniform(
    rng: Random, low: float, high: float, size: int | tuple[int, ...] | None = None
) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def by_region(rng: Random, noise: Floats) -> Floats:
    """The same noise, made alike in neighbouring rows, as it is in neighbouring regions."""
    alike = np.exp(-1 / (0.3 + rng.uniform(0, 0.3) * len(noise)))
    start = (1 - np.sqrt(1 - alike**2)) * noise[:1]
    return np.asarray(signal.lfilter([np.sqrt(1 - alike**2)], [1, -alike], noise, 0, start)[0])


def wander(rng: Random, shape: tuple[int, int], memory: float, smooth: bool = False) -> Floats:
    """Noise with an SD of about 1 that fades over `memory` steps, part of it shared by all rows."""
    kept, shared, lead = np.exp(-1 / memory), rng.uniform(0.3, 0.97), int(min(4 * memory, 300))
    noise = rng.standard_t(5, (shape[0] + 1, shape[1] + lead)) / 1.3
    noise = np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * by_region(rng, noise[1:])
    noise = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise)
    if smooth:
        noise = signal.lfilter([1.4 * (1 - kept)], [1, -kept], noise)
    return np.asarray(noise[:, lead:])


def seasons(rng: Random, regions: int) -> Floats:
    """Weekly: a wave or two a year, whose timing and size vary, over a background."""
    weeks, irregularity = (
        np.arange(int(rng.integers(4, 11) * 52.0)),
        rng.choice([log_uniform(rng, 0.015, 0.5), rng.uniform(0.4, 1.4)], p=[0.45, 0.55]),
    )
    year = rng.choice([52.0, WEEKS_A_YEAR], p=[0.15, 0.85])
    total = np.zeros((regions, len(weeks)))

    def regional(sd: float) -> Floats:
        return by_region(rng, rng.normal(0, sd, (regions, 1)))

    # Now and then a season or two all but fail to come, and the next is early or large.
    numbers = np.arange(-1, len(weeks) // 52 + 1)
    since_lull = numbers - rng.choice([rng.choice(numbers), -9], p=[0.35, 0.65])
    lull = (since_lull <= 0) * (since_lull > -rng.integers(1, 3)) * rng.uniform(1, 4)
    surprises = 1 + 1.5 * (since_lull == 1)
    second = rng.choice([rng.uniform(0, year), rng.normal(33, 3)])
    for size, phase in (
        (1.0, rng.normal(4, 3)),
        (rng.choice([0, 1]) * log_uniform(rng, 0.1, 1), second),
    ):
        width, skew = log_uniform(rng, 2, 8), log_uniform(rng, 0.8, 2)
        offsets, sharpness = regional(rng.uniform(0, 2.5)), rng.uniform(1.3, 2.2)
        for number, loss, surprise in zip(numbers, lull, surprises, strict=True):
            shift = surprise * rng.normal(0, 4) + regional(1.6)
            peak = phase + number * year + offsets + irregularity * shift
            height = size * np.exp(irregularity * (0.5 * rng.standard_t(4) + regional(0.3) - loss))
            reach = (weeks - peak) / (width * np.exp(irregularity * rng.normal(0, 0.25)))
            reach = np.where(reach > 0, reach / skew, reach)
            total += height * np.exp((1 - (1 + reach**2) ** (sharpness / 2)) / sharpness)
    shape = total.shape
    drift = 0.3 * wander(rng, shape, 60) + rng.uniform(0, 0.25) * wander(
        rng, shape, rng.uniform(1, 5), smooth=True
    )
    drift += max(rng.uniform(-0.3, 0.3), 0) * wander(rng, shape, rng.uniform(3, 15))
    # Other causes have a season too.
    cycle = rng.uniform(0, 1) * np.cos(2 * np.pi * (weeks - rng.normal(2, 4)) / year)
    background = log_uniform(rng, 0.002, 1.5) * np.exp(cycle)
    return np.asarray((total + background) * np.exp(irregularity * drift))


def yearly_marks(rng: Random, regions: int, days: Ints) -> Floats:
    """What holidays and school terms add to the log rate on these days, alike in every year."""
    shape = regions, 53
    holidays = (rng.random(shape[1]) < 0.1) * rng.normal(0, 1.5, shape[1])
    marks = holidays * rng.normal(1, 0.5, (regions, 1))
    for memory in (rng.uniform(0.3, 1.5), rng.uniform(1.5, 6)):
        marks += rng.uniform(0, 1) * memory**0.5 * wander(rng, shape, memory)
    marks -= (marks[:, -1:] - marks[:, :1]) * np.linspace(0, 1, shape[1])  # the year is a circle
    weeks = days % YEAR / YEAR * (shape[1] - 1)
    found = np.array([np.interp(weeks, np.arange(shape[1]), row) for row in marks])
    return np.asarray(log_uniform(rng, 0.015, 0.15) * found)


def steady(rng: Random, regions: int, steps: int, step_days: int) -> Floats:
    """A level that holds for long, or strays from where it was."""
    strays = wander(rng, (regions, steps), log_uniform(rng, 30, 600) / step_days, smooth=True)
    return np.asarray(np.exp(max(rng.uniform(-0.6, 0.8), 0) * strays))


def trend(rng: Random, regions: int, step_days: int) -> Floats:
    """Growth or decline that holds for long, and may break."""
    pace = log_uniform(rng, 0.003, 0.12)
    days = np.arange(0, np.clip(rng.uniform(3, 9) / pace, 70, 700), step_days)
    strays = wander(rng, (regions, len(days)), log_uniform(rng, 7, 80) / step_days)
    growth = rng.choice([-1, 1], p=[0.4, 0.6]) + max(rng.uniform(-0.5, 0.7), 0) * strays
    growth += rng.choice([0, 0, 1]) * rng.normal(0, 1.5) * (days > rng.uniform(0, days[-1]))
    logs = np.cumsum(pace * step_days * growth, axis=1)
    return np.asarray(np.exp(logs - logs.max()))


def waves(rng: Random, regions: int, days: int) -> Floats:
    """Daily: growth that swings and fades, with sudden turns, around no fixed level."""
    shape, swing = (regions, days), log_uniform(rng, 0.012, 0.07)
    period, damping = log_uniform(rng, 90, 400), np.exp(-1 / log_uniform(rng, 20, 120))
    feedback = [1, -2 * damping * np.cos(2 * np.pi / period), damping**2]
    cycle = signal.lfilter(
        [1, -rng.uniform(0.985, 1)], feedback, wander(rng, (regions, days + 300), rng.uniform(1, 7))
    )[:, 300:]
    growth = swing * (
        cycle / cycle.std() + rng.uniform(0, 0.6) * wander(rng, shape, rng.uniform(4, 15))
    )
    half_years = 4 * np.pi * (np.arange(days) - rng.normal(-10, 20)) / YEAR
    growth += rng.uniform(0, 0.8) * swing * np.cos(half_years)
    # New variants rise faster than waves fall.
    growth += rng.uniform(0, 0.25) * (np.minimum(growth**2 / swing, 6 * swing) - swing)
    logs = np.cumsum(growth - growth.mean() + rng.normal(0, 0.001), axis=1)
    logs -= signal.lfilter([1 / 400], [1, -(1 - 1 / 400)], logs)
    return np.asarray(np.exp(logs - logs.max()))


def erratic(rng: Random, regions: int, panels: int, days: int) -> Floats:
    """`panels × regions × days` of growth that soon forgets itself, in waves that burn out."""
    size, shape = (panels, 1), (regions, days + 200)
    memory, burning = log_uniform(rng, 7, 30, size), rng.uniform(0.1, 1, size) * 0.003
    scales = log_uniform(rng, 0.025, 0.1, size) * np.sqrt(2 / memory / 12)
    pushes = np.array(
        [
            wander(rng, shape, rng.uniform(2, 9)) * np.exp(0.4 * wander(rng, shape, 40))
            for _ in range(panels)
        ]
    )
    found, usual_days = np.empty_like(pushes), log_uniform(rng, 40, 200, size)
    logs, growth, usual = np.zeros((3, panels, regions))
    for day in range(shape[1]):
        excess = np.clip(logs - np.log(usual + 1), -3, 3)
        pull = burning * (np.maximum(excess, 0) + 0.15 * np.minimum(excess, 0)) + 5e-5 * logs
        growth = growth * (1 - 1 / memory) + scales * pushes[..., day] - pull
        found[..., day] = logs = logs + growth
        usual = usual + (np.expm1(logs) - usual) / usual_days
    return np.exp(found[..., 200:])


def recurring(rng: Random, regions: int, panels: int, days: int) -> Floats:
    """`panels × regions × days` of an SIRS model with seasons, behaviour and new variants."""
    size = (panels, 1)
    generation, r0 = log_uniform(rng, 3, 16, size), log_uniform(rng, 1.3, 3, size)
    waning, forcing = 1 / log_uniform(rng, 100, 1200, size), rng.uniform(0, 0.3, size)
    phase, caution = 400 + rng.normal(-10, 25, size), log_uniform(rng, 1, 300, size)
    noise = np.array(
        [
            rng.uniform(0.02, 0.2) * wander(rng, (regions, days + 400), log_uniform(rng, 7, 60))
            for _ in range(panels)
        ]
    )
    susceptible = rng.uniform(0.9, 1.3, size) / r0 * np.ones(regions)
    infectious, alarm = np.full((2, panels, regions), 1e-4)
    variants = (
        rng.random((panels, 1, days + 440)) < rng.uniform(-1, 3, (panels, 1, 1)) / YEAR
    ) * rng.uniform(0.1, 0.5, (panels, 1, days + 440))
    variants = signal.lfilter(np.hanning(30) / 15, 1, variants)
    found = np.empty((panels, regions, days + 400))
    for day in range(days + 400):
        season = forcing * np.cos(2 * np.pi * (day - phase) / YEAR)
        number = r0 * np.exp(noise[..., day] + season) / (1 + caution * alarm)
        found[..., day] = new = susceptible * -np.expm1(-number / generation * (infectious + 1e-5))
        susceptible = (
            susceptible - new + (waning + variants[..., day]) * np.maximum(1 - susceptible, 0)
        )
        infectious, alarm = infectious * (1 - 1 / generation) + new, alarm + (new - alarm) / 14
    return found[..., 400:]


def outbreaks(rng: Random, count: int, days: int = 200) -> Floats:
    """Daily cases of single outbreaks, which end by control or by running out of people."""
    generation, r0 = log_uniform(rng, 2.2, 20, count), 1 + log_uniform(rng, 0.25, 3.5, count)
    people, shape = log_uniform(rng, 150, 3e6, count), log_uniform(rng, 2, 25, (count, 1))
    lags = np.arange(41)
    weights = np.diff(special.gammainc(shape, lags * shape / generation[:, None]), axis=1)[:, ::-1]
    noticed, after = log_uniform(rng, 10, 3e4, count), rng.uniform(0.3, 1.1, count)
    haste, imports = (
        1 / (generation * log_uniform(rng, 0.3, 5, count)),
        log_uniform(rng, 0.01, 1, count),
    )
    noise = rng.uniform(0, 0.3, (count, 1)) * signal.lfilter(
        [0.4], [1, -0.92], rng.standard_normal((count, days))
    )
    clumping, spillover = log_uniform(rng, 0.08, 10, count), rng.random(count) < 0.3
    lapses = np.maximum(rng.uniform(-0.1, 0.15, count), 0) / generation
    cases, control, total = np.zeros((count, days + 40)), np.zeros(count), np.zeros(count)
    cases[:, 35:40] = rng.poisson(log_uniform(rng, 0.3, 5, (count, 1)), (count, 5))
    for day in range(days):
        control += np.minimum(haste, 1) * (total > noticed) * (1 - control)
        control *= rng.random(count) > lapses  # a case is missed, or measures are lifted
        number = (
            (r0 + control * (after - r0))
            * np.exp(noise[:, day])
            * np.maximum(1 - total / people, 0)
        )
        pressure = (cases[:, day : day + 40] * weights).sum(axis=1)
        pressure += imports * np.where(spillover, 1, 1 - control) / 3
        cases[:, day + 40] = rng.poisson(number * rng.gamma(clumping * pressure + 1e-9) / clumping)
        total += cases[:, day + 40]
    return cases[:, 38:]
