"""Seasons that repeat, and one story in a result."""

import numpy as np
import pytest
from scipy import stats

from tests.support.core import analyse, warning_codes
from tests.support.data import reference_table


def season(weeks):
    return 40 + 3000 * np.exp(-(((weeks % 52 - 20) / 4) ** 2) / 2)


@pytest.mark.parametrize(
    "start", [None, "2019-09-07", "2019-03-02"], ids=["undated", "north", "south"]
)
def test_a_season_that_repeats(start):
    series = {
        "start": start,
        "step": "week",
        "cases": season(np.arange(5 * 52 + 9)).round().tolist(),
    }
    result = analyse("forecast", {"series": series, "horizon": 30})
    median = result["forecast"]["cases"]["median"]
    assert median[3] == pytest.approx(446, rel=0.2)
    assert max(median) == pytest.approx(3040, rel=0.2)
    assert np.argmax(median) == pytest.approx(11, abs=1)
    assert result["outlook"]["peak"]["size"]["median"] == pytest.approx(3040, rel=0.2)
    assert median[-1] < 100


def test_a_season_sent_by_day_peaks_as_it_does_by_week():
    days = np.random.default_rng(1).poisson(season(np.arange(7 * (3 * 52 + 6)) / 7) / 7)

    def peak(step, cases):
        series = {"step": step, "cases": cases.tolist()}
        result = analyse("forecast", {"series": series, "report_step": "week", "horizon": 20})
        return max(result["forecast"]["cases"]["median"])

    assert peak("day", days) == pytest.approx(peak("week", days.reshape(-1, 7).sum(1)), rel=0.1)


def test_a_monthly_season():
    means = 60 + 900 * np.exp(-(((np.arange(84) % 12 - 7) / 1.3) ** 2) / 2)
    series = {
        "start": "2018-01-31",
        "step": "month",
        "cases": np.random.default_rng(1).poisson(means[:72]).tolist(),
    }
    ahead = analyse("forecast", {"series": series, "horizon": 12})["forecast"]["cases"]
    assert ahead["median"] == pytest.approx(means[72:], rel=0.25)


def test_the_forecast_starts_from_the_fit():
    table = reference_table("as_published/iran_provinces_wide.csv")
    provinces = table.filter(regex=r"_R\d$")
    assert provinces.shape[1] == 31
    for name, counts in provinces.items():
        cases = [None if np.isnan(count) else count for count in counts]
        result = analyse("forecast", {"series": {"cases": cases}, "fit": {"samples": 400}})
        if result["diagnostics"]["weekday_factors"] or cases[-1] in (0, None):
            continue
        growth = result["derived"]["growth_rate"]["median"]
        carried_on = result["fitted"]["cases"]["median"][-1] * np.exp(growth)
        quantiles = result["forecast"]["cases"]["quantiles"]
        assert quantiles["0.25"][0] - 1 <= carried_on <= quantiles["0.75"][0] + 1, name


def test_bands_are_smooth_whatever_the_seed():
    cases = np.random.default_rng(2).poisson(season(np.arange(15))).tolist()
    request = {"series": {"step": "week", "cases": cases}, "horizon": 8}
    first, second = (analyse("forecast", request, seed)["forecast"]["cases"] for seed in (1, 2))
    assert first["upper"] == second["upper"]


@pytest.mark.parametrize("step", ["day", "week"])
def test_growth_and_r_are_covered_in_the_two_weeks_after_a_sudden_change(step):
    rng, width, inside = np.random.default_rng(5), 7 if step == "week" else 1, []
    interval = np.diff(stats.gamma.cdf(np.arange(40) - 0.5, 6.25, scale=0.8))  # mean 5, SD 2
    for _ in range(100):
        before, after = rng.uniform(-0.06, 0.1, 2)
        rates = np.where(np.arange(84) < 84 - rng.integers(1, 15), before, after)
        means = np.exp(np.cumsum(rates))
        cases = rng.poisson(300 * means / means[60]).reshape(-1, width).sum(axis=1)
        request = {
            "series": {"step": step, "cases": cases.tolist()},
            "serial_interval": {"mean": 5, "sd": 2},
            "horizon": 1,
            "fit": {"samples": 300},
        }
        derived = analyse("forecast", request)["derived"]
        middle = 83 - width // 2  # of the last step
        r = means[middle] / (interval @ means[middle::-1][: len(interval)])
        truths = {"growth_rate": after, "reproduction_number": r}
        inside.append([derived[k]["lower"] <= x <= derived[k]["upper"] for k, x in truths.items()])
    assert np.mean(inside, axis=0).min() >= 0.9


@pytest.mark.parametrize(("week", "turns"), [(19, True), (15, False)])
def test_a_real_turn_ahead_is_named(week, turns):
    cases = 50 + 5000 * np.exp(-0.45 * np.abs(np.arange(5 * 52 + week + 2) % 52 - 20))
    result = analyse("forecast", {"series": {"step": "week", "cases": cases.round().tolist()}})
    assert ("trend_may_have_turned" in warning_codes(result)) == turns
