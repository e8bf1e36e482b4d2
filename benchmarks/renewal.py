"""`renewal` on simulated epidemics, against the true R and against `cori` shifted by the delay.

python -m benchmarks.renewal [SEED | tune]

`tune` tries priors for sudden changes, on seed 0.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.report import Report
from models.methods.reproduction.renewal import estimate
from tests.support.core import analyse
from tests.support.infections import COURSES, gamma_days, simulate

SETTINGS = (  # serial interval, delay, overdispersion
    ({"mean": 5, "sd": 2.5}, {"mean": 8, "sd": 4}, 0.02),
    ({"mean": 3.5, "sd": 2}, {"mean": 5, "sd": 3}, 0.005),
    ({"mean": 6.5, "sd": 4}, {"mean": 11, "sd": 5}, 0.05),
)
DAYS, FIRST_SCORED = 112, 14


def one_run(course, level, setting, step, rng, by_days):
    interval, delay, dispersion = setting
    truth, counts = simulate(
        COURSES[course](DAYS, rng), level, gamma_days(interval), gamma_days(delay), dispersion, rng
    )
    series = {
        "cases": counts.reshape(-1, step).sum(axis=1).tolist(),
        "step": ("day", "week")[step > 1],
    }
    request, truth = (
        {"series": series, "serial_interval": interval},
        truth.reshape(-1, step).mean(1),
    )
    own = analyse("reproduction", request | {"model": {"type": "renewal", "delay": delay}})
    cori = analyse("reproduction", request | {"mask_uninformative": False})["reproduction"]
    own = {
        name: np.array(own["reproduction"][name], float) for name in ("median", "lower", "upper")
    }
    t, shift = np.arange(len(truth)), delay["mean"] / step
    shifted = np.interp(t, np.array(cori["t"]) - shift, cori["median"])
    both = (t >= FIRST_SCORED / step) & (t <= t[-1] - shift)
    inside = (own["lower"] <= truth) & (truth <= own["upper"])
    by_day = own["median"]
    if step > 1 and by_days:  # what the same method makes of these weeks, given their days
        days = {"series": {"cases": counts.tolist()}, "model": {"type": "renewal", "delay": delay}}
        by_day = analyse("reproduction", request | days)["reproduction"]["median"]
        by_day = np.array(by_day, float).reshape(-1, step).mean(axis=1)
    return {
        "course": course,
        "level": level,
        "step": step,
        "coverage": inside.mean(),
        "last": inside[t > t[-1] - shift].mean(),
        "width": np.median(own["upper"] - own["lower"]),
        "own": np.mean((own["median"] - truth)[both] ** 2),
        "by_day": np.mean((by_day - truth)[both] ** 2),
        "cori": np.mean((shifted - truth)[both] ** 2),
    }


def runs(seed, repeats=2, by_days=True):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        one_run(course, level, setting, step, rng, by_days)
        for step in (1, 7)
        for course in COURSES
        for level in (30, 300, 3000)
        for setting in SETTINGS * repeats
    )


def main(seed=1):
    table, report = runs(int(seed)), Report()
    daily = table[table["step"] == 1]
    groups = [(f"{name} course", rows) for name, rows in daily.groupby("course")]
    groups += [(f"About {level} a day", rows) for level, rows in daily.groupby("level")]
    for name, rows in [("Daily", daily), *groups, ("Weekly", table[table["step"] > 1])]:
        report.row(f"{name}: 95% coverage", 100 * rows["coverage"].mean(), "%", at_least=90)
        ratio = np.sqrt(rows["own"].mean() / rows["cori"].mean())
        report.row(f"{name}: RMSE over cori's", ratio, at_most=0.7)
    report.row("The same weeks, given their days", np.sqrt(rows.by_day.mean() / rows.cori.mean()))
    report.row("Daily, the last days: 95% coverage", 100 * daily["last"].mean(), "%", at_least=90)
    report.close()


def tune():
    for chance, sd, odds in product((0.01, 0.02), (0.4, 0.7), (1.0, 4.0)):
        estimate.SUDDEN = estimate.SUDDEN._replace(jump_chance=chance, jump_sd=sd, odds=odds)
        means = runs(0, by_days=False).groupby("step")[["own", "cori", "coverage"]].mean()
        ratios = np.sqrt(means["own"] / means["cori"]).to_numpy()
        print(chance, sd, odds, f"{ratios.mean():.3f}", ratios, means["coverage"].to_numpy())


if __name__ == "__main__":
    tune() if sys.argv[1:] == ["tune"] else main(*sys.argv[1:])
