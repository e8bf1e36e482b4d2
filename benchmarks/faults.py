"""Disturb the service while jobs of every kind flow, and compare with an undisturbed run.

python -m benchmarks.faults [kills | failovers | full_disks | each_kind] [JOBS]
"""

import datetime as dt
import json
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import psutil

from benchmarks.limits import WORK, most_within
from benchmarks.report import Report
from models.jobs.kinds import KINDS
from service.settings import Settings
from tests.support.core import analyse
from tests.support.disks import with_mounts
from tests.support.jobs import example, metric, quick
from tests.support.outside import Cluster
from tests.support.relay import Relay
from tests.support.service import Client, Service, until

VICTIMS = ("child", "worker", "api", "store")
EXAMPLE_EVERY, BATCH_SIZE = 10, 30
EXAMPLES = [
    *((kind.name, next(iter(kind.request.examples.values()))) for kind in KINDS.values()),
    ("forecast", example("forecast-own-model")),
    ("simulation", example("simulation-sir")),
]


@dataclass
class Outcome:
    equal: int
    commits: int
    retries: int
    faults: int
    longest_pause: float


def job(seed):
    """Its kind and request: a growth curve, or now and then, each of the examples in turn."""
    if seed % EXAMPLE_EVERY < EXAMPLE_EVERY - 1:
        return "forecast", quick(fit={"samples": 3000}, seed=seed)
    kind, request = EXAMPLES[seed // EXAMPLE_EVERY % len(EXAMPLES)]
    return kind, request | {"seed": seed}


@cache
def undisturbed(seed):
    return json.dumps(analyse(*job(seed)))


def submit(client, seeds):
    """As a careful client does: again, under the same key, until it is accepted. Returns ids."""
    kind, body = job(seeds[0])
    path, key = KINDS[kind].path, {"Idempotency-Key": f"job-{seeds[0]}"}
    if len(seeds) > 1:
        items = [{"kind": kind, "request": request} for kind, request in map(job, seeds)]
        path, body = "/v1/batches", {"jobs": items}

    def accepted():
        response = client.post(path, json=body, headers=key)
        assert response.status_code in (202, 503), response.text
        return response.status_code == 202 and response.json()

    answer = until(accepted, 120)
    return [one["id"] for one in answer.get("jobs", [answer])]


def succeeded(client):
    answer = client.get("/metrics")
    return answer.is_success and metric(client, "curvecast_jobs_total", status="succeeded")


def run_through(client, faults, jobs):
    """Each fault is a function, and strikes while its share of the jobs is sent and computed.

    The first half of the faults meet single jobs, and the rest meet batches.
    """
    ids, struck, share = [], [], jobs // len(faults)
    with Client(client.base_url) as sender, ThreadPoolExecutor(1) as pool:
        for index, fault in enumerate(faults):
            seeds = range(index * share, jobs if index == len(faults) - 1 else (index + 1) * share)
            size = 1 if index < len(faults) / 2 else BATCH_SIZE
            groups = [seeds[first : first + size] for first in range(0, len(seeds), size)]
            sent = [pool.submit(submit, sender, group) for group in groups]
            sent[len(sent) // 2].result()
            until(lambda: metric(client, "curvecast_jobs_running"))
            fault()
            struck.append(time.time())
            ids += [job_id for future in sent for job_id in future.result()]
            nearly_all = len(ids) - 4
            until(lambda wanted=nearly_all: succeeded(client) >= wanted, 300)
    ended = [client.ended(job_id) for job_id in ids]
    commits, retries = succeeded(client), metric(client, "curvecast_job_retries_total")
    starts = [dt.datetime.fromisoformat(one["started_at"]).timestamp() for one in ended]
    pauses = [min((start for start in starts if start > at), default=at) - at for at in struck]
    equal = sum(json.dumps(one["result"]) == undisturbed(seed) for seed, one in enumerate(ended))
    return Outcome(equal, int(commits), int(retries), len(faults), max(pauses))


def kills(folder, jobs, rounds):
    """`kill -9` for a pool child, the whole worker, the API and the store."""

    def kill(victim):
        process = service.part("worker" if victim == "child" else victim)
        with suppress(psutil.NoSuchProcess):
            (until(process.children)[0] if victim == "child" else process).kill()

    with Service(folder) as service:
        return run_through(service.client, [partial(kill, one) for one in VICTIMS * rounds], jobs)


def failovers(folder, jobs, rounds):
    """The primary and its replica change places. Open connections stay with the old primary."""

    def fail_over():
        old, new = servers
        until(lambda: old.redis.info("replication").get("slave0", {}).get("state") == "online")
        old.redis.execute_command("FAILOVER")  # which lets the replica catch up first
        until(lambda: new.redis.role()[0] == b"master")
        address.target = new.port
        servers.reverse()

    with Cluster(folder) as cluster, closing(Relay(cluster.server.port)) as address:
        replica = cluster.redis("--replicaof", "127.0.0.1", cluster.server.port)
        servers, cluster.url = (
            [cluster.server, replica],
            f"redis://:pass@127.0.0.1:{address.port}/2",
        )
        client = cluster.api()
        for _ in range(2):
            cluster.worker()
        return run_through(client, [fail_over] * rounds, jobs)


def full_disks(folder, jobs, rounds):
    """Another file takes all the room on the store's disk, until the service has said so."""

    def fill_and_free():
        complaints = service.log.read_text().count("is full")
        ballast = Path(f"/proc/{service.process.pid}/root{disk}/ballast")
        with suppress(OSError), ballast.open("wb", buffering=0) as file:
            while True:
                file.write(bytes(2**20))
        until(lambda: service.log.read_text().count("is full") > complaints + 1)
        ballast.unlink()

    disk = folder / "data"
    disk.mkdir()
    small = with_mounts(("-t", "tmpfs", "-o", f"size={8 + jobs // 10}m", "none", disk))
    with Service(folder, before=small) as service:
        return run_through(service.client, [fill_and_free] * rounds, jobs)


def each_kind(folder, report):
    """Most jobs end before a fault can strike them. Here each is long, and is killed as it runs."""
    tenth, ids = Settings().max_work // 10, []
    requests = [
        (kind, make(most_within(tenth, kind, make)) | {"seed": 1}) for _, kind, make in WORK
    ]
    with Service(folder, concurrency=1) as service:
        client = service.client
        for kind, request in requests:
            ids.append(client.submit(KINDS[kind].path, request))
            until(lambda: client.job(ids[-1])["status"] == "running", 120)
            service.part("worker").children()[0].kill()
            client.ended(ids[-1])
        ended = [client.job(job_id) for job_id in ids]
    for (name, *_), request, one in zip(WORK, requests, ended, strict=True):
        again = one["attempts"] == 2 and one["result"] == analyse(*request)
        report.row(f"each_kind, {name}: ran again, to the same result", again, at_least=1)


def main(only=None, jobs=1000):
    report, jobs = Report(), int(jobs)
    for trial in (kills, failovers, full_disks):
        if only not in (None, name := trial.__name__):
            continue
        with tempfile.TemporaryDirectory() as folder:
            outcome = trial(Path(folder), jobs, rounds=4)
        report.row(f"{name}: faults", outcome.faults)
        report.row("Attempts lost", outcome.retries)
        report.row("Results equal to an undisturbed run", outcome.equal, at_least=jobs)
        report.row("Results committed", outcome.commits, at_least=jobs, at_most=jobs)
        report.row("Longest wait for work to resume", outcome.longest_pause, " s", at_most=30)
    if only in (None, "each_kind"):
        with tempfile.TemporaryDirectory() as folder:
            each_kind(Path(folder), report)
    report.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
