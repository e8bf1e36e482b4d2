"""Seasons with empty summers, steep declines and series that seem to be over."""

import numpy as np
import pytest

from tests.support.core import analyse

SEASONS = np.exp(-((((np.arange(300) + 23) % 52 - 26) / 4) ** 2) / 2)  # peaks in weeks 3, 55, …


def weekly(values, horizon, unit="count"):
    series = {"step": "week", "streams": {"x": values.tolist()}, "units": {"x": unit}}
    return analyse("forecast", {"series": series, "horizon": horizon})


@pytest.mark.parametrize("weeks", [142, 246])
def test_a_season_after_an_empty_summer_is_like_the_ones_before(weeks):
    result = weekly(np.random.default_rng(0).poisson(600 * SEASONS[:weeks]), 30)
    assert max(result["forecast"]["x"]["median"]) == pytest.approx(600, rel=0.15)
    assert 600 < result["outlook"]["peak"]["size"]["upper"] < 8 * 600


def test_a_season_that_has_failed_to_begin_is_not_forecast_as_usual():
    counts = np.random.default_rng(0).poisson(600 * SEASONS[:259])
    counts[-20:] = 0
    assert weekly(counts, 1)["forecast"]["x"]["median"][0] < 0.2 * 600 * SEASONS[259]


def test_a_seasons_steep_decline_is_no_fluke():
    counts = np.rint(40 + 6000 * SEASONS[:223])
    assert counts[-1] < 0.6 * counts[-2]
    assert weekly(counts, 12)["forecast"]["x"]["upper"][-1] < counts[-1]


def test_a_rate_that_is_rounded_to_zero_in_summer_has_not_stopped():
    rates = np.round(5 * SEASONS + 0.02, 1)
    ahead = weekly(rates[:222], 20, "rate")["forecast"]["x"]
    assert ahead["median"] == pytest.approx(rates[222:242], abs=0.05)


def test_deaths_have_not_died_out_while_cases_surge():
    cases = [300, 700, 1000, 800, 500, 250, 100, 50, 20, 10, 8, 6, 5, 5, 6, 10, 20, 60, 250, 900]
    deaths = [1, 2, 6, 14, 20, 16, 10, 5, 2, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]
    series = {"step": "week", "cases": cases, "deaths": deaths}
    result = analyse("forecast", {"series": series, "target": "deaths", "horizon": 2})
    assert result["forecast"]["deaths"]["upper"][1] > 0.02 * cases[-1]


def test_regions_that_never_had_a_case_total_next_to_none():
    series = [{"name": str(n), "step": "week", "cases": [0] * 20} for n in range(40)]
    result = analyse("regional_forecast", {"series": series, "horizon": 30, "total": "All"})
    total = result["total"]["forecast"]["cases"]
    assert max(total["median"]) == 0
    assert 1 <= min(total["upper"]) <= max(total["upper"]) < 10


def test_a_share_of_zero_is_forecast_as_exactly_zero():
    assert not any(weekly(np.zeros(30), 4, "percent")["forecast"]["x"]["median"])


def test_a_constant_rate_that_turns_to_zeros_is_not_taken_as_rounded():
    result = weekly(np.r_[np.full(30, 500.0), 0, 0], 2, "rate")
    assert min(result["forecast"]["x"]["median"]) > 400
