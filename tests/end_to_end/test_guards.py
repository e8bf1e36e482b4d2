"""Keys, origins and limits."""

import gzip
import json

import pytest

from tests.support.jobs import COUNTS, FORECASTS, batch_of, quick, slow
from tests.support.service import Client, Service

JSON = {"Content-Type": "application/json"}
LIMITS = {
    "max_body_bytes": 2000,
    "max_batch_bytes": 4000,
    "max_file_bytes": 3000,
    "max_nesting": 8,
    "max_series_length": 100,
    "max_horizon": 70,
    "max_samples": 100_000,
    "max_work": 6_300_000,
    "max_batch_size": 3,
    "max_queued_jobs": 4,
}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    keys = {"api_keys": "key-of-ann, key-of-bo", "cors_origins": "https://dashboard.example"}
    with Service(tmp_path_factory.mktemp("keyed"), **keys, **LIMITS) as service:
        yield service


@pytest.fixture
def ann(keyed):
    with Client(keyed.url, "key-of-ann") as client:
        yield client
        for job in client.get("/v1/jobs").json()["jobs"]:
            client.delete(f"/v1/jobs/{job['id']}")


@pytest.fixture
def bo(keyed):
    with Client(keyed.url, "key-of-bo") as client:
        yield client


@pytest.mark.parametrize("key", [None, "key-of", "key-of-ann,"])
def test_every_route_but_the_open_ones_needs_a_key(keyed, key):
    with Client(keyed.url, key) as stranger:
        for path, operations in stranger.get("/openapi.json").json()["paths"].items():
            for method in operations:
                response = stranger.request(method, path, content="{", headers=JSON)
                is_open = path in ("/", "/healthz", "/readyz")
                assert response.status_code == (200 if is_open else 401), (method, path)


def test_a_key_sees_only_its_own(keyed, ann, bo):
    same = {"Idempotency-Key": "shared"}
    job_id = ann.post(FORECASTS, json=quick(), headers=same).json()["id"]
    batch_id = ann.post("/v1/batches", json=batch_of([quick()])).json()["id"]
    for path, operations in bo.get("/openapi.json").json()["paths"].items():
        for method in operations if "{id}" in path else ():
            target = path.format(id=job_id if "jobs" in path else batch_id)
            assert bo.request(method, target).status_code == 404, (method, path)
    assert job_id not in bo.get("/v1/jobs").text
    assert bo.post(FORECASTS, json=quick(horizon=1), headers=same).status_code == 202
    assert ann.ended(job_id)["status"] == "succeeded"
    stored = b"".join(path.read_bytes() for path in keyed.data.rglob("*") if path.is_file())
    assert job_id.encode() in stored
    assert b"key-of" not in stored + keyed.log.read_bytes()


@pytest.mark.parametrize(
    ("origin", "allowed"), [("https://dashboard.example", True), ("https://other.example", False)]
)
def test_cors_follows_the_setting(keyed, origin, allowed):
    asked = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    response = keyed.client.options(FORECASTS, headers={"Origin": origin, **asked})
    assert ("access-control-allow-origin" in response.headers) == allowed


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.rebound.example:8000"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:9000"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
    ],
)
def test_without_keys_foreign_hosts_and_origins_are_refused(client, headers, status):
    assert client.get("/v1/jobs", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("setting", "request_with"),
    [
        ("max_series_length", lambda n: quick(series={"cases": [*COUNTS, *[400] * (n - 12)]})),
        ("max_horizon", lambda n: quick(horizon=n)),
        ("max_samples", lambda n: quick(fit={"samples": n})),
        ("max_work", lambda n: quick(fit={"samples": -(-n // 70)}, horizon=58)),
    ],
)
def test_request_limits(ann, setting, request_with):
    ann.submit(FORECASTS, request_with(LIMITS[setting]))
    problem = ann.refusal(FORECASTS, request_with(LIMITS[setting] + 1))
    assert setting.upper() in problem["detail"]


def test_two_distant_dates_count_as_a_long_series(ann):
    series = {"dates": ["0001-01-01", "9999-01-01"], "step": "day", "cases": [1, 2]}
    assert ann.refusal(FORECASTS, quick(series=series))["code"] == "series_too_long"


ENCODINGS = {
    "plain": (lambda body: body, {}),
    "chunked": (lambda body: iter([body[:50], body[50:]]), {}),
    "zipped": (gzip.compress, {"Content-Encoding": "gzip"}),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    ("setting", "path", "text"),
    [
        ("max_body_bytes", FORECASTS, json.dumps(quick())),
        ("max_batch_bytes", "/v1/batches", json.dumps(batch_of([quick()]))),
    ],
)
def test_body_limits(ann, encoding, setting, path, text):
    encode, headers = ENCODINGS[encoding]
    under, over = (
        ann.post(path, content=encode(text.ljust(size, "\n").encode()), headers=JSON | headers)
        for size in (LIMITS[setting], LIMITS[setting] + 1)
    )
    assert under.is_success, under.text
    assert over.status_code == 413
    assert setting.upper() in over.json()["detail"]


def test_a_broken_zip_is_named(ann):
    zipped = gzip.compress(json.dumps(quick()).encode())[:-5]
    response = ann.post(FORECASTS, content=zipped, headers=JSON | {"Content-Encoding": "gzip"})
    assert (response.status_code, "gzip" in response.text) == (422, True)


def test_the_nesting_limit_ignores_brackets_in_text(ann):
    ann.submit(FORECASTS, quick(series={"name": '\\"' + "[" * 50, "cases": COUNTS}))
    for depth, code in ((8, "invalid_request"), (9, "nesting_too_deep")):
        assert ann.refusal(FORECASTS, json.loads("[" * depth + "]" * depth))["code"] == code


def test_a_body_of_countless_parts_is_refused_unparsed(client):
    assert client.refusal(FORECASTS, [{}] * 99_999)["code"] == "invalid_request"
    assert "MAX_BODY_BYTES" in client.refusal(FORECASTS, [{}] * 100_000, 413)["detail"]
    assert len(client.refusal(FORECASTS, dict.fromkeys(map(str, range(50_000))))["errors"]) == 1


def test_batch_size_and_queue_depth(ann, bo):
    assert ann.refusal("/v1/batches", batch_of([quick()] * 4))["code"] == "batch_too_large"
    assert ann.post("/v1/batches", json=batch_of([slow()] * 3)).status_code == 202
    last = ann.submit(FORECASTS, slow())
    full = ann.post(FORECASTS, json=quick())
    assert (full.status_code, full.json()["code"]) == (429, "queue_full")
    assert full.headers["retry-after"]
    bo.submit(FORECASTS, quick())
    ann.post(f"/v1/jobs/{last}/cancel")
    ann.submit(FORECASTS, quick())
