import numpy as np
import pytest
from pydantic import ValidationError

from models.core.errors import AnalysisError
from service.settings import Settings
from tests.support.core import analyse, check

WEEKS = np.arange(30)


def region(name, size=100, weeks=30, **fields):
    rng = np.random.default_rng(list(name.encode()))
    means = size * np.exp(-(((WEEKS - 34) / 9) ** 2) / 2)
    start = np.datetime64("2025-03-01") + 7 * (30 - weeks)
    return {
        "name": name,
        "start": str(start),
        "step": "week",
        "cases": rng.poisson(means)[-weeks:].tolist(),
    } | fields


def forecast(series, **options):
    return analyse("regional_forecast", {"series": series, **options})


@pytest.mark.parametrize("model", ["auto", "baseline", "logistic"])
def test_the_total_sums_joint_trajectories(model):
    series = [region("a"), region("b", 900), region("c", 40, weeks=20, incomplete=1)]
    result = forecast(
        series, total="all", keep_samples=50, model={"type": model}, fit={"samples": 200}
    )
    assert [one["name"] for one in result["regions"]] == ["a", "b", "c"]
    parts = np.array([one["forecast"]["cases"]["samples"] for one in result["regions"]])
    assert result["total"]["forecast"]["cases"]["samples"] == pytest.approx(parts.sum(axis=0))
    assert result["total"]["observed"]["counts"]["cases"][-2] == sum(
        one["cases"][-2] for one in series
    )


def test_the_totals_fit_is_the_sum_of_the_fits():
    noisy = {"cases": np.random.default_rng(2).poisson(400, 120).tolist(), "start": "2023-06-10"}
    series = [region("a", **noisy), region("b", **noisy)]
    result = forecast(series, total="all", history=5)
    one, total = result["regions"][0], result["total"]
    assert total["metrics"]["mae"] == pytest.approx(2 * one["metrics"]["mae"], rel=0.02)
    for name in ("cases", "cumulative_cases"):
        twice = 2 * np.array(one["fitted"][name]["mean"])
        assert total["fitted"][name]["mean"] == pytest.approx(twice, rel=0.005)


def test_a_short_history_has_the_bands_of_the_whole_fit():
    series = region("a", cases=np.random.default_rng(2).poisson(400, 150).tolist())
    alone = analyse("forecast", {"series": series})["fitted"]
    for name, fitted in forecast([series], history=5)["regions"][0]["fitted"].items():
        widths = [np.subtract(one["upper"], one["lower"])[-5:] for one in (fitted, alone[name])]
        assert widths[0] == pytest.approx(widths[1], rel=0.25)


def test_regions_move_together():
    result = forecast([region("a", 900), region("b", 900)], keep_samples=500)
    first, second = (
        np.log(one["forecast"]["cases"]["samples"])[:, -1] for one in result["regions"]
    )
    assert 0.1 < np.corrcoef(first, second)[0, 1] < 0.8


def test_the_total_of_like_regions_has_their_growth_and_r():
    result = forecast(
        [region(name, 5000) for name in "ab"], total="all", serial_interval={"mean": 3, "sd": 1.5}
    )
    for name in ("growth_rate", "reproduction_number"):
        parts = [one["derived"][name]["median"] for one in result["regions"]]
        assert result["total"]["derived"][name]["median"] == pytest.approx(np.mean(parts), abs=0.01)


def lagging(name, size, weeks):
    cases = np.rint(size * np.exp(-0.1 * WEEKS)).tolist()
    return region(name, cases=cases[:-weeks] + [None] * weeks)


def test_a_total_takes_todays_growth_and_r_from_the_regions_that_still_report():
    options = {"total": "all", "serial_interval": {"mean": 3, "sd": 1.5}}
    result = forecast([region("a", 9000), lagging("old", 60, 12)], **options)
    current, old, total = (one["derived"] for one in (*result["regions"], result["total"]))
    for name in ("growth_rate", "reproduction_number"):
        assert old[name]["median"] is None
        assert total[name]["median"] == pytest.approx(current[name]["median"], abs=0.01)
    total = forecast([region("a", 90), lagging("old", 60_000, 6)], **options)["total"]["derived"]
    assert total["growth_rate"]["median"] is total["reproduction_number"]["median"] is None


def test_a_total_shows_no_value_that_is_largely_filled_in():
    large, small = region("a", 9000), region("b", 60)
    large["cases"][-4] = small["cases"][-2] = None
    shown = forecast([large, small], total="all")["total"]["observed"]["counts"]["cases"]
    assert [value is None for value in shown[-4:]] == [True, False, False, False]


def test_regions_with_no_step_in_common_have_no_total():
    error = forecast([lagging("old", 500, 2), region("new", weeks=1)], total="all")["total"][
        "error"
    ]
    assert error["message"].endswith("of old ended before another region's began.")


def test_shares_are_weighted_by_population():
    series = [
        region(name, cases=[share] * 30, units={"cases": "percent"}, population=people)
        for name, share, people in (("a", 10, 3e6), ("b", 2, 1e6))
    ]
    total = forecast(series, total="all")["total"]
    assert total["forecast"]["cases"]["median"][0] == pytest.approx(8, rel=0.05)
    del series[1]["population"]
    assert forecast(series, total="all")["total"]["error"]["code"] == "missing_population"


def test_a_bad_region_fails_alone():
    result = forecast([region("a"), region("bad", deaths=[1]), region("c")], total="all")
    assert ["error" in one for one in result["regions"]] == [False, True, False]
    assert result["regions"][1]["error"]["code"] == "length_mismatch"
    assert result["total"]["error"]["code"] == "region_failed"


