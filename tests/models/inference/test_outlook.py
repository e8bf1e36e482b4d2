import numpy as np
import pytest
from pydantic import ValidationError

from models.contract.forecast import ForecastRequest, ForecastResult
from models.core.run import Run
from models.inference.outlook import trend
from models.jobs.forecast import summarise
from models.jobs.forecasters import project
from tests.support.core import analyse, forecast_task


def wave(weeks, peak, height, width=4.0):
    return height * np.exp(-0.5 * ((np.arange(weeks) - peak) / width) ** 2)


def weekly(means, **fields):
    cases = np.random.default_rng(3).poisson(means + 20).tolist()
    return {"start": "2024-01-06", "step": "week", "cases": cases, **fields}


@pytest.mark.parametrize(
    ("probability", "name"),
    [
        (0.901, "growing"),
        (0.9, "likely_growing"),
        (0.75, "unclear"),
        (0.25, "unclear"),
        (0.1, "likely_declining"),
        (0.099, "declining"),
        (None, None),
    ],
)
def test_trend_bounds(probability, name):
    assert trend(probability).trend == name


@pytest.mark.parametrize("model", ["auto", "logistic", "baseline"])
def test_chances_are_shares_of_the_trajectories(model):
    series = weekly(wave(15, 15, 1000))
    request = {"series": series, "model": {"type": model}, "fit": {"samples": 200}}
    result = analyse("forecast", request | {"keep_samples": 200, "thresholds": [900, 1100]})
    paths, outlook = np.array(result["forecast"]["cases"]["samples"]), result["outlook"]

    for threshold in outlook["thresholds"]:
        above = paths > threshold["above"]
        assert threshold["by_step"] == pytest.approx(above.mean(axis=0))
        assert threshold["probability"] == pytest.approx(above.any(axis=1).mean())
    so_far = max(series["cases"])
    assert outlook["peak"]["probability_passed"] == pytest.approx((paths.max(1) <= so_far).mean())
    assert sum(outlook["peak"]["by_step"]) + outlook["peak"]["probability_passed"] == pytest.approx(
        1
    )
    assert outlook["peak"]["size"]["median"] == np.median(np.maximum(paths.max(1), so_far))
    assert (outlook["probability_growing"] is None) == (model == "baseline")
    totals = np.array(result["forecast"]["cumulative_cases"]["samples"])
    assert np.diff(totals) == pytest.approx(paths[:, 1:])


def test_after_a_wave_its_peak_has_passed():
    series = weekly(wave(26, 15, 1000))
    outlook = analyse("forecast", {"series": series})["outlook"]
    assert outlook["trend"] == "declining"
    assert outlook["peak"]["probability_passed"] > 0.95
    assert outlook["peak"]["size"]["median"] == max(series["cases"])


@pytest.mark.parametrize("weeks", [33, 37])
def test_an_earlier_wave_is_not_this_one(weeks):
    series = weekly(wave(weeks, 10, 9000) + wave(weeks, 44, 3000, 6) + 500)
    outlook = analyse("forecast", {"series": series})["outlook"]
    assert outlook["trend"] == "growing"
    assert outlook["peak"]["since_t"] > 20
    assert outlook["peak"]["probability_passed"] < 0.3


def test_a_long_lull_parts_two_small_waves():
    series = {"step": "week", "cases": [2, 6, 12, 7, 3, 1] + [0] * 30 + [1, 2, 3, 5]}
    peak = analyse("forecast", {"series": series, "model": {"type": "baseline"}})["outlook"]["peak"]
    assert peak["since_t"] > 30


def test_chance_differences_in_a_tail_start_no_wave():
    series = weekly(wave(22, 10, 500, 3))
    series["cases"] += [6, 3, 1, 0, 0, 1, 4, 3]
    peak = analyse("forecast", {"series": series, "model": {"type": "baseline"}})["outlook"]["peak"]
    assert peak["size"]["median"] == max(series["cases"])


@pytest.mark.parametrize("incomplete", [0, 3, 9])
def test_the_peak_of_daily_counts_by_week_is_a_week(incomplete):
    cases = np.rint(wave(73, 35, 300, 12)).tolist()
    series = {"start": "2024-01-03", "cases": cases, "incomplete": incomplete}
    peak = analyse("forecast", {"series": series, "week_ends_on": "saturday"})["outlook"]["peak"]
    assert peak["size"]["median"] == max(sum(cases[day : day + 7]) for day in range(4, 60, 7))


def test_nothing_is_said_of_a_present_that_was_not_reported():
    series = {"start": "2024-01-01", "cases": [100 + 5 * day for day in range(30)] + [None] * 14}
    outlook = analyse("forecast", {"series": series, "horizon": 0})["outlook"]
    assert outlook == {"probability_growing": None, "trend": None, "peak": None, "thresholds": []}


@pytest.mark.parametrize(
    "asked",
    [
        {"thresholds": [5], "horizon": 0},
        {"keep_samples": 1001},
        {"keep_samples": 900, "horizon": 300},
    ],
)
def test_questions_without_an_answer_are_refused(asked):
    with pytest.raises(ValidationError, match=next(iter(asked))):
        ForecastRequest.model_validate({"series": {"cases": [1, 2, 3]}, **asked})


def test_a_short_history_is_the_end_of_the_whole_one():
    request = ForecastRequest.model_validate(
        {"series": weekly(wave(30, 25, 800)), "serial_interval": {"mean": 3, "sd": 2}}
    )
    run = Run(1)
    task = forecast_task(request, run)
    projection = project(request.model, task, run)
    whole, short = (
        ForecastResult(**summarise(request, task, projection, run, first)) for first in (0, 20)
    )
    assert short.observed.t == short.reproduction.t == list(range(20, 30))
    assert short.reproduction.upper == whole.reproduction.upper[20:]
    for name, curve in short.fitted.items():
        assert curve.upper == pytest.approx(whole.fitted[name].upper[20:])
    assert (short.forecast, short.outlook) == (whole.forecast, whole.outlook)


@pytest.mark.parametrize("model", ["cori", "wallinga_teunis", "doubling_time"])
@pytest.mark.parametrize(("days", "expected"), [(45, "growing"), (90, "declining")])
def test_results_for_r_have_a_trend(model, days, expected):
    series = {"cases": np.random.default_rng(1).poisson(wave(days, 60, 900, 15) + 5).tolist()}
    request = {"series": series, "model": {"type": model}, "serial_interval": {"mean": 4, "sd": 2}}
    assert analyse("reproduction", request)["outlook"]["trend"] == expected
