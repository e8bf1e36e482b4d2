"""R and severity through the live service."""

import json
import re

import pytest

from tests.support.data import SERIAL_INTERVAL, paper_table
from tests.support.service import ROOT

STEADY = {"start": "2025-01-01", "cases": [200] * 60, "deaths": [4] * 60}


def test_r_by_the_last_day_of_each_window(client):
    body = {"series": STEADY, "model": {"type": "cori", "window": 7}}
    result = client.result("/v1/reproduction", body | {"serial_interval": SERIAL_INTERVAL})
    curve = result["reproduction"]
    assert (curve["t"][0], curve["dates"][0], curve["estimate"][0]) == (7, "2025-01-08", None)
    assert curve["estimate"][-1] == pytest.approx(1, abs=0.01)
    assert result["assumptions"]["serial_interval"]["distribution"] == "shifted_gamma"
    assert client.refusal("/v1/reproduction", body)["code"] == "missing_serial_interval"


def test_doubling_time_is_repeatable(client):
    body = {
        "series": {"cases": paper_table("iran_regions_daily").iran[:12].tolist()},
        "model": {"type": "doubling_time"},
        "serial_interval": SERIAL_INTERVAL,
        "seed": 7,
    }
    result = client.result("/v1/reproduction", body)
    assert result["derived"]["doubling_time"]["estimate"] == pytest.approx(1.2, abs=0.02)
    assert client.result("/v1/reproduction", body) == result


def test_ascertainment(client):
    delay = {"distribution": "lognormal", "mean": 13, "sd": 12.7}
    model = {"type": "delay_corrected", "delay": delay, "baseline_cfr": 0.014}
    found = client.result("/v1/severity", {"series": STEADY, "model": model})["derived"]
    assert found["naive_cfr"]["estimate"] == pytest.approx(0.02)
    assert found["cfr"]["estimate"] > 0.02
    assert found["ascertainment"]["estimate"] == pytest.approx(0.014 / found["cfr"]["estimate"])


def test_strata_that_do_not_match_are_named(client):
    model = {
        "type": "standardized",
        "population": [{"labels": {"age": "80-84"}, "count": 10}],
        "rates": [{"labels": {"age": "80+"}, "rate": 0.08}],
    }
    problem = client.refusal("/v1/severity", {"model": model})
    assert problem["code"] == "strata_mismatch"
    assert "80-84" in problem["detail"]
    assert "80+" in problem["detail"]


@pytest.mark.parametrize("kind", ["reproduction", "severity"])
def test_the_manuals_requests_work(client, kind):
    page = (ROOT / "docs" / f"{kind}.md").read_text()
    bodies = [json.loads(block) for block in re.findall(r"```json\n(.*?)```", page, re.DOTALL)]
    assert len(bodies) >= 3
    for body in bodies:
        assert client.result(f"/v1/{kind}", body)["model"] == body["model"]["type"]
