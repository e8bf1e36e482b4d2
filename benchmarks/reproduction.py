"""Accuracy and coverage of Cori's R on simulated epidemics: `python -m benchmarks.reproduction`."""

import numpy as np

from benchmarks.report import Report
from tests.support.core import analyse, warning_codes
from tests.support.epidemics import SERIAL_INTERVAL, against_truth, swinging_epidemic

EPIDEMICS = 200


def study(step_days=1, overdispersion=False, **noise):
    """In percent: the median error, coverage of all windows and of the last, and warnings."""
    rng, rows, warned = np.random.default_rng(4), [], []
    for _ in range(EPIDEMICS):
        cases, reproduction = swinging_epidemic(rng, **noise)
        sums = cases[: len(cases) // step_days * step_days].reshape(-1, step_days).sum(axis=1)
        request = {
            "series": {"cases": sums.tolist(), "step": "day" if step_days == 1 else "week"},
            "model": {"type": "cori", "overdispersion": overdispersion},
            "serial_interval": SERIAL_INTERVAL,
        }
        result = analyse("reproduction", request)
        rows.append(against_truth(result["reproduction"], reproduction, step_days))
        warned.append("overdispersion" in warning_codes(result))
    estimate, lower, upper, truth = np.hstack(rows)
    covered = (lower <= truth) & (truth <= upper)
    last = np.cumsum([row.shape[1] for row in rows]) - 1
    error = np.median(abs(estimate / truth - 1))
    return 100 * np.array([error, covered.mean(), covered[last].mean(), np.mean(warned)])


def main():
    report = Report()
    error, covered, _, warned = study()
    report.row("Poisson, daily: median error", error, "%", at_most=5)
    report.row("Poisson, daily: plain intervals cover", covered, "%")
    report.row("Poisson, daily: warned of overdispersion", warned, "%", at_most=5)
    error, covered, latest, _ = study(step_days=7)
    report.row("Poisson, weekly: median error", error, "%", at_most=10)
    report.row("Poisson, weekly: plain intervals cover", covered, "%", at_least=90)
    report.row("Poisson, weekly: the latest week's cover", latest, "%", at_least=85)
    for noisy in ("transmission", "reports"):
        name = f"Size 10 in {noisy}"
        _, covered, _, warned = study(size=10, noisy=noisy)
        report.row(f"{name}: plain intervals cover", covered, "%")
        report.row(f"{name}: warned of overdispersion", warned, "%", at_least=95)
        for step, days in (("daily", 1), ("weekly", 7)):
            _, covered, _, _ = study(days, overdispersion=True, size=10, noisy=noisy)
            report.row(f"{name}, {step}: corrected intervals cover", covered, "%", at_least=90)
    report.close()


if __name__ == "__main__":
    main()
