"""Compartmental speed and memory, against SciPy in the same run. It needs the reference data.

python -m benchmarks.compartmental
"""

import json
import tempfile
import time
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import special
from scipy.integrate import odeint
from scipy.optimize import least_squares

from benchmarks.report import Report, median_seconds, peak_megabytes
from models.contract.forecast import ForecastRequest
from models.core.run import Run
from models.inference.bootstrap import refit, simulate
from models.inference.fitting import ROUGH
from models.inference.posterior import Posterior
from models.jobs.runners import compute
from models.methods.compartmental.calibration import Calibration, loosen
from models.methods.compartmental.registry import DYNAMICS
from models.methods.compartmental.requirements import configure
from tests.support import own_models
from tests.support.compartments import BEHAVIORAL, PAPERS_FIT, SEIR, behavioral, extended_seir
from tests.support.core import forecast_task
from tests.support.data import iran_totals
from tests.support.service import Service

REFITS, LIKELIHOODS = 1000, 400
BY_MCMC = ("extended_seir", "behavioral")
SEIR_FITTED = ("r0", "decay_rate", "initial_exposed")
REPORTED = {
    "cases": "cumulative_reported",
    "deaths": "cumulative_reported_deaths",
    "recovered": "cumulative_reported_recoveries",
}


def march():
    columns = {name: f"cumulative_{name}" for name in REPORTED}
    return iran_totals("2020-03-19", **columns) | {"rhythm": "keep"}


def best_fit(series, model, fit):
    model = {"type": model, "preset": "iran_2020"} if isinstance(model, str) else model
    request = ForecastRequest(series=series, model=model, fit=fit)
    run, spec = Run(1), request.model
    task = forecast_task(request, run)
    calibration = Calibration(DYNAMICS[type(spec)](configure(spec), task.calendar, task), run)
    return calibration, calibration.search()


def timed(call):
    began = time.process_time()
    return call(), time.process_time() - began


def seir_refits(report):
    """The same 1,000 data sets, from the same start."""
    fit = best_fit(iran_totals("2020-04-16"), "extended_seir", PAPERS_FIT)[1].fit
    loosen(fit)
    problem, days = fit.problem, np.arange(59.0)
    data = simulate(fit, np.zeros((REFITS, 1)), np.random.default_rng(1))
    start = np.array([problem.space.values(fit.point)[name] for name in SEIR_FITTED])

    def scipy_refit(totals):
        def errors(x):
            values = SEIR | dict(zip(SEIR_FITTED, x, strict=True))
            return extended_seir(values, 83e6, days)["cumulative_reported"][1:] - totals

        # SciPy's default difference is lost in odeint's own error, and would slow it down.
        bounds = [1.01, 0, 0.1], [10, 0.3, 1e5]
        return least_squares(errors, start, bounds=bounds, x_scale=start, diff_step=1e-4).x

    refits = partial(refit, fit, data, fit.spread)
    theirs, seconds = timed(lambda: np.array([scipy_refit(row) for row in data]))
    report.row("SciPy: 1,000 refits of extended_seir", seconds, " s")
    report.row("Core: the same refits", seconds / median_seconds(refits), "×", at_least=100)
    values = problem.space.values(refits().points)
    gap = np.abs(np.column_stack([values[name] for name in SEIR_FITTED]) / theirs - 1).max()
    report.row("Largest difference in any refitted parameter", 100 * gap, "%", at_most=0.1)


def own_refits(report):
    """A caller's SEIR on 100 days: the same Poisson data sets and start, and the same deviance."""
    days = np.arange(101.0)

    def cases(x):
        beta, seeds = np.exp(x)

        def slope(y, _):
            s, e, i, _ = y.tolist()
            new = beta * s * i / 5e6
            return -new, new - e / 3, e / 3 - i / 4, 0.4 * e / 3

        return np.diff(odeint(slope, [5e6 - seeds, 0, seeds, 0], days)[:, 3])

    rng = np.random.default_rng(1)
    series = {"cases": rng.poisson(cases(np.log([0.4, 30]))).tolist()}
    fit = best_fit(series, own_models.seir(), {"errors": "poisson"})[1].fit
    loosen(fit)
    data = simulate(fit, np.zeros((REFITS, 1)), rng)

    def scipy_refit(counts):
        def errors(x):
            means = cases(x)
            return np.sign(counts - means) * np.sqrt(2 * special.kl_div(counts, means))

        return least_squares(errors, fit.point[:2], method="lm", diff_step=1e-4, ftol=1e-5).x

    refits = partial(refit, fit, data, fit.spread)
    theirs, seconds = timed(lambda: np.array([scipy_refit(row) for row in data[:200]]))
    ours = min(timed(refits)[1] for _ in range(3))
    ratio = seconds / len(theirs) / (ours / REFITS)
    report.row("A caller's SEIR: refits, against SciPy over odeint", ratio, "×", at_least=200)
    gap = np.abs(refits().points[:200, :2] - theirs).max()
    report.row("Largest difference in any refitted parameter", 100 * gap, "%", at_most=0.1)


