"""Do the outlook's chances come true as often as they say?

python -m benchmarks.outlook [--checkpoints FOLDER] [--waves N] [--every N]

Thresholds need the reference data, and the checkpoints that `benchmarks.skill` takes.
"""

import argparse
import sys
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import skill_sets as sets
from benchmarks.skill import QUICK, Services, rounds_of
from tests.support.core import analyse

TOLERANCE = 0.1
LEVELS, NEAREST, FURTHEST = 20, 0.6, 2.5  # a level counts between these multiples of the last value


def simulated_wave(rng, weekly):
    """Counts from an epidemic whose growth rate swings and wanders, and whether it is growing."""
    days = 7 * int(rng.integers(10, 30))
    period, swing = rng.uniform(90, 300), rng.uniform(0.015, 0.06)
    growth = swing * np.sin(2 * np.pi * (np.arange(days) / period + rng.random()))
    growth += np.cumsum(rng.normal(0, 0.001, days))
    logs = np.cumsum(growth)
    means = np.exp(logs - logs[-1]) * 10 ** rng.uniform(0.3, 2.7)
    if weekly:
        means = means.reshape(-1, 7).sum(axis=1)
    else:
        means *= np.resize(np.exp(rng.normal(0, rng.uniform(0, 0.3), 7)), days)
    size = 10 ** rng.uniform(1, 2.5)
    cases = rng.poisson(rng.gamma(size, means / size)).tolist()
    series = {"start": "2024-01-06", "step": "week" if weekly else "day", "cases": cases}
    return series, growth[-4 if weekly else -1] > 0  # the middle of the last step


def trends(count, weekly):
    rng = np.random.default_rng(int(weekly))
    for seed in range(count):
        series, growing = simulated_wave(rng, weekly)
        result = analyse("forecast", {"series": series, "horizon": 1, **QUICK}, seed)
        if (chance := result["outlook"]["probability_growing"]) is not None:
            yield chance, growing


def thresholds(services, name, day):
    """A round's data as they then stood, against the values that its four weeks ended with."""
    last = sets.last_values(name, day)
    low, high = last[last > 0].quantile([0.1, 0.9])
    levels = np.geomspace(NEAREST * low, FURTHEST * high, LEVELS).tolist()
    request = {"series": sets.seasonal_series(name, day), "horizon": 4, "history": 1}
    outcomes = sets.seasonal_targets(name, day, None).set_index(["location", "t"])["observed"]
    found = []
    for region in services.ask(day, "regional-forecasts", request | {"thresholds": levels})[
        "regions"
    ]:
        weeks = region["forecast"]["x"]["t"] if "forecast" in region else []
        values = [outcomes.get((region["name"], week), np.nan) for week in weeks]
        if values and np.isfinite(values).all():
            found += [
                (one["probability"], max(values) > one["above"])
                for one in region["outlook"]["thresholds"]
                if NEAREST * last[region["name"]] < one["above"] < FURTHEST * last[region["name"]]
            ]
    return found


def report(title, pairs):
    """Print each fifth's mean chance and how often it came true. Returns the largest gap."""
    table = pd.DataFrame(pairs, columns=["said", "true"])
    fifths = table.groupby(np.minimum(table.said * 5, 4).astype(int)).agg(["mean", "size"])
    said, true, count = fifths["said", "mean"], fifths["true", "mean"], fifths["said", "size"]
    cells = (f"{a:.2f} → {b:.2f} ({n})" for a, b, n in zip(said, true, count, strict=True))
    gap = (said - true).abs().max()
    print(f"| {title} | {' | '.join(cells)} | {gap:.2f} |", flush=True)
    return gap


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--checkpoints", type=Path)
    parser.add_argument("--waves", type=int, default=1500, help="simulated, of each kind")
    parser.add_argument("--every", type=int, default=1, help="score one round in so many")
    options = parser.parse_args()
    gaps = [
        report(f"Growing, {'weekly' if weekly else 'daily'}", list(trends(options.waves, weekly)))
        for weekly in (False, True)
        if options.waves
    ]
    with Services(options.checkpoints) as services:
        for name in sets.UNITS if options.checkpoints else ():
            rounds = services.each(thresholds, rounds_of(f"seasonal/{name}", options.every), name)
            gaps.append(report(f"Thresholds, `{name}`", list(chain(*rounds))))
    sys.exit(int(max(gaps) > TOLERANCE))


if __name__ == "__main__":
    main()
