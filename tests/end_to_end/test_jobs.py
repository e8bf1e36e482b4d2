"""The job routes, over HTTP, Celery and Valkey."""

import json
import re
from pathlib import Path

import pytest

from models.jobs.kinds import KINDS
from tests.support.data import SERIAL_INTERVAL
from tests.support.jobs import COUNTS, FORECASTS, batch_of, metric, quick, slow, start_slow
from tests.support.service import ROOT, WAIT, until
from workers.records import NewJob, pack
from workers.store import JobStore


def test_a_job_from_submission_to_deletion(client):
    accepted = client.post(FORECASTS, json=quick())
    assert (accepted.status_code, accepted.headers["retry-after"]) == (202, "1")
    assert (accepted.json()["status"], accepted.json()["result"]) == ("queued", None)

    location = accepted.headers["location"]
    job = client.get(location, headers=WAIT).json()
    assert (job["status"], job["progress"], job["attempts"]) == ("succeeded", 1, 1)
    assert (
        accepted.json()["created_at"] == job["created_at"] < job["started_at"] < job["finished_at"]
    )
    assert client.get(f"{location}/result").json() == job["result"]
    assert client.post(f"{location}/cancel").json() == job

    assert client.delete(location).status_code == 204
    for response in (
        client.get(location),
        client.delete(location),
        client.post(f"{location}/cancel"),
    ):
        assert (response.status_code, response.json()["code"]) == (404, "job_not_found")


def test_the_papers_figures_arrive_in_one_call(client):
    fit = {"method": "least_squares", "errors": "poisson"}
    response = client.post(
        FORECASTS, json=quick(fit=fit, serial_interval=SERIAL_INTERVAL), headers=WAIT
    )
    assert response.status_code == 200
    result = response.json()["result"]
    assert result["parameters"]["r"]["estimate"] == pytest.approx(0.6467, abs=0.001)
    assert result["parameters"]["p"]["estimate"] == pytest.approx(0.9625, abs=0.001)
    assert result["reproduction"]["estimate"][-1] == pytest.approx(4.322, abs=0.01)
    assert result["assumptions"]["serial_interval"]["distribution"] == "gamma"
    assert len(result["forecast"]["cases"]["quantiles"]) == 23


def test_a_drawn_seed_repeats_the_result(client):
    first = client.result(FORECASTS, quick())
    assert client.result(FORECASTS, quick(seed=first["provenance"]["seed"])) == first
    assert client.result(FORECASTS, quick())["forecast"] != first["forecast"]


def test_an_idempotency_key_returns_the_same_job(client):
    key = {"Idempotency-Key": "night-1"}
    first = client.post(FORECASTS, json=quick(), headers=key).json()
    reordered = dict(reversed(quick().items()))
    assert client.post(FORECASTS, json=reordered, headers=key).json()["id"] == first["id"]
    other = client.post(FORECASTS, json=quick(horizon=4), headers=key)
    assert (other.status_code, other.json()["code"]) == (422, "idempotency_conflict")


def test_cancelling_a_running_job_frees_its_process(client, service):
    job_id = start_slow(client)
    until(lambda: client.job(job_id)["progress"] > 0)
    timed_out = client.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=0.1"})
    assert (timed_out.status_code, timed_out.json()["status"]) == (200, "running")
    assert client.get(f"/v1/jobs/{job_id}/result").json()["code"] == "result_not_ready"

    assert client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
    service.await_output(f'"job stopped", "job_id": "{job_id}"')
    assert client.job(job_id)["status"] == "cancelled"
    assert client.get(f"/v1/jobs/{job_id}/result").status_code == 409


def test_jobs_are_listed_in_pages_newest_first(client):
    ids = [client.submit(FORECASTS, quick()) for _ in range(5)]
    first = client.get("/v1/jobs", params={"limit": 2}).json()
    second = client.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    client.ended(ids[0])
    done = client.get("/v1/jobs", params={"status": "succeeded"}).json()["jobs"]
    assert {job["status"] for job in done} == {"succeeded"}


