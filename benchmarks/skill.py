"""Forecast skill on real epidemics. It needs the reference data.

python -m training DATA --out final.npz --checkpoints CHECKPOINTS
python -m benchmarks.skill CHECKPOINTS [--only SECTION...] [--every N]

Each round is forecast from the data as they stood then, by the last checkpoint before it, so no
model is scored on a week that it was trained on. Each checkpoint is served by a service of its
own, and asked over HTTP.
"""

import argparse
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import skill_sets as sets
from benchmarks.report import Report
from models.inference import scoring
from models.inference.summary import HUB_LEVELS
from models.methods.auto.tuning import Tuning
from tests.support.service import WAIT, Service

QUANTILES = [f"q{level}" for level in HUB_LEVELS]
# The most relative WIS. Small countries swamp Europe's natural scale, so it has no target.
SEASONAL = {
    "us_flu_admissions_2022": 0.85,
    "us_covid_admissions": 0.92,
    "us_covid_ed_percent": 0.92,
    "eu_ili": 0.83,
    "eu_ari": 0.73,
}
# The target, the streams sent, whether as weekly sums, and the most relative WIS.
EUROPEAN = {
    "cases": ("cases", ("cases", "deaths"), False, 0.85),
    "deaths": ("deaths", ("cases", "deaths"), False, 0.88),
    "weekly deaths with cases": ("deaths", ("cases", "deaths"), True, None),
    "weekly deaths alone": ("deaths", ("deaths",), True, 1.05),
}
PARTS = ("other regions", "earlier years", "revisions", "revisions or dates", "the right half-year")
MEMBERS = {"the filters": 1e-9, "the networks": 1e9}  # left out by these odds for the filters
FEWER_ROUNDS = 6  # parts are left out in one round in so many
FIRST_TOTAL = 4  # the round by which every location can be forecast
PEAK_SEASONS = (2016, 2017, 2018, 2019, 2022)
QUICK = {"fit": {"samples": 400}}


class Services(ExitStack):
    """One for each checkpoint, started when it is first needed."""

    def __init__(self, checkpoints, filter_odds=None):
        super().__init__()
        self.checkpoints, self._filter_odds = checkpoints, filter_odds
        self._running, self._lock = {}, threading.Lock()

    def ask(self, day, route, request):
        checkpoint = max(path for path in self.checkpoints.glob("*.npz") if path.stem <= day)
        with self._lock:
            if checkpoint not in self._running:
                self._running[checkpoint] = self._start(checkpoint)
        client = self._running[checkpoint].client
        job = client.post(f"/v1/{route}", json=QUICK | request | {"seed": 1}, headers=WAIT).json()
        if job.get("code") == "series_too_short":  # as a lone region is, in a hub's first rounds
            return {"regions": []}
        assert job["status"] == "succeeded", job
        return job["result"]

    def _start(self, checkpoint):
        folder, arrays = (
            self.enter_context(tempfile.TemporaryDirectory()),
            dict(np.load(checkpoint)),
        )
        if self._filter_odds:
            arrays["tuning"][Tuning._fields.index("filter_odds")] = self._filter_odds
        np.savez(model := Path(folder, "model.npz"), **arrays)
        return self.enter_context(Service(folder, auto_model=model))

    def each(self, work, items, *fixed):
        with ThreadPoolExecutor(3) as pool:
            return list(pool.map(partial(work, self, *fixed), items))


def measured(results, asked, when):
    """Our scores and the ensemble's, on the targets that both forecast.

    `when` is the column of `asked`, and the field of a curve, that say which week is meant.
    """
    ours = {}
    for result in filter(lambda one: "forecast" in one, results):
        curve = result["forecast"][result["target"]]
        for week, row in zip(
            curve[when], np.array(list(curve["quantiles"].values())).T, strict=True
        ):
            ours[result["observed"]["name"], week] = row
    keys = list(zip(asked["location"], asked[when], strict=True))
    kept = np.array([key in ours for key in keys]) & (asked["observed"] >= 0).to_numpy()
    observed = asked["observed"].to_numpy(float)[kept]
    mine = scoring.measures(
        np.reshape(
            [ours[key] for key, keep in zip(keys, kept, strict=True) if keep], (-1, len(QUANTILES))
        ),
        observed,
    )
    theirs = scoring.measures(asked[QUANTILES].to_numpy(float)[kept], observed)
    sums = [mine[name].sum() for name in ("wis", "log_wis", "coverage_50", "coverage_95")]
    return np.array([*sums, theirs["wis"].sum(), theirs["log_wis"].sum(), kept.sum(), len(kept)])


def seasonal_round(services, name, without, day):
    series, options = sets.seasonal_series(name, day, without), {"horizon": 6, "history": 1}
    groups = [[one] for one in series] if without == "other regions" else [series]
    results = [
        one
        for group in groups
        for one in services.ask(day, "regional-forecasts", {"series": group, **options})["regions"]
    ]
    return measured(results, sets.seasonal_targets(name, day, without), "t")


def total_round(services, name, day):
    """Whether the 50% and 95% intervals hold the sum of all locations, one to four weeks ahead."""
    request = {
        "series": sets.seasonal_series(name, day),
        "horizon": 4,
        "history": 1,
        "total": "All",
    }
    curve = services.ask(day, "regional-forecasts", request)["total"]["forecast"]["x"]
    observed = sets.final_totals(name).reindex(curve["dates"]).to_numpy()
    found = scoring.measures(np.array(list(curve["quantiles"].values())).T, observed)
    return np.column_stack([found["coverage_50"], found["coverage_95"]])[np.isfinite(observed)]


