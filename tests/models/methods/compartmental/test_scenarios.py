import numpy as np
import pytest

from tests.support.compartments import BEHAVIORAL, TIGHT, behavioral, curve, derived, simulate
from tests.support.core import analyse, warning_codes
from tests.support.data import paper_table

LEVERS = {
    "extended_seir": "transmission_multiplier",
    "siru": "transmission_multiplier",
    "behavioral": "policy_multiplier",
    "stochastic_sirf": "transmission_multiplier",
}


def forecast(model, *scenarios):
    series = {"start": "2020-02-19", "cases": paper_table("iran_regions_daily").iran[:12].tolist()}
    # These days cannot show when fear sets in, and once it has ended all contact no lever acts.
    fixed = {"risk_sensitivity": 0.05, "risk_threshold": 100} if model == "behavioral" else {}
    spec = {"type": model, "population": 8e7, "parameters": fixed}
    request = {"series": series, "model": spec, "horizon": 30}
    return analyse("forecast", request | {"fit": {"samples": 50}, "scenarios": list(scenarios)})


@pytest.mark.parametrize(("model", "lever"), LEVERS.items())
def test_scenarios_share_the_baselines_draws(model, lever):
    result = forecast(
        model,
        {"name": "same", "multiply": {lever: 1}},
        {"name": "less", "from": "2020-03-05", "multiply": {lever: 0.9}},
    )
    same, less = result["scenarios"].values()
    assert same["from_t"] == 11
    assert (same["forecast"], same["outputs"]) == (result["forecast"], result["outputs"])
    assert result["forecast"] == forecast(model)["forecast"]

    saved = less["difference"]["total_infected"]
    assert saved["lower"][:16] == saved["upper"][:16] == [0] * 16
    # The baseline's own interval is far wider than the effect, and yet its sign is sure.
    assert saved["lower"][20] < saved["upper"][20] < 0
    infected = result["outputs"]["total_infected"]
    assert infected["upper"][20] - infected["lower"][20] > -3 * saved["median"][20]
    assert less["forecast"]["cases"]["estimate"][-1] != result["forecast"]["cases"]["estimate"][-1]


def test_a_scenario_in_the_past_changes_the_total_that_the_forecast_continues_from():
    result = forecast("siru", {"name": "early", "from": 3, "set": {"transmission_multiplier": 0}})
    early = result["scenarios"]["early"]
    total = early["forecast"]["cumulative_cases"]["estimate"][0]
    assert total < 0.5 * 978
    assert curve(early, "infections")[4:] == pytest.approx(0)


def test_a_change_from_the_start_equals_a_run_at_that_value():
    scenario = {"name": "q", "set": {"quarantined_fraction": 0.3}}
    result = simulate("behavioral", 100, scenarios=[scenario], preset="iran_2020")
    values = BEHAVIORAL | {"quarantined_fraction": 0.3}
    expected = behavioral(values, 81e6, np.arange(101.0), **TIGHT)["total_infected"][-1]
    assert derived(result["scenarios"]["q"], "total_infected") == pytest.approx(expected, rel=1e-4)


def test_a_scenario_acts_on_top_of_the_schedule_and_can_end():
    schedule = [
        {"from": 20, "set": {"seasonal_multiplier": 0.8}},
        {"from": 10, "multiply": {"seasonal_multiplier": 0.5}},
    ]
    scenario = {
        "name": "pause",
        "from": 15,
        "multiply": {"seasonal_multiplier": 0.1},
        "then": [{"from": 25, "multiply": {"seasonal_multiplier": 10}}],
    }
    result = simulate("behavioral", 30, 1e12, {"seed_t": 0}, [scenario], schedule=schedule)
    baseline, paused = (
        curve(run, "reproduction") for run in (result, result["scenarios"]["pause"])
    )
    days = [10, 11, 16, 21, 26]
    assert baseline[days] / baseline[0] == pytest.approx([1, 0.5, 0.5, 0.8, 0.8], rel=1e-5)
    assert paused[days] / baseline[0] == pytest.approx([1, 0.5, 0.05, 0.08, 0.8], rel=1e-5)


@pytest.mark.parametrize(("moved", "t"), [("2020-03-29", 40), (70, 70)])
def test_moving_the_end_of_controls_equals_a_run_with_that_end(moved, t):
    scenario = {"name": "moved", "set": {"controls_end_t": moved}}
    found = simulate("extended_seir", 87, scenarios=[scenario], preset="iran_2020")["scenarios"]
    direct = simulate("extended_seir", 87, parameters={"controls_end_t": t}, preset="iran_2020")
    assert curve(found["moved"], "reported") == pytest.approx(curve(direct, "reported"), rel=1e-4)


def test_faster_isolation_lowers_r():
    scenario = {"name": "tracing", "multiply": {"isolation_rate": 2}}
    found = simulate("extended_seir", 87, scenarios=[scenario], preset="iran_2020")["scenarios"]
    assert found["tracing"]["difference"]["reproduction"]["estimate"][53] < -0.1


def test_a_drawn_value_pushed_past_its_limit_is_held_and_reported():
    scenario = {"name": "tests", "multiply": {"reported_fraction": 20}}
    result = simulate("stochastic_sirf", 300, 1e6, scenarios=[scenario], samples=50)
    assert "scenario_limited" in warning_codes(result)
    assert curve(result["scenarios"]["tests"], "cumulative_reported", "upper")[-1] < 940_488


def test_a_scenario_that_changes_nothing_says_so():
    idle = {"name": "idle", "set": {"controls_start_t": "2020-03-03"}}
    acting = {"name": "acting", "set": idle["set"] | {"decay_rate": 0.1}}
    notices = forecast("siru", idle, acting)["warnings"]
    (message,) = (n["message"] for n in notices if n["code"] == "scenario_without_effect")
    assert "'idle'" in message
