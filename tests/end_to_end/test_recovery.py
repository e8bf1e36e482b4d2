"""Accepted jobs end, and stored results stay, whatever is killed."""

import psutil
import pytest

from benchmarks.faults import kills
from tests.support.jobs import FORECASTS, batch_of, metric, quick, slow, start_slow
from tests.support.queue import LISTS
from tests.support.service import Service, until
from workers.store import JobStore


@pytest.fixture
def own(tmp_path):
    with Service(tmp_path, concurrency=1) as service:
        yield service


def test_a_short_kills(tmp_path):
    outcome = kills(tmp_path, jobs=80, rounds=1)
    assert (outcome.equal, outcome.commits, outcome.faults) == (80, 80, 4)
    assert outcome.retries >= 1


def test_a_full_restart_keeps_results_and_finishes_queued_work(tmp_path):
    with Service(tmp_path, concurrency=1) as first:
        done = first.client.ended(first.client.submit(FORECASTS, quick()))
        running = start_slow(first.client, samples=6000)
        queued = first.client.submit(FORECASTS, quick())
        everything = first.descendants()
        first.process.kill()
        until(lambda: not any(map(is_alive, everything)))
    with Service(tmp_path, concurrency=1) as second:
        assert second.client.job(done["id"]) == done
        assert second.client.ended(queued)["status"] == "succeeded"
        recovered = second.client.ended(running)
        assert (recovered["status"], recovered["attempts"]) == ("succeeded", 2)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_job_whose_process_always_dies_fails_after_three_attempts(own):
    job_id = start_slow(own.client)
    for attempt in (1, 2, 3):
        until(lambda attempt=attempt: own.client.job(job_id)["attempts"] == attempt)
        for child in own.part("worker").children():
            child.kill()
    job = own.client.ended(job_id)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "worker_lost")
    assert own.client.result(FORECASTS, quick())["parameters"]


def test_a_long_job_holds_up_none_of_the_short_ones_claimed_with_it(own):
    own.client.result(FORECASTS, quick())
    body = batch_of([quick()] * 2 + [slow()] + [quick()] * 30)
    batch = own.client.post("/v1/batches", json=body)
    ids = [job["id"] for job in batch.json()["jobs"]]
    expected = {"succeeded": 2, "running": 1, "queued": 30, "failed": 0, "cancelled": 0}
    until(lambda: own.client.get(batch.headers["location"]).json()["counts"] == expected)
    own.client.post(f"/v1/jobs/{ids[2]}/cancel")
    ended = [own.client.ended(job_id) for job_id in ids[3:]]
    assert {(job["status"], job["attempts"]) for job in ended} == {("succeeded", 1)}
    assert metric(own.client, "curvecast_job_republished_total") == 0


def test_a_lost_message_is_sent_again(own):
    blocker = start_slow(own.client)
    job_id = own.client.submit(FORECASTS, quick())
    assert JobStore(f"unix://{own.data}/valkey.sock").redis.delete(*LISTS.values()) == 1
    own.client.post(f"/v1/jobs/{blocker}/cancel")
    assert own.client.ended(job_id)["status"] == "succeeded"
    assert metric(own.client, "curvecast_job_republished_total") == 1


def test_an_unreachable_store_is_a_503(own):
    done = own.client.ended(own.client.submit(FORECASTS, quick()))
    store = own.part("store")
    store.suspend()
    try:
        refused = own.client.post(FORECASTS, json=quick())
        assert own.client.get("/healthz").status_code == 200
    finally:
        store.resume()
    assert (refused.status_code, refused.json()["code"]) == (503, "store_unavailable")
    assert refused.headers["retry-after"]
    assert own.client.job(done["id"]) == done


def test_a_full_store_refuses_new_jobs_and_finishes_accepted_ones(tmp_path):
    with Service(tmp_path, max_store_bytes=3_000_000) as service:
        client, accepted = service.client, []
        while (response := client.post(FORECASTS, json=quick(horizon=200))).status_code == 202:
            accepted.append(response.json()["id"])
            assert len(accepted) < 2000
        assert (response.status_code, response.json()["code"]) == (503, "store_full")
        assert {client.ended(job_id)["status"] for job_id in accepted} == {"succeeded"}
        for job_id in accepted:
            client.delete(f"/v1/jobs/{job_id}")
        assert client.result(FORECASTS, quick())["parameters"]


def test_the_time_limit_and_expiry(tmp_path):
    seconds = 2 / 86_400
    with Service(tmp_path, concurrency=1, max_job_seconds=1, result_ttl_days=seconds) as service:
        job = service.client.ended(start_slow(service.client))
        assert (job["status"], job["error"]["code"]) == ("failed", "time_limit")
        assert "CURVECAST_MAX_JOB_SECONDS" in job["error"]["detail"]
        assert service.client.result(FORECASTS, quick())["parameters"]
        until(lambda: service.client.get(f"/v1/jobs/{job['id']}").status_code == 404)
