from tests.support.jobs import FORECASTS, quick, start_slow
from tests.support.outside import Cluster
from tests.support.service import Service, until


def test_two_apis_and_two_workers_share_one_redis(tmp_path):
    with Cluster(tmp_path) as cluster:
        first, second = cluster.api(), cluster.api()
        assert first.get("/readyz").json()["code"] == "no_worker"
        early = first.submit(FORECASTS, quick())

        workers = [cluster.worker(), cluster.worker()]
        assert second.ended(early)["status"] == "succeeded"
        until(lambda: first.get("/readyz").json().get("workers") == 2)
        together = [start_slow(client, samples=6000) for client in (first, second)]
        assert {sum(job_id in w.log.read_text() for job_id in together) for w in workers} == {1}

        # One worker is lost for good, and the other is asked to leave, which it does politely.
        workers[0].process.kill()
        ended = [second.ended(job_id) for job_id in together]
        assert sorted(job["attempts"] for job in ended) == [1, 2]
        assert ended[0]["result"] == ended[1]["result"] is not None
        last = start_slow(first, samples=3000)
        workers[1].stop()
        assert first.job(last)["status"] == "succeeded"


def test_serve_uses_an_outside_store_when_told(tmp_path):
    with Cluster(tmp_path) as cluster, Service(tmp_path, redis_url=cluster.url) as service:
        job_id = service.client.submit(FORECASTS, quick())
        assert cluster.api().ended(job_id)["status"] == "succeeded"
        assert not service.data.exists()