def test_a_very_short_region_borrows_from_the_rest():
    def ahead(rate):
        others = [
            region(name, cases=np.rint(300 * np.exp(rate * (WEEKS - 29))).tolist())
            for name in "abcdef"
        ]
        return forecast([region("new", weeks=1, cases=[300]), *others])["regions"][0]["forecast"][
            "cases"
        ]["median"][1]

    assert ahead(-0.15) < 300 < ahead(0.15)


def test_a_region_that_lags_learns_from_the_others_as_they_stood():
    def ahead(others):
        series = [region("late", start="2025-02-22"), *others]
        return forecast(series)["regions"][0]["forecast"]["cases"]["median"]

    falling = np.rint(300 * np.exp(-0.15 * np.maximum(np.arange(31) - 24, 0))).tolist()
    as_sent, as_they_stood = (
        ahead([region(name, cases=cases, start="2025-02-22") for name in "abcdef"])
        for cases in (falling, falling[:-1])
    )
    assert as_sent == pytest.approx(as_they_stood, abs=1)
    assert as_sent[-1] < 0.95 * ahead([])[-1]


@pytest.mark.parametrize("start", ["2025-02-25", "2024-03-02"], ids=["weekday", "year"])
def test_regions_that_end_far_apart_have_no_total(start):
    result = forecast([region("a"), region("b", start=start)], total="all")
    assert result["total"]["error"]["code"] == "regions_differ"


def test_in_a_total_a_region_that_lags_ends_with_nulls():
    cases = region("b")["cases"][:-2]
    short, padded = (
        forecast([region("a"), region("b", cases=sent)], total="all")
        for sent in (cases, [*cases, None, None])
    )
    assert short == padded
    assert short["total"]["forecast"]["cases"]["t"][0] == 30


def test_in_a_total_the_weeks_that_a_region_lacks_are_no_gaps_to_fill_with_zeros():
    series = [region(name, gaps="zero", cases=[10] * n) for name, n in (("a", 30), ("b", 25))]
    total = forecast(series, total="all")["total"]
    assert total["forecast"]["cases"]["median"][0] == pytest.approx(20, abs=3)


def test_a_region_that_fails_does_not_move_the_forecasts_of_the_rest():
    failing = region("b", cases=None, deaths=[5] * 40)
    result = forecast([region("a"), failing], total="all", target="cases")
    assert result["regions"][0]["forecast"]["cases"]["t"][0] == 30


def test_in_a_total_the_reports_that_a_region_has_yet_to_send_are_no_zeros():
    def reports(name, days):
        dates = (np.datetime64("2025-03-01") + np.arange(days)).astype(str).tolist()
        entries = {"dates": dates, "reported": dates, "added": [100] * days}
        return {"name": name, "reports": {"cases": entries}}

    total = forecast([reports("a", 60), reports("b", 55)], total="all")["total"]
    assert total["forecast"]["cases"]["median"][0] == pytest.approx(200, rel=0.05)


@pytest.mark.parametrize("unassigned", [0, 15, 60])
def test_a_nation_beside_its_regions_is_not_counted_twice(unassigned):
    north, south, other = np.random.default_rng(3).poisson([[200], [300], [unassigned]], (3, 30))
    counts = {"north": north, "south": south, "nation": north + south + other}
    regions = [region(name) | {"cases": cases.tolist()} for name, cases in counts.items()]
    error = forecast(regions, total="all")["total"]["error"]
    assert (error["code"], error["message"].split()[0]) == ("total_among_regions", "nation")


@pytest.mark.parametrize("size", [1, 30])
def test_a_region_as_large_as_the_rest_is_no_nation(size):
    counts = np.random.default_rng(3).poisson(size * np.c_[[200, 300, 500]], (3, 30))
    regions = [region(str(n)) | {"cases": cases.tolist()} for n, cases in enumerate(counts)]
    assert "error" not in forecast(regions, total="all")["total"]


def test_histories_are_cut():
    for options, steps in (({}, 26), ({"history": 3}, 3)):
        (one,) = forecast([region("a")], **options)["regions"]
        assert one["observed"]["t"] == one["fitted"]["cases"]["t"] == list(range(30 - steps, 30))


def test_it_is_refused_if_no_region_can_be_forecast():
    with pytest.raises(AnalysisError) as refusal:
        forecast([region("a", deaths=[1])])
    assert (refusal.value.code, refusal.value.pointer) == ("length_mismatch", "/series/0")
    with pytest.raises(ValidationError, match="two regions"):
        forecast([region("a")], total="a")


@pytest.mark.parametrize(("step", "steps"), [("week", 522), ("day", 3653)])
def test_the_default_limits_admit_sixty_regions_of_ten_years(step, steps):
    series = [{"name": str(n), "step": step, "cases": [5] * steps} for n in range(60)]
    assert check("regional_forecast", {"series": series}).work <= Settings().max_work


def test_a_backtest_of_many_regions_scores_them_all():
    series = [region("a"), region("b", 900), region("c", weeks=12)]
    result = analyse(
        "backtest", {"series": series, "origins": 3, "horizon": 2, "fit": {"samples": 100}}
    )
    assert result["summary"][0]["count"] == 3 * 3 * 2
    last = result["forecasts"][-1]
    assert (last["region"], last["observed"]) == ("c", series[2]["cases"][-2:])

    series[0]["cases"][-2:] = [9000, 9000]
    changed = analyse(
        "backtest", {"series": series, "origins": 3, "horizon": 2, "fit": {"samples": 100}}
    )
    assert changed["forecasts"][-1]["forecast"] == last["forecast"]
