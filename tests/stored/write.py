"""Writes a sample of the current stored format, once: `python -m tests.stored.write`."""

import gzip
import json
import shutil
import signal
import tempfile
from pathlib import Path

from models.jobs.kinds import KINDS
from tests.support.jobs import FORECASTS, batch_of, quick, start_slow
from tests.support.queue import LISTS
from tests.support.service import WAIT, Service, until
from workers.records import FORMAT
from workers.store import PREFIX, JobStore

KEY = {"Idempotency-Key": "stored"}


def fill(client):
    """Every kind of result, and a job in every state."""
    ended = [
        client.post(kind.path, json=next(iter(kind.request.examples.values())), headers=WAIT).json()
        for kind in KINDS.values()
    ]
    ended.append(client.post(FORECASTS, json=quick(), headers=KEY | WAIT).json())
    batch = client.post("/v1/batches", json=batch_of([quick(), quick(horizon=-1)])).json()
    ended += [client.ended(job["id"]) for job in batch["jobs"]]
    running = start_slow(client, samples=5000)
    cancelled, queued = (client.submit(FORECASTS, quick()) for _ in range(2))
    ended.append(client.post(f"/v1/jobs/{cancelled}/cancel").json())
    return {
        "ended": ended,
        "unfinished": [running, queued],
        "batch": client.get(f"/v1/batches/{batch['id']}").json(),
        "idempotent": {"request": quick(), "id": ended[len(KINDS)]["id"]},
    }


def main():
    folder = Path(__file__).parent / f"format-{FORMAT}"
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch, Service(scratch, concurrency=1) as service:
        expected = fill(service.client)
        for process in (worker := service.part("worker"), *worker.children()):
            process.send_signal(signal.SIGSTOP)
        redis = JobStore(f"unix://{service.data}/valkey.sock").redis
        # These name the machine, and the sweeper sends lost messages again.
        redis.delete(f"{PREFIX}workers", *LISTS.values())
        for key in redis.scan_iter(f"{PREFIX}job:*"):
            if redis.hexists(key, "worker"):
                redis.hset(key, "worker", "host:1")
        redis.bgrewriteaof()
        until(
            lambda: (
                redis.info("persistence")["aof_current_size"] == redis.info()["aof_base_size"] > 0
            )
        )
        shutil.copytree(service.data / "appendonlydir", folder / "appendonlydir")
    (folder / "expected.json.gz").write_bytes(gzip.compress(json.dumps(expected).encode()))


if __name__ == "__main__":
    main()
