"""The default forecast over HTTP, against SciPy in the same run. It needs the reference data.

python -m benchmarks.auto_speed
"""

import tempfile

import numpy as np

from benchmarks import baseline
from benchmarks.report import Report, median_seconds, peak_megabytes
from benchmarks.skill_sets import seasonal_series
from benchmarks.speed import outbreak
from tests.support.data import SERIAL_INTERVAL, iran_totals
from tests.support.service import WAIT, Service


def main():
    scipy_seconds = baseline.refits()[-1]
    series = iran_totals("2020-07-07", cases="cumulative_cases", deaths="cumulative_deaths")
    assert len(series["cases"]) == 140
    requests = {
        "cases": {},
        "cases, with R": {"serial_interval": SERIAL_INTERVAL},
        "deaths, four weeks ahead": {"target": "deaths", "report_step": "week"},
    }
    report = Report()
    report.row("SciPy: 1,000 refits", scipy_seconds, " s")
    with tempfile.TemporaryDirectory() as folder, Service(folder, concurrency=1) as service:

        def job(route="/v1/forecasts", **body):
            answer = service.client.post(route, json=body, headers=WAIT).json()
            assert answer["status"] == "succeeded", answer

        for name, options in requests.items():
            seconds = median_seconds(lambda options=options: job(series=series, **options))
            report.row(f"auto on 140 days: {name}", scipy_seconds / seconds, "×", at_least=30)
            report.row("The same, in time", 1000 * seconds, " ms")
        decade = {"series": outbreak(3650), "serial_interval": SERIAL_INTERVAL}
        report.row("auto on 3,650 days, with R", median_seconds(lambda: job(**decade), 3), " s")
        rng, weeks = np.random.default_rng(1), np.arange(208)
        means = 30 + 400 * np.exp(-(((weeks % 52 - 20) / 5) ** 2) / 2)
        regions = [
            {
                "name": str(n),
                "start": "2022-01-01",
                "step": "week",
                "cases": rng.poisson(means).tolist(),
            }
            for n in range(52)
        ]
        one = median_seconds(lambda: job(series=regions[0]))
        together = median_seconds(lambda: job("/v1/regional-forecasts", series=regions), 5)
        report.row("One region of four years", 1000 * one, " ms")
        report.row("52 such regions", 1000 * together, " ms")
        report.row("52 such regions, over one", together / one, "×", at_most=10)
        states = seasonal_series("us_covid_admissions", "2025-06-04")
        seconds = median_seconds(lambda: job("/v1/regional-forecasts", series=states), 5)
        report.row(f"{len(states)} US regions with reports", 1000 * seconds, " ms")
        (child,) = service.part("worker").children()
        report.row("Worker child, peak", peak_megabytes(child), " MB", at_most=400)
    report.close()


if __name__ == "__main__":
    main()
