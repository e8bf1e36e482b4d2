import datetime as dt
import gzip
import subprocess
import sys

import pytest

from tests.support.files import workbook
from tests.support.service import ROOT, WAIT, environment

PATH = "/v1/series/parse"
GUILAN = (ROOT / "examples" / "data" / "guilan.csv").read_bytes()
CASES = [3, 7, 7, 5, 10, 25, 25, 28, 40, 42, 39, 34]


@pytest.mark.parametrize(
    "sent",
    [
        {"content": GUILAN},
        {"content": GUILAN, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"content": GUILAN, "headers": {"Content-Type": "application/json"}},
        {"content": gzip.compress(GUILAN, mtime=0), "headers": {"Content-Encoding": "gzip"}},
        {"files": {"file": ("guilan.csv", GUILAN)}},
        {"files": {"any name": (None, GUILAN)}},
    ],
)
def test_a_file_may_come_in_any_wrapping(client, sent):
    answer = client.post(PATH, **sent).json()
    assert [series["cases"] for series in answer["series"]] == [CASES]
    assert (answer["read_as"]["cases_column"], answer["warnings"]) == (["new_cases"], [])


def test_a_workbook_in_a_form(client):
    content = workbook(Daily=[["date", "new_cases"], [dt.date(2020, 3, 1), 5]])
    answer = client.post(PATH, files={"file": ("daily.xlsx", content)}).json()
    assert (answer["series"][0]["dates"], answer["read_as"]["sheet"]) == (["2020-03-01"], "Daily")


def test_a_series_can_be_forecast_unchanged(client):
    (series,) = client.post(PATH, content=GUILAN).json()["series"]
    body = {"series": series, "model": {"type": "logistic"}, "fit": {"samples": 50}, "horizon": 1}
    job = client.post("/v1/forecasts", json=body, headers=WAIT).json()
    assert job["result"]["forecast"]["cases"]["dates"] == ["2020-02-27"]


def test_a_client_can_settle_every_doubt_from_the_problems_alone(client):
    content = "date,area,a,b\n1/2/2020,X,1,5\n2/2/2020,X,2,6\n1/2/2020,Y,3,7\n2/2/2020,Y,4,8\n"
    query = {}
    while (response := client.post(PATH, content=content, params=query)).status_code == 422:
        problem = response.json()
        assert problem["option"] not in query
        assert all(
            word in problem["detail"] for word in (problem["option"], *problem["candidates"])
        )
        assert problem["errors"][0]["pointer"] == f"/query/{problem['option']}"
        query[problem["option"]] = problem["candidates"][0]
    assert list(query) == ["date_order", "cases_column", "split_by", "cumulative"]
    assert [series["cases"] for series in response.json()["series"]] == [[1, 2], [3, 4]]


def test_options_may_be_repeated(client):
    content = (ROOT / "examples" / "data" / "iran_regions_daily.csv").read_bytes()
    query = {"region": ["North:region_1|region_3", "South:region_2"], "cumulative": False}
    series = client.post(PATH, content=content, params=query).json()["series"]
    assert [(each["name"], each["cases"][-1]) for each in series] == [
        ("North", 569),
        ("South", 160),
    ]


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        ({}, "empty_file"),
        ({"content": GUILAN, "params": {"case_column": "x"}}, "invalid_request"),
        ({"content": GUILAN, "params": {"filter": "no colon"}}, "invalid_request"),
        ({"files": {"file": GUILAN}, "data": {"cumulative": "true"}}, "invalid_request"),
        (
            {"content": GUILAN, "headers": {"Content-Type": "multipart/form-data"}},
            "invalid_request",
        ),
        (
            {
                "content": b'--b\r\nContent-Disposition: form-data; name="file"\r\n\r\n' + GUILAN,
                "headers": {"Content-Type": "multipart/form-data; boundary=b"},
            },
            "invalid_request",
        ),
    ],
)
def test_bad_requests(client, sent, code):
    response = client.post(PATH, **sent)
    assert (response.status_code, response.json()["code"]) == (422, code)


def test_the_route_does_not_load_pandas():
    code = "import sys, service.routes.files; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=environment()).returncode == 0
