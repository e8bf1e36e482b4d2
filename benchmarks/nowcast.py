"""The nowcast's skill, and the speed of it and of `renewal`. It needs the reference data.

python -m benchmarks.nowcast [skill] [sudden] [weekly] [speed]
"""

import json
import sys
import time
import timeit

import numpy as np

from benchmarks import nowcast_sets as sets
from benchmarks.nowcast_tuning import DENGUE_UNTIL, GERMAN_DATES, GERMAN_PLACES
from benchmarks.report import Report
from models.jobs.runners import compute
from models.methods.nowcast.estimate import nowcasts
from tests.support.core import check
from tests.support.data import SERIAL_INTERVAL, iran_totals, reference_table
from tests.support.late_reports import late_series

RENEWAL = {
    "model": {"type": "renewal", "delay": {"mean": 8, "sd": 4}},
    "serial_interval": SERIAL_INTERVAL,
}


def skill(report):
    def ratio(name, rows, own, other, at_most=None):
        report.row(name, rows[own].sum() / rows[other].sum(), at_most=at_most)

    def coverage(name, rows, **limits):
        report.row(f"{name}: 95% coverage", 100 * rows["coverage_95"].mean(), "%", **limits)

    rows = sets.german_hub()
    untuned = sorted(set(rows["location"]) - set(GERMAN_PLACES))
    for name, part in (
        ("Germany", rows),
        ("States left out of the tuning", rows[rows["location"].isin(untuned)]),
        ("Those states, sent by themselves", sets.german_hub(untuned)),
        ("Germany, with its holidays", sets.german_hub(holidays="DE")),
    ):
        ratio(f"{name}: WIS over the ensemble's", part, "wis", "ensemble", 0.85)
        ratio(f"{name}: on the latest day", part[part["horizon"] == 0], "wis", "ensemble", 0.95)
        coverage(name, part, at_least=92, at_most=97)
    for name, part in sets.germany(GERMAN_DATES, split="DE-NW").groupby("location"):
        ratio(f"A stratum of {name}: error over that as reported", part, "error", "error_as_stood")
        report.row(f"A stratum of {name}: 95% coverage", 100 * part["coverage_95"].mean(), "%")
    rows = sets.dengue()
    for name, part in (
        ("Dengue", rows),
        ("Dengue, later", rows[rows.forecast_date > DENGUE_UNTIL]),
    ):
        ratio(f"{name}: error over that as reported", part, "error", "error_as_stood", 0.5)
        coverage(name, part, at_least=92, at_most=97)


def sudden(report):
    """Another seed of the tuning's simulations: the last step, and the last steps' sum."""
    for step, name in ((1, "Daily"), (7, "Weekly")):
        table = sets.simulated(step, seed=1, repeats=8)
        just = table["kind"].str.fullmatch("changed  [12] ago")
        kinds = table["kind"].str.split().str[0].mask(just, "just changed")
        for (kind, level), rows in table.groupby([kinds, "level"]):
            label = f"{name}, {kind}, {level} a step"
            report.row(f"{label}: error in logs", rows["log_error"].mean())
            report.row(f"{label}: 95% coverage", 100 * rows["coverage_95"].mean(), "%")


def weekly(report):
    """What forecasts of the weekly hub sets start from, over the values as they stood."""
    for name in sets.SEASONAL:
        values, floors = sets.starting_points(name)
        logs = np.log(values + floors[:, None, None])
        for label, compared in (
            ("last week, log", logs[..., -1:]),
            ("last week", values[..., -1:]),
            ("last three, log", logs),
            ("last three", values),
            ("last change, log", np.diff(logs)[..., -1:]),
        ):
            completed, stood = np.abs(compared[:, :2] - compared[:, 2:]).mean(axis=(0, 2))
            report.row(f"{name}: {label}", completed / stood, at_most=1.01)
        rows = sets.seasonal(name)
        for label, part in (("last week", rows[rows["horizon"] == 0]), ("last three", rows)):
            report.row(f"{name}: {label}, 95% coverage", 100 * part["coverage_95"].mean(), "%")


def least_seconds(work):
    """Of CPU."""
    return min(timeit.repeat(work, timer=time.process_time, repeat=6, number=1))


def seconds(kind, request):
    """The API's check, the computation, and the result's JSON."""
    body = json.dumps(request)
    return least_seconds(lambda: (check(kind, request), compute(kind, body, 1).model_dump_json()))


def speed(report):
    iran = {"series": iran_totals("2020-07-07")}
    auto = seconds("forecast", iran)
    report.row("auto on 140 days", 1000 * auto, " ms")
    table = reference_table("nowcast/germany_admissions/reports.csv.gz")
    table = table[table["reported"] <= "2022-02-09"]
    regions = [sets.series(rows, name=name) for name, rows in table.groupby("location")]
    nine = seconds("nowcast", {"series": regions, "max_delay": 80, "sum_over": 7})
    report.row("Nine regions' nowcasts", 1000 * nine, " ms")
    report.row("Nine regions' nowcasts, over auto", nine / auto, "×", at_most=5)
    report.row("renewal, over auto", seconds("reproduction", iran | RENEWAL) / auto, "×", at_most=5)

    states = list(sets.seasonal_data("us_covid_ed_percent")[0].values())
    alone = least_seconds(lambda: nowcasts(states, "cases"))
    report.row("The method alone, on 51 regions of four years", 1000 * alone, " ms", at_most=100)

    costs = []
    for days in (140, 1400):
        wave = 300 * np.exp(np.sin(np.arange(days) / 20))
        series, counts = late_series(wave, np.random.default_rng(1))
        final = RENEWAL | {"series": {"cases": counts.tolist()}}
        costs.append([seconds("nowcast", {"series": series}), seconds("reproduction", final)])
    for name, short, long in zip(("nowcast", "renewal"), *costs, strict=True):
        report.row(f"{name}: 1,400 days over 140", long / short, "×", at_most=15)


if __name__ == "__main__":
    table = Report()
    parts = {part.__name__: part for part in (skill, sudden, weekly, speed)}
    for name in sys.argv[1:] or parts:
        parts[name](table)
    table.close()