def european_round(services, contest, day):
    target, streams, weekly, _ = EUROPEAN[contest]
    request = {"target": target, "report_step": "week", "horizon": 4}
    results = [
        services.ask(day, "forecasts", request | {"series": series})
        for series in sets.european_series(day, streams, weekly)
    ]
    asked = sets.published("hub").query("forecast_date == @day and target == @target")
    return measured(results, asked.assign(dates=asked["target_end_date"]), "dates")


def outbreak(services, asked):
    """No checkpoint has seen these."""
    result = services.ask("9999", "backtests", {"series": asked[0], "origins": asked[1]})
    return [
        result["summary"][0][name]
        for name in ("relative_wis", "relative_log_wis", "coverage_50", "coverage_95")
    ]


def peaks(services, places, year):
    """Whether the 90% intervals of the peak's size and week hold it, 8, 5 and 2 weeks before."""
    found = []
    for weeks in (8, 5, 2):
        for series, horizon, size in sets.seasons_before_their_peak(places, year, weeks):
            request = {"series": series, "horizon": horizon, "level": 0.9}
            peak = services.ask(f"{year}-09-02", "forecasts", request)["outlook"]["peak"]
            passed = np.cumsum([peak["probability_passed"], *peak["by_step"]])
            found.append(
                [
                    peak["size"]["lower"] <= size <= peak["size"]["upper"],
                    passed[weeks] >= 0.05 and passed[weeks - 1] <= 0.95,
                ]
            )
    return found


def ratios(rounds):
    natural, logged, inner, outer, their_natural, their_logged, scored, asked = np.sum(
        rounds, axis=0
    )
    return (
        natural / their_natural,
        logged / their_logged,
        100 * inner / scored,
        100 * outer / scored,
        100 * scored / asked,
    )


def show(report, name, figures, most, natural_too=True, calibrated=False):
    report.row(f"{name}: WIS", figures[0], at_most=most[0] if natural_too else None)
    report.row(f"{name}: on the log scale", figures[1], at_most=most[1])
    report.row(f"{name}: 50% coverage", figures[2], "%", *(45, 55) * calibrated)
    report.row(f"{name}: 95% coverage", figures[3], "%", *(92, 97) * calibrated)


def rounds_of(folder, every, target=None):
    rows = sets.published(folder)
    return sorted(
        set(rows["forecast_date"][rows["target"] == target] if target else rows["forecast_date"])
    )[::every]


def score_outbreaks(report, services, every):
    figures = np.mean(services.each(outbreak, sets.outbreaks()), axis=0) * [1, 1, 100, 100]
    show(report, "Outbreaks, over `baseline`", figures, (0.9, 0.8))


def score_peaks(report, services, every):
    found = {
        places: np.concatenate(services.each(peaks, PEAK_SEASONS, places))
        for places in ("regions", "states")
    }
    for places, held in found.items():
        for name, share in zip(("size", "week"), 100 * held.mean(axis=0), strict=True):
            report.row(f"The peak's {name} in ILINet's {places}: 90% coverage", share, "%", 85, 95)


def score_seasonal(report, services, every):
    for name, most in SEASONAL.items():
        figures = ratios(
            services.each(seasonal_round, rounds_of(f"seasonal/{name}", every), name, None)
        )
        show(report, name, figures, (most, most), name.startswith("us"), calibrated=True)
        report.row(f"{name}: targets forecast", figures[4], "%", at_least=99)


def score_totals(report, services, every):
    for name in (name for name, unit in sets.UNITS.items() if unit == "count"):
        days = rounds_of(f"seasonal/{name}", every)[FIRST_TOTAL:]
        held = 100 * np.concatenate(services.each(total_round, days, name)).mean(axis=0)
        for level, share in zip((50, 95), held, strict=True):
            report.row(f"{name}: the total's {level}% coverage", share, "%")


def score_european(report, services, every):
    for name, (target, *_, most) in EUROPEAN.items():
        figures = ratios(services.each(european_round, rounds_of("hub", every, target), name))
        show(report, f"European {name}", figures, (most, most))


def score_parts(report, services, every):
    days = {name: rounds_of(f"seasonal/{name}", every)[2::FEWER_ROUNDS] for name in SEASONAL}
    for part in (None, *PARTS):
        scores = [
            ratios(services.each(seasonal_round, days[name], name, part))[1] for name in SEASONAL
        ]
        label = f"Without {part}" if part else "With every part"
        each_set = ", ".join(f"{score:.2f}" for score in scores)
        most = 1 if part == "other regions" else None
        report.row(f"{label}: log scale, mean of {each_set}", np.mean(scores), at_most=most)


def score_members(report, services, every):
    for member, odds in {None: None, **MEMBERS}.items():
        with Services(services.checkpoints, odds) as altered:
            for name in ("cases", "deaths"):
                days = rounds_of("hub", every, name)[2::FEWER_ROUNDS]
                natural, logged, *_ = ratios(altered.each(european_round, days, name))
                label = f"without {member}" if member else "with every member"
                report.row(f"European {name} {label}: {natural:.2f}, and on the log scale", logged)


SECTIONS = {
    "outbreaks": score_outbreaks,
    "peaks": score_peaks,
    "seasonal": score_seasonal,
    "totals": score_totals,
    "european": score_european,
    "parts": score_parts,
    "members": score_members,
}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("checkpoints", type=Path)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--every", type=int, default=1, help="score one round in so many")
    options, report = parser.parse_args(), Report()
    for name in options.only:
        with Services(options.checkpoints) as services:
            SECTIONS[name](report, services, options.every)
    report.close()


if __name__ == "__main__":
    main()
