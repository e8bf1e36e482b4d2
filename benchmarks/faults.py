"""Kill every part of the service while jobs flow, and compare with an undisturbed run.

python -m benchmarks.faults
"""

import datetime as dt
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import psutil

from benchmarks.report import Report
from tests.support.core import analyse
from tests.support.jobs import FORECASTS, metric, quick
from tests.support.service import Client, Service, until

VICTIMS = ("child", "worker", "api", "store")


@dataclass
class Outcome:
    equal: int
    commits: int
    retries: int
    faults: int
    longest_pause: float


def request(seed):
    return quick(fit={"samples": 10_000}, seed=seed)


def submit(client, seed):
    """As a careful client does: again, under the same key, until it is accepted."""

    def accepted():
        key = {"Idempotency-Key": f"job-{seed}"}
        response = client.post(FORECASTS, json=request(seed), headers=key)
        assert response.status_code in (202, 503), response.text
        return response.status_code == 202 and response.json()["id"]

    return until(accepted, 120)


def succeeded(client):
    return metric(client, "curvecast_jobs_total", status="succeeded")


def kill(service, victim):
    process = service.part("worker" if victim == "child" else victim)
    with suppress(psutil.NoSuchProcess):
        (until(process.children)[0] if victim == "child" else process).kill()
    return time.time()


def fault_run(folder, jobs, rounds):
    victims, ids, faults = VICTIMS * rounds, [], []
    share = jobs // len(victims)
    with Service(folder) as service, Client(service.url) as sender, ThreadPoolExecutor(1) as pool:
        client = service.client
        for index, victim in enumerate(victims):
            # Each fault strikes while its share of the jobs is being sent and computed.
            seeds = range(index * share, jobs if index == len(victims) - 1 else (index + 1) * share)
            sent = [pool.submit(submit, sender, seed) for seed in seeds]
            sent[len(sent) // 2].result()
            until(lambda: metric(client, "curvecast_jobs_running"))
            faults.append(kill(service, victim))
            ids += [future.result() for future in sent]
            nearly_all = len(ids) - 4
            until(lambda wanted=nearly_all: succeeded(client) >= wanted, 300)
        ended = [client.ended(job_id) for job_id in ids]
        commits, retries = succeeded(client), metric(client, "curvecast_job_retries_total")

    def seconds(job, field):
        return dt.datetime.fromisoformat(job[field]).timestamp()

    starts = [seconds(job, "started_at") for job in ended]
    pauses = [min(start for start in starts if start > fault) - fault for fault in faults]
    equal = sum(
        json.dumps(job["result"]) == json.dumps(analyse("forecast", request(seed)))
        for seed, job in enumerate(ended)
    )
    return Outcome(equal, int(commits), int(retries), len(faults), max(pauses))


def main(jobs=1000):
    with tempfile.TemporaryDirectory() as folder:
        outcome = fault_run(folder, jobs, rounds=4)
    report = Report()
    report.row("Parts killed", outcome.faults)
    report.row("Attempts lost", outcome.retries)
    report.row("Results equal to an undisturbed run", outcome.equal, at_least=jobs)
    report.row("Results committed", outcome.commits, at_least=jobs, at_most=jobs)
    report.row("Longest wait for work to resume", outcome.longest_pause, " s", at_most=30)
    report.close()


if __name__ == "__main__":
    main()
