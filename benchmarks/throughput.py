"""A batch against calling the core directly, and one worker against two.

python -m benchmarks.throughput
"""

import gc
import json
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.report import Report
from models.jobs.runners import compute
from tests.support.curves import negative_binomial
from tests.support.jobs import batch_of, metric
from tests.support.outside import Cluster
from tests.support.service import WAIT, Service, until

JOBS, PROCESSES, ROUNDS = 500, 2, 3


def region(seed):
    days = np.arange(140)
    means = 300 * np.exp(np.sin(days / 25 + seed))
    counts = negative_binomial(np.random.default_rng(seed), means)
    return {
        "series": {"start": "2021-01-04", "cases": counts.tolist()},
        "horizon": 28,
        "seed": seed,
    }


def directly(request):
    """The bare computation, whose result is neither encoded nor kept."""
    compute("forecast", json.dumps(request), 1)


def direct_seconds(requests):
    with multiprocessing.get_context("fork").Pool(PROCESSES) as pool:
        began = time.perf_counter()
        pool.map(directly, requests, chunksize=5)  # larger ones leave a core idle at the end
        return time.perf_counter() - began


def batch_seconds(client, requests):
    """From the submission to the last job's end."""
    began = time.perf_counter()
    accepted = client.post("/v1/batches", json=batch_of(requests))
    until(lambda: client.get(accepted.headers["location"], headers=WAIT).json()["finished"], 600)
    seconds = time.perf_counter() - began
    assert client.get(accepted.headers["location"]).json()["counts"]["succeeded"] == len(requests)
    return seconds


def main():
    requests, report = [region(seed) for seed in range(JOBS)], Report()
    directly(requests[0])  # loads what the processes will need, as a worker does
    gc.freeze()  # likewise
    with tempfile.TemporaryDirectory() as folder, Service(folder, PROCESSES) as service:
        # In turns, so that a change in the machine's load falls on both sides.
        rounds = [
            (direct_seconds(requests), batch_seconds(service.client, requests))
            for _ in range(ROUNDS)
        ]
        direct, batch = np.transpose(rounds)
        report.row(f"{JOBS} auto forecasts, directly", np.median(direct), " s")
        report.row("As one batch", np.median(batch), " s")
        report.row("The ratio", np.median(batch / direct), "×", at_most=1.2)
        added = 1000 * PROCESSES * np.median(batch - direct) / JOBS
        report.row("What the service adds to each job", added, " ms")
        stored = metric(service.client, "curvecast_store_bytes")
        report.row("Store memory for each of them", stored / (ROUNDS * JOBS) / 1000, " kB")

    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        for workers in (1, 2):
            client = cluster.api()
            cluster.worker()
            rate = JOBS / batch_seconds(client, requests)
            report.row(f"Outside Redis, {workers} worker(s) of one process", rate, " jobs/s")
    report.close()


if __name__ == "__main__":
    main()