@pytest.mark.parametrize("value", ['"NaN"', "NaN", "1e999", "true", '"3"', "[1]", '"\\ud800"'])
def test_what_is_not_a_number_is_refused_in_valid_json(client, value):
    body = json.dumps(quick(series={"cases": [1, "?", 3]})).replace('"?"', value)
    response = client.post(FORECASTS, content=body, headers={"Content-Type": "application/json"})
    assert response.status_code == 422
    problem = json.loads(response.text, parse_constant=pytest.fail)
    assert [error["pointer"] for error in problem["errors"]] == ["/series/cases/1"]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"horizn": 3}, "/horizn", "Unknown field"),
        ({"series": {"start": "03/04/2025", "cases": COUNTS}}, "/series/start", "ISO"),
        ({"model": {"type": "logistik"}}, "/model/type", "logistic"),
        (
            {"model": {"type": "logistic", "parameters": {"K": {"low": 1}}}},
            "/model/parameters/K/low",
            "Unknown",
        ),
        ({"serial_interval": {"mean": 4}}, "/serial_interval", "both mean and sd"),
        ({"series": {"cases": [0] * 14}}, "/series/cases", "no cases"),
    ],
)
def test_problems_point_at_the_field(client, changes, pointer, words):
    (error,) = client.refusal(FORECASTS, quick(**changes))["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


@pytest.mark.parametrize(
    ("method", "path", "body", "media_type", "status"),
    [
        ("POST", FORECASTS, b"{", "application/json", 422),
        ("POST", FORECASTS, b"", "application/json", 422),
        ("POST", FORECASTS, b'"\xff"', "application/json", 422),
        ("POST", FORECASTS, b"{}", "application/x-www-form-urlencoded", 415),
        ("PUT", FORECASTS, b"{}", "application/json", 405),
        ("GET", "/v1/nothing", b"", "application/json", 404),
        ("GET", "/v1/jobs?limit=0", b"", "application/json", 422),
    ],
)
def test_every_error_is_a_problem(client, method, path, body, media_type, status):
    response = client.request(method, path, content=body, headers={"Content-Type": media_type})
    assert response.status_code == response.json()["status"] == status
    assert response.headers["content-type"] == "application/problem+json"


def test_a_batch_with_bad_items(client):
    body = batch_of(
        [quick(seed=1), quick(series={"name": "Empty", "cases": [0] * 9}), quick(horizon=-1)]
    )
    body["jobs"] += [{"kind": "guess", "request": {}}, 7]
    accepted = client.post("/v1/batches", json=body, headers={"Idempotency-Key": "batch-1"})
    assert accepted.status_code == 202
    location = accepted.headers["location"]
    until(lambda: client.get(location).json()["finished"])
    counts = client.get(location).json()["counts"]
    assert counts == {"queued": 0, "running": 0, "succeeded": 1, "failed": 4, "cancelled": 0}

    lines = [json.loads(line) for line in client.get(f"{location}/results").text.splitlines()]
    assert [line["index"] for line in lines] == [0, 1, 2, 3, 4]
    assert lines[0]["result"] == client.result(FORECASTS, quick(seed=1))
    assert (lines[1]["name"], lines[1]["error"]["code"]) == ("Empty", "no_cases")
    assert [line["error"]["errors"][0]["pointer"] for line in lines[2:]] == [
        "/horizon",
        "/kind",
        "",
    ]
    again = client.post("/v1/batches", json=body, headers={"Idempotency-Key": "batch-1"})
    assert again.json()["id"] == accepted.json()["id"]


def test_a_long_batch_is_checked_to_its_end_before_the_answer(client):
    """Most of it is checked after it is stored, while the workers start on it."""
    empty = quick(series={"cases": [0] * 9})
    batch = client.post("/v1/batches", json=batch_of([slow()] * 44 + [empty])).json()
    try:
        assert [job["status"] for job in batch["jobs"]] == ["queued"] * 44 + ["failed"]
        refused = client.job(batch["jobs"][-1]["id"])
        assert (refused["attempts"], refused["error"]) == (0, client.refusal(FORECASTS, empty))
    finally:
        client.post(f"/v1/batches/{batch['id']}/cancel")


def test_a_worker_checks_what_the_api_did_not_live_to(client, service):
    requests = [quick(fit={"profile": True}, model={"type": "baseline"}), quick(seed=1)]
    jobs = [NewJob("forecast", pack(json.dumps(one)), checked=False) for one in requests]
    JobStore(f"unix://{service.data}/valkey.sock").create(jobs, "open", 100, batch="unchecked")
    invalid, sound = (client.ended(job.id) for job in jobs)
    assert invalid["error"] == client.refusal(FORECASTS, requests[0])
    assert sound["result"] == client.result(FORECASTS, requests[1])


def test_a_single_job_overtakes_a_batch_which_can_be_cancelled(client):
    batch = client.post("/v1/batches", json=batch_of([quick(fit={"samples": 20_000})] * 300))
    location = batch.headers["location"]
    until(lambda: client.get(location).json()["counts"]["succeeded"])
    client.result(FORECASTS, quick())
    cancelled = client.post(f"{location}/cancel").json()
    assert cancelled["finished"]
    assert cancelled["counts"]["cancelled"] > 250


def test_metrics_count_jobs(client):
    names = (
        "curvecast_jobs_total",
        "curvecast_job_wait_seconds_count",
        "curvecast_job_run_seconds_count",
    )
    before = [metric(client, name) for name in names]
    client.result(FORECASTS, quick())
    assert [metric(client, name) for name in names] == [count + 1 for count in before]
    assert metric(client, "curvecast_workers") == 1


def test_logs_are_json_with_job_ids_and_no_data(client, service):
    series = {"name": "Secretville", "cases": [*COUNTS, 987654]}
    job_id = client.ended(client.submit(FORECASTS, quick(series=series)))["id"]
    service.await_output(f'"job succeeded", "job_id": "{job_id}"')
    text = service.log.read_text()
    entries = [json.loads(line) for line in text.splitlines() if job_id in line]
    assert {entry["message"] for entry in entries} == {
        "job accepted",
        "job started",
        "job succeeded",
    }
    assert not re.search(r"Secretville|\b987654\b", text)


def test_the_docs_need_no_network(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert addresses
    for address in addresses:
        assert address.startswith("/")
        assert client.get(address).status_code == 200


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_docs_examples_succeed(client, kind):
    operation = client.get("/openapi.json").json()["paths"][kind.path]["post"]
    examples = operation["requestBody"]["content"]["application/json"]["examples"]
    assert examples
    for example in examples.values():
        kind.result.model_validate(client.result(kind.path, example["value"]))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples/requests").glob("*.json")), ids=lambda p: p.stem
)
def test_the_example_requests_succeed(client, path):
    kind = KINDS[path.stem.split("-")[0]]
    kind.result.model_validate(client.result(kind.path, json.loads(path.read_text())))


def test_the_catalog_lists_each_curve_with_its_parameters(client):
    models = {model["type"]: model for model in client.get("/v1/models").json()["models"]}
    assert [parameter["name"] for parameter in models["richards"]["parameters"]] == [
        "r",
        "a",
        "K",
        "C0",
    ]


def test_the_api_process_never_loads_the_numerics(service):
    libraries = " ".join(
        Path(region.path).as_posix() for region in service.part("api").memory_maps()
    )
    assert "/numpy/" in libraries
    assert not re.search("/(numba|llvmlite|scipy|pandas|matplotlib)/", libraries)
