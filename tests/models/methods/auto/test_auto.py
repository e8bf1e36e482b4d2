"""What `auto` makes of epidemics whose course is known."""

import numpy as np
import pytest

from tests.support.core import analyse, warning_codes

SERIAL_INTERVAL = {"mean": 3, "sd": 1.5}


def auto(series, **options):
    listed = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in series.items()}
    return analyse("forecast", {"series": listed, **options})


def medians(result, name="cases"):
    return np.array(result["forecast"][name]["median"])


def weight_of(result, kind):
    return sum(member["weight"] for member in result["members"] if member["type"] == kind)


@pytest.mark.parametrize(
    ("step", "days", "length", "rate", "first"),
    [
        ("day", 1, 30, 0.12, 20),
        ("day", 1, 30, 0.12, 2e12),
        ("day", 1, 30, -0.08, 5000),
        ("week", 7, 8, 0.1, 20),
    ],
)
def test_growth_and_r_of_an_exponential(step, days, length, rate, first):
    """With a gamma serial interval of shape 4 and scale 0.75, R = (1 + 0.75 r)⁴."""
    cases = np.rint(first * np.exp(rate * days * np.arange(length)))
    result = auto({"step": step, "cases": cases}, serial_interval=SERIAL_INTERVAL, horizon=2)
    derived = {name: values["estimate"] for name, values in result["derived"].items()}
    assert derived["growth_rate"] == pytest.approx(rate, rel=0.02)
    time = derived["doubling_time" if rate > 0 else "halving_time"]
    assert time == pytest.approx(np.log(2) / abs(rate), rel=0.02)
    assert derived["reproduction_number"] == pytest.approx((1 + 0.75 * rate) ** 4, rel=0.01)
    assert result["fitted"]["cases"]["median"] == pytest.approx(cases, rel=0.05)
    assert result["reproduction"]["median"][0] is None
    # The forecast starts at the fit's slope.
    assert 0.4 < np.log(medians(result)[-1] / cases[-1]) / (2 * days * rate) < 1.2
    later = result["forecast"]["reproduction"]["median"][-1]
    assert (later > 1) == (rate > 0)


def test_intervals_cover_simulated_waves_and_their_growth():
    rng, inside, growth_inside = np.random.default_rng(1), [], []
    for _ in range(40):
        width, end = rng.uniform(12, 30), rng.integers(25, 90)
        log_means = np.log(rng.uniform(50, 5000)) - 2 * np.log(
            np.cosh((np.arange(104) - 55) / width)
        )
        cases = rng.poisson(np.exp(log_means) * rng.gamma(40, 1 / 40, 104))
        result = auto({"cases": cases[:end]}, fit={"samples": 300})
        forecast, truth = result["forecast"]["cases"], cases[end : end + 14]
        inside.append((forecast["lower"] <= truth) & (truth <= forecast["upper"]))
        growth = result["derived"]["growth_rate"]
        growth_inside.append(growth["lower"] <= np.diff(log_means)[end - 2] <= growth["upper"])
    assert np.mean(inside) > 0.9
    assert np.mean(growth_inside) > 0.85


def test_a_long_steady_series_is_forecast_tightly():
    result = auto({"cases": np.random.default_rng(1).poisson(100, 3650)}, fit={"samples": 200})
    assert medians(result) == pytest.approx([100] * 14, rel=0.1)
    assert result["forecast"]["cases"]["upper"][-1] < 200


def test_members_are_named_and_weighted():
    rows = auto({"cases": [3, 5, 8, 12, 20]})["members"]
    assert sum(row["weight"] for row in rows) == pytest.approx(1)
    assert [row["rank"] for row in rows] == [1, 2, 3, 4, 5, 6]
    assert len({row["name"] for row in rows}) == 6


def test_an_outbreak_that_begins_after_zeros_is_seen_to_grow():
    assert medians(auto({"cases": [0] * 30 + [2, 5, 9, 14, 22]}))[6] > 30


