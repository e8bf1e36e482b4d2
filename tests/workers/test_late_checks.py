"""A batch's late checks, through the API and a store with no worker, so races can be staged."""

import hashlib

import pytest
from fastapi.testclient import TestClient

from service.app import create_app
from service.settings import Settings
from tests.support.jobs import batch_of, quick
from workers.records import NewJob, pack
from workers.store import Idempotency

BODY = batch_of([quick()] * 20 + [quick(series={"cases": [0] * 9})])
# As release 534d8f4 made it, which checked every item first and stored a refused one whole.
FINGERPRINT = "db08861a5cc61f40513adce79e622a10e4d5b365ff3adaf8edc9595d21ec1404"


@pytest.fixture
def api(store_url):
    return TestClient(create_app(Settings(redis_url=store_url)), base_url="http://localhost")


def test_a_job_that_the_answer_calls_failed_has_failed_though_it_was_claimed(api, monkeypatch):
    store = api.app.state.jobs.store
    note_checks = store.note_checks

    def after_a_claim(errors):
        assert all(store.claim(job_id, "here") for job_id in errors)
        note_checks(errors)

    monkeypatch.setattr(store, "note_checks", after_a_claim)
    answered = api.post("/v1/batches", json=BODY).json()["jobs"][-1]
    job = api.get(f"/v1/jobs/{answered['id']}").json()
    assert answered["status"] == job["status"] == "failed"
    assert job["error"]["code"] == "no_cases"


def test_a_batch_that_an_earlier_release_accepted_can_be_repeated(api):
    known = Idempotency(hashlib.sha256(b"night").hexdigest(), FINGERPRINT)
    api.app.state.jobs.store.create([NewJob("forecast", pack("{}"))], "open", 9, "earlier", known)

    key = {"Idempotency-Key": "night"}
    assert api.post("/v1/batches", json=BODY, headers=key).json().get("id") == "earlier"
    other = api.post("/v1/batches", json=batch_of([quick()]), headers=key)
    assert other.json()["code"] == "idempotency_conflict"
