"""Nowcasts of random simulated requests, against their known final counts.

python -m benchmarks.nowcast_fuzz [FIRST_SEED] [REQUESTS]
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks import nowcast_sets as sets
from benchmarks.report import Report
from models.contract.series import Series
from models.core.notes import Notes
from models.data.placing import place
from models.inference.lateness import final_values
from models.methods.nowcast.estimate import nowcasts
from models.methods.nowcast.requirements import versions_spanned

# The dates' frequency, the most steps, the longest lag, and the range of the mean delay in steps.
STEPS = {
    "day": ("D", 150, 40, (0.1, 12)),
    "week": ("W-SUN", 60, 14, (0.05, 6)),
    "month": ("ME", 36, 8, (0.05, 3)),
}
FEWEST_STEPS, FEW_VERSIONS = 4, 6
MARGIN = 10  # cases added to both sides of a ratio, so that chance stays out of it


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def stood_by_lag(rng, expected, mean_delay, longest, withdrawn):
    """`steps × lags`. For each true case, `withdrawn` false ones come and later go."""
    shape = rng.choice([1, 2, 4, 30])
    chances = stats.nbinom.pmf(np.arange(longest + 1), shape, shape / (shape + mean_delay))
    chances /= chances.sum()
    stood = rng.multinomial(rng.poisson(expected), chances).cumsum(axis=1)
    false = rng.poisson(withdrawn * expected)
    for lag in range(3):
        stood[:, lag] += false
        false = rng.binomial(false, 0.4)
    return stood


def reports(stood, dates, versions, form):
    """The first of the `versions` holds all the steps before it."""
    version, step = np.nonzero(np.arange(len(stood)) <= versions[:, None])
    table = np.zeros((len(versions), len(stood)), int)
    table[version, step] = stood[step, np.minimum(versions[version] - step, stood.shape[1] - 1)]
    added = np.diff(table, axis=0, prepend=0)[version, step]
    kept = (added != 0) | (step > np.r_[-1, versions][version])
    values = added if form == "added" else table[version, step]
    return {
        "dates": dates[step[kept]].tolist(),
        "reported": dates[versions[version[kept]]].tolist(),
        form: values[kept].tolist(),
    }


def request(seed):
    """Its series, each one's counts by step and lag, and what kind of request it is."""
    rng = np.random.default_rng(seed)
    step, form = str(rng.choice(list(STEPS), p=[0.4, 0.4, 0.2])), rng.choice(["added", "values"])
    frequency, most, longest, delays = STEPS[step]
    length = int(log_uniform(rng, FEWEST_STEPS, most * 2).clip(max=most))
    regions = rng.choice([1, 2, 4, 12])
    dates = pd.date_range("2020-01-01", periods=length, freq=frequency).strftime("%Y-%m-%d")
    count = min(length, rng.choice([rng.integers(2, FEW_VERSIONS + 1), length, 15]))
    versions = np.arange(length - count, length)
    if missed := bool(count > 4 and rng.random() < 0.2):
        versions = np.delete(versions, rng.integers(1, count - 1, 1 + count // 15))
    differ, withdrawn = regions > 1 and rng.random() < 0.6, rng.choice([0, 0, 0, 0.15])
    means, series, counts = log_uniform(rng, *delays, regions), [], []
    for mean in means if differ else np.full(regions, means[0]):
        pace = rng.uniform(8, 25) if step == "day" else rng.uniform(4, 12)
        wave = np.sin(np.arange(length) / pace + rng.uniform(0, 7)) + rng.normal(0, 0.07, length)
        expected = log_uniform(rng, 1, 10 ** rng.choice([3, 6])) * np.exp(wave)
        counts.append(stood_by_lag(rng, expected, mean, longest, withdrawn))
        # The last region may have joined late: with one version or two, or with few steps.
        last = len(series) == regions - 1 > 0
        own = versions[seed % 2 - 2 :] if last and seed % 3 == 0 else versions
        first = length - FEWEST_STEPS if last and seed % 6 == 1 else 0
        sent = reports(counts[-1][first:], dates[first:], own[own >= first] - first, str(form))
        series.append({"reports": {"cases": sent}, "step": step, "as_of": dates[-1]})
    kind = {"step": step, "form": form, "length": length, "versions": count, "missed": missed}
    return series, counts, kind | {"regions": regions, "differ": differ, "withdrawn": withdrawn}


def scores(seeds, tuning=None):
    """A row for each of the last three steps of each region."""
    rows, rng = [], np.random.default_rng(1)
    for seed in seeds:
        series, counts, kind = request(seed)
        histories = [place(Series(**one), Notes()) for one in series]
        found = zip(nowcasts(histories, "cases", None, tuning), histories, counts, strict=True)
        for region, (late, history, stood) in enumerate(found):
            draws = final_values(late, history, "cases", history.length - 3, sets.SAMPLES, rng)
            keys = kind | {
                "seed": seed,
                "region": region,
                "own": versions_spanned(history, "cases"),
                "refused": late.delays.outlast_history or late.delays.may_be_longer,
            }
            row = sets.scored(draws, stood[-3:, -1], np.diag(stood[-3:, 2::-1]), **keys)
            lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
            rows.append(row | {"lower": lower, "median": median, "upper": upper})
    table = sets.table_of(rows)
    for name in ("median", "upper"):
        table[f"{name}_ratio"] = (table[name] + MARGIN) / (table["observed"] + MARGIN)
    return table


def main(first=20_000, count=1000):
    table, report = scores(range(int(first), int(first) + int(count))), Report()
    table["few"] = pd.cut(
        table["own"], [0, 1, FEW_VERSIONS, np.inf], labels=["One version", "Few", "More"]
    )
    table["pool"] = np.select([table["differ"], table["regions"] > 1], ["unlike", "alike"], "alone")
    for keys, rows in table[table["horizon"] == 0].groupby(["few", "pool"], observed=True):
        name = ", ".join(keys)
        report.row(f"{name}: refused", 100 * rows["refused"].mean(), "%")
        rows = rows[~rows["refused"]]
        ratios = rows["median_ratio"]
        report.row(f"{name}: error in logs", rows["log_error"].mean())
        report.row(f"{name}: 95% coverage", 100 * rows["coverage_95"].mean(), "%")
        report.row(f"{name}: highest median over the truth", ratios.max(), "×")
        report.row(f"{name}: lowest median over the truth", ratios.min(), "×")
        report.row(f"{name}: highest upper limit over the truth", rows["upper_ratio"].max(), "×")
    report.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