def test_weeks_and_totals_are_sums_of_whole_trajectories():
    series = {"cases": np.random.default_rng(1).poisson(200, 40)}
    daily, weekly = auto(series, horizon=14), auto(series, horizon=2, report_step="week")
    totals, days = daily["forecast"]["cumulative_cases"], daily["forecast"]["cases"]
    first_week = weekly["forecast"]["cases"]["upper"][0]
    assert first_week == pytest.approx(totals["upper"][6] - series["cases"].sum())
    assert sum(days["median"][:7]) < first_week < sum(days["upper"][:7])


def test_the_weekday_pattern_is_repeated_and_is_not_growth():
    week = np.array([1300, 1200, 1100, 1100, 1000, 600, 400])
    result = auto({"start": "2024-01-01", "cases": np.random.default_rng(1).poisson([*week] * 5)})
    assert medians(result)[:7] == pytest.approx(week, rel=0.1)
    assert abs(result["derived"]["growth_rate"]["estimate"]) < 0.01
    factors = result["diagnostics"]["weekday_factors"]
    assert factors["sunday"] == pytest.approx(400 / week.mean(), rel=0.1)
    assert [w["code"] for w in result["warnings"]].count("weekday_pattern") == 1


def test_noise_is_not_taken_for_a_weekday_pattern():
    rng = np.random.default_rng(1)
    swings = [np.ptp(np.log(medians(auto({"cases": rng.poisson(400, 42)}))[:7])) for _ in range(9)]
    assert np.median(swings) < 0.05


def test_a_few_stray_cases_make_no_weekday_pattern():
    cases = np.zeros(84, int)
    cases[[30, 58, 65, 72, 75]] = 1
    factors = auto({"cases": cases})["diagnostics"]["weekday_factors"] or {"any": 1}
    assert max(factors.values()) < 1.5


@pytest.mark.parametrize("target", ["cases", "deaths"])
def test_the_same_seed_gives_the_same_result(target):
    series = {"cases": list(range(50, 110, 2)), "deaths": [3, 5, 4] * 10}
    assert auto(series, target=target, seed=5) == auto(series, target=target, seed=5)
    assert auto(series, target=target, seed=5) != auto(series, target=target, seed=6)


def test_cases_warn_of_deaths_that_have_not_yet_turned():
    rng, days = np.random.default_rng(1), np.arange(140)

    def cases(t):
        return 20_000 * np.exp(1.2 * np.sin(2 * np.pi * (t + 9) / 70))

    counts = {"cases": rng.poisson(cases(days)), "deaths": rng.poisson(0.02 * cases(days - 16))}

    def score(*names):
        series = {name: counts[name].tolist() for name in names}
        body = {"series": series, "target": "deaths", "origins": 10, "fit": {"samples": 200}}
        return analyse("backtest", body)["summary"][0]["log_wis"]

    assert score("cases", "deaths") < 0.8 * score("deaths")


def test_cases_that_deaths_do_not_follow_lose_their_weight():
    rng = np.random.default_rng(1)
    cases = rng.poisson(5000 * np.exp(1.5 * np.sin(np.arange(140) / 7)))
    result = auto({"cases": cases, "deaths": rng.poisson(200, 140)}, target="deaths")
    assert weight_of(result, "leading_cases") < 0.2
    assert medians(result, "deaths") == pytest.approx([200] * 14, rel=0.1)


def test_a_season_is_foreseen_from_earlier_years():
    means = 20 + 2000 * np.exp(-(((np.arange(250) % 52.18 - 26) / 5) ** 2))
    end = 4 * 52 + 26  # just before the fifth peak, with the counts still rising
    cases = np.random.default_rng(1).poisson(means[:end])
    result = auto({"step": "week", "cases": cases}, horizon=10)
    assert medians(result)[-1] < 0.25 * cases[-1]
    assert "long_horizon" not in warning_codes(result)
