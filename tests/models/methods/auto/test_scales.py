"""Units, sizes and horizons at which a forecast on the log scale can go wrong."""

import numpy as np
import pytest

from tests.support.core import analyse


def forecast(values, unit="count", step="day", **options):
    series = {"step": step, "streams": {"x": list(values)}, "units": {"x": unit}}
    if step == "month":
        series["start"] = "2024-01-31"
    return analyse("forecast", {"series": series, **options})


def test_smooth_beds_get_no_invented_noise():
    ahead = forecast(range(500, 620, 2), "level")["forecast"]["x"]
    assert 560 < ahead["lower"][0] < 620 < ahead["upper"][0] < 690


def test_two_small_shares_do_not_foretell_a_large_one():
    assert forecast([0, 0, 0, 0.001, 0.002], "proportion")["forecast"]["x"]["upper"][0] < 0.02


@pytest.mark.parametrize(("unit", "least", "most"), [("percent", 0.001, 0.1), ("level", 1, 5)])
def test_zeros_leave_room_for_a_case(unit, least, most):
    assert least <= forecast([0] * 60, unit, "week")["forecast"]["x"]["upper"][0] <= most


def test_a_young_series_does_not_start_again_after_a_year():
    ahead = forecast([20, 40, 80, 160, 320, 640], step="month", horizon=13)["forecast"]["x"]
    assert ahead["median"][12] == pytest.approx(ahead["median"][11], rel=0.05)


@pytest.mark.parametrize("growth", [0.05, 0.2, -0.1, -0.3])
def test_a_long_steady_trend_mostly_carries_on_for_two_weeks(growth):
    counts = np.rint(2000 * np.exp(growth * np.arange(-19, 1)))
    ahead = forecast(counts.tolist(), step="week", horizon=2)["forecast"]["x"]
    assert 2 / 3 < np.log(ahead["median"][1] / 2000) / (2 * growth) < 1.2


def test_a_few_trajectories_do_not_carry_the_mean_past_the_interval():
    ahead = forecast([0] * 19 + [1], step="week", horizon=30)["forecast"]["x"]
    assert ahead["mean"][-1] < 3 * ahead["upper"][-1]


def test_monthly_growth_is_known_to_within_a_few_doublings():
    growth = forecast((1000 * 2 ** np.arange(10)).tolist(), step="month")["derived"]["growth_rate"]
    assert growth["lower"] < np.log(2) / 30.4 < growth["upper"] < growth["lower"] + 0.06


@pytest.mark.parametrize("step", ["day", "week"])
@pytest.mark.parametrize(("unit", "whole"), [("percent", 100), ("proportion", 1)])
@pytest.mark.parametrize("share", [0.998, 1.0])
def test_a_share_at_or_near_the_whole_stays_there(share, unit, whole, step):
    result = forecast([share * whole] * 40, unit, step)
    ahead = result["forecast"]["x"]
    assert result["fitted"]["x"]["median"][-1] == pytest.approx(share * whole, rel=5e-4)
    assert ahead["median"] == pytest.approx([share * whole] * len(ahead["t"]), rel=1e-3)
    assert ahead["lower"][0] < share * whole <= ahead["upper"][0] <= whole


def test_a_high_share_keeps_its_weekday_pattern():
    week = [92, 93, 93, 92, 90, 82, 80]
    shares = np.tile(week, 11) + np.random.default_rng(0).normal(0, 0.7, 77)
    ahead = forecast(shares, "percent", horizon=7)["forecast"]["x"]
    assert ahead["median"] == pytest.approx(week, abs=1.5)
