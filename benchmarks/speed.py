"""Growth-curve speed and memory, against SciPy in the same run. It needs the reference data.

python -m benchmarks.speed
"""

import json
import tempfile
from functools import partial

import numpy as np

from benchmarks import baseline
from benchmarks.report import Report, median_seconds, peak_megabytes
from models.contract.forecast import ForecastRequest
from models.core.run import Run
from models.inference.bootstrap import refit
from models.inference.fitting import best_fit
from models.jobs.runners import compute
from models.methods.growth.setup import set_up
from tests.support.core import forecast_task
from tests.support.curves import TRUTHS, negative_binomial, new_counts
from tests.support.data import SERIAL_INTERVAL
from tests.support.service import WAIT, Service

PAPERS_FIT = {"to": "cumulative", "method": "least_squares", "errors": "poisson"}
TARGETS = {"papers' fit": (PAPERS_FIT, 300), "default fit": ({}, 150)}
CURVE, ROUNDS = "generalized_richards", 10


def request(series, fit):
    return {
        "series": series,
        "model": {"type": CURVE},
        "fit": fit,
        "horizon": 30,
        "serial_interval": SERIAL_INTERVAL,
        "seed": 1,
    }


def core(report, data, scipy_fits, scipy_seconds):
    """The same 1,000 data sets, through the bootstrap's own solver call."""
    parsed, run = ForecastRequest(**request(baseline.iran(), PAPERS_FIT)), Run(1)
    setup = set_up(parsed.model, forecast_task(parsed, run), run)
    fit = best_fit(setup.problem, setup.guesses, run)

    refits = partial(refit, fit, data, 0.0)
    values = setup.problem.space.values(refits().points)
    ours = np.column_stack([values[name] for name in baseline.NAMES])
    report.row("Core: 1,000 refits", scipy_seconds / median_seconds(refits), "×", at_least=300)
    difference = 100 * np.abs(ours / scipy_fits - 1).max()
    report.row("Largest difference in any refitted parameter", difference, "%", at_most=0.1)


def over_http(report, service, best, data):
    """Returns SciPy's refits and their time.

    They are made a tenth at a time, between jobs, so that a change of load falls on both sides.
    """

    def job(body):
        answer = service.client.post("/v1/forecasts", json=body, headers=WAIT).json()
        assert answer["status"] == "succeeded", answer

    jobs = [partial(job, request(baseline.iran(), fit)) for fit, _ in TARGETS.values()]
    report.row("First job after a start", 1000 * median_seconds(jobs[0], 1), " ms")
    fits, theirs, ours = [], [], []
    for some in np.split(data, ROUNDS):
        found, seconds = baseline.timed_fits(some, best)
        fits.append(found)
        theirs.append(ROUNDS * seconds)
        ours.append([median_seconds(job, 5) for job in jobs])
    report.row("SciPy: 1,000 refits", np.mean(theirs), " s")
    for (name, (_, target)), times in zip(TARGETS.items(), np.transpose(ours), strict=True):
        report.row(f"Whole job over HTTP, {name}", np.median(theirs / times), "×", at_least=target)
        report.row("The same, in time", 1000 * np.median(times), " ms")
    return np.vstack(fits), np.mean(theirs)


def outbreak(days):
    """The same wave, stretched over more days."""
    stretch = days / 58
    truth = TRUTHS[CURVE] | {"K": 10_000 * stretch, "C0": 5 * stretch}
    truth["r"] *= stretch ** -truth["p"]
    counts = negative_binomial(np.random.default_rng(1), new_counts(CURVE, truth, days))
    return {"cases": counts.tolist()}


def scaling(report):
    def seconds(days, samples):
        body = json.dumps(request(outbreak(days), {"samples": samples}))
        return median_seconds(lambda: compute("forecast", body, 1), 5)

    base = seconds(58, 1000)
    report.row("Time for ten times the days", seconds(580, 1000) / base, "×", at_most=12)
    report.row("Time for ten times the samples", seconds(58, 10_000) / base, "×", at_most=12)


def memory(report, service):
    (child,) = service.part("worker").children()
    service.client.result("/v1/forecasts", request(outbreak(3650), {}))
    report.row("API process, peak", peak_megabytes(service.part("api")), " MB", at_most=200)
    report.row("Worker child, peak, to 3,650 days", peak_megabytes(child), " MB", at_most=400)


def main():
    report, (best, data) = Report(), baseline.replicates()
    with tempfile.TemporaryDirectory() as folder, Service(folder, concurrency=1) as service:
        scipy_fits, scipy_seconds = over_http(report, service, best, data)
        memory(report, service)
    core(report, data, scipy_fits, scipy_seconds)
    scaling(report)
    report.close()


if __name__ == "__main__":
    main()