def behavioral_likelihood(report):
    """At bootstrap refits, in batches of the size that MCMC asks for."""
    series = march()
    calibration, found = best_fit(series, "behavioral", {"errors": "poisson"})
    fit, spreads = found.fit, np.zeros((LIKELIHOODS, 3))
    data = simulate(fit, spreads, np.random.default_rng(1))
    points = fit.problem.solve(data, fit.point[None], fit.spread, ROUGH, 20).points
    rows = calibration.values(found.parameterisation, fit, points)
    counts = np.concatenate([np.diff(series[name], prepend=0) for name in REPORTED])
    days, factorials = np.arange(50.0, 81), special.gammaln(counts + 1).sum()
    given = [
        {name: named[name] + 51 * name.endswith("_t") for name in BEHAVIORAL}
        for named in (dict(zip(calibration.system.names, row, strict=True)) for row in rows)
    ]
    given = [{name: float(value) for name, value in values.items()} for values in given]

    def scipy_likelihood(values):
        solved = behavioral(values, 81e6, days)
        means = np.maximum(np.diff([solved[name] for name in REPORTED.values()]).ravel(), 1e-9)
        return (counts * np.log(means) - means).sum() - factorials

    posterior, batches = Posterior(fit, {}), np.split(points, LIKELIHOODS // 20)

    def likelihoods():
        return [posterior.log_likelihoods(batch, spreads[: len(batch)]) for batch in batches]

    # In turns, so that a change in the machine's load falls on both sides.
    rounds = [
        (timed(lambda: [scipy_likelihood(v) for v in given])[1], median_seconds(likelihoods))
        for _ in range(7)
    ]
    seconds, ratio = np.median([(theirs, theirs / ours) for theirs, ours in rounds], axis=0)
    report.row("SciPy: one behavioral likelihood", 1000 * seconds / LIKELIHOODS, " ms")
    report.row("Core: the same", ratio, "×", at_least=100)
    gap = np.abs(np.concatenate(likelihoods()) - [scipy_likelihood(v) for v in given]).max()
    report.row("Largest difference in a log-likelihood", gap, at_most=0.05)


def jobs(report):
    """Default jobs, and the longest that any goes without noticing a cancellation."""
    silences = []
    for model in ("extended_seir", "siru", "behavioral", "stochastic_sirf"):
        for method in ("likelihood", "mcmc") if model in BY_MCMC else ("likelihood",):
            spec = {"type": model, "population": 83e6}
            body = json.dumps({"series": march(), "model": spec, "fit": {"method": method}})
            beats = [time.perf_counter()]
            compute("forecast", body, 1, lambda _, beats=beats: beats.append(time.perf_counter()))
            beats.append(time.perf_counter())
            report.row(f"Whole job on 30 days: {model}, {method}", beats[-1] - beats[0], " s")
            silences += [after - before for before, after in pairwise(beats)]
    report.row("Longest time between checks for a cancellation", max(silences), " s", at_most=2)


def memory(report):
    """Requests close to the default limit on work."""
    half = [{"name": "half", "multiply": {"transmission_multiplier": 0.5}}]
    seir = {"type": "extended_seir", "population": 83e6}
    sirf = {"type": "stochastic_sirf", "population": 83e6}
    series = iran_totals("2020-04-16")
    requests = [
        ("forecasts", {"series": series, "model": seir, "horizon": 660, "scenarios": half}),
        ("forecasts", {"series": series, "model": seir, "horizon": 1450}),
        ("simulations", {"model": sirf, "days": 97, "samples": 10_000, "scenarios": half}),
    ]
    with tempfile.TemporaryDirectory() as folder, Service(folder, concurrency=1) as service:
        worker, peaks = service.part("worker"), []
        for path, request in requests:
            job = service.client.submit(f"/v1/{path}", request)
            # Watched as it runs, because a child that has grown is replaced after its job.
            while (status := service.client.job(job)["status"]) in ("queued", "running"):
                with suppress(OSError, StopIteration):
                    peaks += [peak_megabytes(child) for child in worker.children()]
                time.sleep(0.02)
            assert status == "succeeded", status
        report.row("Worker child, peak", max(peaks), " MB", at_most=500)


def main():
    report = Report()
    for measure in (seir_refits, own_refits, behavioral_likelihood, jobs, memory):
        measure(report)
    report.close()


if __name__ == "__main__":
    main()
