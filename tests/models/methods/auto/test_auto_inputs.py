"""Awkward series, and what `auto` must make of them."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.core.errors import AnalysisError
from tests.support.core import analyse, warning_codes

WITH_R = {"serial_interval": {"mean": 4, "sd": 2}}


def auto(cases, series=None, **options):
    return analyse("forecast", {"series": {"cases": cases, **(series or {})}, **options})


@pytest.mark.parametrize("step", ["day", "week"])
@pytest.mark.parametrize("cases", [[0] * 14, [9, 4, 1] + [0] * 40])
def test_no_recent_cases_forecast_about_zero(cases, step):
    result = auto(cases, {"step": step}, **WITH_R)
    forecast = result["forecast"]
    assert set(forecast["cases"]["median"]) == {0}
    assert max(forecast["cases"]["upper"]) <= 3
    assert result["derived"]["reproduction_number"]["median"] is None
    assert set(forecast["reproduction"]["median"]) == {None}
    assert result["derived"]["growth_rate"]["median"] is None
    assert {"no_recent_cases", "r_no_cases"} <= warning_codes(result)


@pytest.mark.parametrize(
    ("cases", "series"),
    [
        ([100] * 20 + [-90] + [100] * 3, {}),
        ([100] * 20 + [-5], {}),
        ([100] * 30 + [9000, 100, 100, -8800, 100], {}),
        ([100] * 20 + [None] * 3 + [100], {}),
        ([100] * 20 + [None] * 2, {}),
        ([None] * 20 + [100] * 9, {}),
        ([100] * 20 + [40, 8], {"incomplete": 2}),
        ([100] * 30 + [1500] + [100] * 6, {}),
        ([100] * 30 + [0, 0, 0, 400], {}),
        (list(range(4700, 6700, 100)), {"cumulative": True}),
    ],
    ids=[
        *("correction", "last correction", "spike corrected", "gap", "end", "start"),
        *("incomplete", "backlog", "holiday", "totals"),
    ],
)
def test_faults_do_not_move_a_steady_forecast(cases, series):
    result = auto(cases, series, report_step="week")
    assert result["forecast"]["cases"]["t"][0] == len(cases) + 6
    assert result["forecast"]["cases"]["median"][0] == pytest.approx(700, rel=0.2)
    assert len(result["warnings"]) > 1


@pytest.mark.parametrize("days", [28, 26, 27])
@pytest.mark.parametrize(
    "week",
    [[300, 100, 100, 100, 100, 0, 0], [0, 0, 700, 0, 0, 0, 0], [30, 20, 2000, 25, 30, 10, 15]],
    ids=["closed weekends", "one batch", "batch and trickle"],
)
def test_a_reporting_schedule_is_kept(week, days):
    result = auto((week * 4)[:days], **WITH_R)
    expected = (week * 6)[days : days + 7]
    assert result["forecast"]["cases"]["median"][:7] == pytest.approx(expected, rel=0.15, abs=2)
    assert result["derived"]["reproduction_number"]["median"] == pytest.approx(1, abs=0.05)
    assert "reporting_rhythm" in warning_codes(result)


@pytest.mark.parametrize(("back", "count"), [(1, 1000), (1, 300), (1, 10), (2, 1000), (3, 10)])
def test_one_stray_day_is_neither_a_surge_nor_a_collapse(back, count):
    cases = np.random.default_rng(0).poisson(100, 50).tolist()
    cases[-back] = count
    derived = auto(cases, **WITH_R)["derived"]
    assert derived["growth_rate"]["median"] == pytest.approx(0, abs=0.007)
    assert derived["reproduction_number"]["lower"] < 1 < derived["reproduction_number"]["upper"]


@pytest.mark.parametrize("last", [2500, 100])
def test_a_leap_in_the_last_week_may_be_real_or_a_fluke(last):
    cases = [*np.random.default_rng(0).poisson(500, 30).tolist(), last]
    forecast = auto(cases, {"step": "week"})["forecast"]["cases"]
    assert forecast["lower"][0] < min(500, last) < max(500, last) < forecast["upper"][0]


@pytest.mark.parametrize("model", ["auto", "baseline"])
@pytest.mark.parametrize("days", [36, 38, 40])
@pytest.mark.parametrize("week", [[300, 100, 100, 100, 100, 0, 0], [0, 0, 700, 0, 0, 0, 0]])
def test_a_calendar_week_keeps_the_batches_reported_in_it(week, days, model):
    options = {"week_ends_on": "saturday", "model": {"type": model}}
    forecast = auto((week * 6)[:days], {"start": "2024-01-01"}, **options)["forecast"]
    assert forecast["cases"]["median"][0] == pytest.approx(700, rel=0.05)
    assert forecast["cumulative_cases"]["median"][0] == pytest.approx(6 * 700, abs=35)


def test_rates_need_normal_errors_and_then_have_no_scale():
    rates = np.array([0.4, 1.3, 2.7, 3.1, 4.4, 5.2, 7.7, 8.1])
    with pytest.raises(AnalysisError, match='"normal"'):
        auto(rates.tolist())
    small, large = (
        auto((rates * scale).tolist(), fit={"errors": "normal"})["forecast"]["cases"]["median"]
        for scale in (1e-6, 1)
    )
    assert np.array(small) * 1e6 == pytest.approx(large, rel=0.01)
    assert 6 < large[0] < 12


def test_four_observations_are_too_few():
    with pytest.raises(AnalysisError, match=r"needs 5 .* 4 were given"):
        auto([3, 5, None, 8, 9])


def test_explosive_growth_is_bounded_and_flagged():
    result = auto([10.0**power for power in range(15)], horizon=365, fit={"samples": 100})
    assert {"forecast_capped", "long_horizon"} <= warning_codes(result)
    assert max(result["forecast"]["cases"]["upper"]) < 1e19


def test_a_horizon_of_zero_only_describes():
    result = auto([3, 5, 8, 12, 20], horizon=0, fit={"method": "least_squares"}, **WITH_R)
    assert result["forecast"]["cases"]["median"] == []
    assert len(result["fitted"]["cases"]["median"]) == 5
    assert "fit_not_used" in warning_codes(result)


COUNT = st.none() | st.integers(-20, 60) | st.sampled_from([0, 0, 0, 1, 5000, 1e15, 0.5, 1e-300])


@given(
    rows=st.lists(st.tuples(COUNT, COUNT), min_size=5, max_size=40),
    series=st.fixed_dictionaries(
        {"step": st.sampled_from(["day", "week"]), "incomplete": st.sampled_from([0, 0, 3])}
    ),
    model=st.sampled_from(["auto", "auto", "auto", "baseline"]),
    options=st.fixed_dictionaries(
        {"target": st.sampled_from(["cases", "deaths"]), "horizon": st.sampled_from([0, 1, 30])},
        optional={"report_step": st.just("week")},
    ),
)
def test_any_series_is_answered_or_refused(rows, series, model, options):
    cases, deaths = map(list, zip(*rows, strict=True))
    options = options | WITH_R | {"fit": {"errors": "normal", "samples": 10}}
    try:
        result = auto(cases, series | {"deaths": deaths}, model={"type": model}, **options)
    except AnalysisError:
        return
    json.dumps(result, allow_nan=False)
    levels = np.array(list(result["forecast"][options["target"]]["quantiles"].values()), float)
    assert (levels >= 0).all()
    assert (levels[1:] >= levels[:-1] * (1 - 1e-12)).all()


LEVEL_WEEKS = [400, 380, 450, 410, 390, 440, 420, 400]


@pytest.mark.parametrize(
    ("last", "code"), [([0, 410], "missed_report"), ([0, 820], "reporting_rhythm")]
)
def test_a_zero_week_does_not_halve_the_level(last, code):
    result = auto(LEVEL_WEEKS + last, {"step": "week"})
    assert result["forecast"]["cases"]["median"] == pytest.approx([410] * 4, rel=0.05)
    assert code in warning_codes(result)


def test_a_last_zero_week_may_or_may_not_be_made_up():
    result = auto([*LEVEL_WEEKS, 410, 0], {"step": "week"})
    forecast = result["forecast"]["cases"]
    assert forecast["median"][0] == pytest.approx(410, rel=0.1)
    assert forecast["upper"][0] > 820
    assert "backlog_expected" in warning_codes(result)


def test_zeros_that_end_a_steep_fall_are_no_backlog():
    forecast = auto([1, 3, 8, 20, 45, 60, 41, 25, 12, 0, 0, 0, 0, 0])["forecast"]["cases"]
    assert forecast["median"][0] < 5


def test_r_is_below_one_after_a_sharp_peak():
    derived = auto([1, 3, 8, 20, 45, 60, 41, 25, 12, 5], **WITH_R)["derived"]
    assert derived["growth_rate"]["lower"] < np.log(5 / 12) < derived["growth_rate"]["upper"] < 0
    assert derived["reproduction_number"]["upper"] < 1


@pytest.mark.parametrize(
    ("cases", "model"),
    [
        ([100] * 40 + [20, 15], {"type": "auto"}),
        ([5, 8, 12, 20, 26, 35, 50, 61, 80, 95], {"type": "logistic", "parameters": {"K": 100}}),
    ],
)
def test_a_fit_that_misses_the_latest_counts_says_so(cases, model):
    assert "latest_counts_missed" in warning_codes(auto(cases, model=model))
    assert "latest_counts_missed" not in warning_codes(
        auto(cases[:-2], model={"type": model["type"]})
    )


@pytest.mark.parametrize("model", ["auto", "baseline"])
def test_working_days_with_a_monday_catch_up_keep_their_weekly_sum(model):
    cases = ([300, 100, 104, 96, 101, None, None] * 6)[:-2]
    options = {"week_ends_on": "saturday", "model": {"type": model}}
    forecast = auto(cases, {"start": "2025-09-01"}, **options)["forecast"]
    assert forecast["cases"]["median"][:2] == pytest.approx([701, 701], rel=0.03)
    assert forecast["cumulative_cases"]["median"][0] == pytest.approx(6 * 701, abs=5)


def test_a_corrected_day_adds_its_likely_count_to_its_week():
    cases = [1000] * 37 + [-5, 1000, 1000]
    forecast = auto(cases, {"start": "2025-09-01"}, week_ends_on="saturday")["forecast"]
    assert forecast["cases"]["median"][0] == pytest.approx(7000, rel=0.01)
    assert forecast["cumulative_cases"]["median"][0] == pytest.approx(sum(cases) + 1000, abs=20)


@pytest.mark.parametrize("step", ["day", "week"])
def test_a_last_correction_is_no_backlog(step):
    result = auto([100] * 30 + [-5], {"step": step})
    assert result["forecast"]["cases"]["quantiles"]["0.9"][0] < 140
    assert "backlog_expected" not in warning_codes(result)


@pytest.mark.parametrize(("step", "steps"), [("day", 17), ("week", 3)])
def test_reports_that_turn_to_zeros_may_stay_so(step, steps):
    busy = np.random.default_rng(0).poisson(1000, 60).tolist()
    zeros, nulls = (
        auto(busy + [end] * steps, {"step": step}, report_step="week") for end in (0, None)
    )
    assert "silence_may_last" in warning_codes(zeros) - warning_codes(nulls)
    zeros, nulls = zeros["forecast"]["cases"], nulls["forecast"]["cases"]
    assert max(zeros["lower"]) == 0 < min(nulls["lower"])
    assert zeros["median"] == pytest.approx(nulls["median"], rel=0.03)
    assert zeros["upper"] == pytest.approx(nulls["upper"], rel=0.03)


def test_one_missed_day_is_no_weekly_closure():
    forecast = auto([100] * 28 + [0, 200] + [100] * 5)["forecast"]["cases"]
    assert forecast["quantiles"]["0.1"][0] > 70
    assert forecast["quantiles"]["0.9"][1] < 140
