"""Reading 50 MB tables through the live service, against `pandas.read_csv` on the same bytes."""

import io
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import Report, median_seconds
from tests.support.service import Client, Service

SIZE = 50_000_000
REPEATS = 3
DAYS = pd.date_range("2020-01-22", periods=1000)


def daily_counts(regions):
    rng = np.random.default_rng(1)
    waves = 1.1 + np.sin(np.arange(len(DAYS)) / 40 + rng.uniform(0, 6, (regions, 1)))
    return rng.poisson(waves * rng.lognormal(4, 1.5, (regions, 1)))


def whole_lines(frame, size=SIZE, **format):
    text = frame.to_csv(index=False, **format).encode()
    assert len(text) > size, len(text)
    return text[: text.index(b"\n", size) + 1]


def long_table(regions=1200):
    counts = daily_counts(regions)
    return pd.DataFrame(
        {
            "date": np.tile(DAYS.strftime("%d/%m/%Y"), regions),
            "region": np.repeat([f"Region {n}" for n in range(regions)], len(DAYS)),
            "new_cases": counts.ravel(),
            "total_cases": counts.cumsum(axis=1).ravel(),
            "new_deaths": counts.ravel() // 50,
            "cases_per_million": (counts.cumsum(axis=1).ravel() / 7.3).round(3),
        }
    )


def wide_table(regions=9500):
    frame = pd.DataFrame(daily_counts(regions).cumsum(axis=1), columns=DAYS.strftime("%m/%d/%y"))
    frame.insert(0, "county", [f"County {n}" for n in range(regions)])
    frame.insert(1, "state", [f"State {n % 50}" for n in range(regions)])
    return frame


def cases():
    """Each gives its name, the file, the query, the series expected and the options for pandas."""
    frame = long_table()
    text = whole_lines(frame)
    regions = -(-(text.count(b"\n") - 1) // len(DAYS))
    new = {"cases_column": "new_cases"}
    yield "Long table, one region", text, new | {"filter": "region:Region 7"}, 1, {}
    yield "Long table, every region", text, new | {"split_by": "region"}, regions, {}
    european = {"sep": ";", "decimal": ","}
    totals = {"cases_column": "total_cases", "filter": "region:Region 7"}
    yield "Semicolons and decimal commas", whole_lines(frame, **european), totals, 1, european
    text, totals = whole_lines(wide_table()), {"cumulative": True}
    yield "Column per date, one state", text, totals | {"filter": "state:State 7"}, 1, {}
    yield "Column per date, every state", text, totals | {"split_by": "state"}, 50, {}


def timed_read(service, text, query, expected):
    """The seconds that the read took, and the longest that another request waited meanwhile."""

    def post():
        began = time.perf_counter()
        response = service.client.post("/v1/series/parse", content=text, params=query)
        return response, time.perf_counter() - began

    waits = []
    with ThreadPoolExecutor(1) as pool, Client(service.client.base_url) as other:
        pending = pool.submit(post)
        while not pending.done():
            waits.append(median_seconds(lambda: other.get("/healthz").raise_for_status(), 1))
            time.sleep(0.02)
    response, seconds = pending.result()
    assert len(response.raise_for_status().json()["series"]) == expected
    return seconds, max(waits)


def main():
    report, longest_wait = Report(), 0
    with tempfile.TemporaryDirectory() as folder, Service(Path(folder), concurrency=1) as service:
        for name, text, query, expected, format in cases():
            baseline = median_seconds(
                lambda text=text, format=format: pd.read_csv(io.BytesIO(text), **format), REPEATS
            )
            runs = [timed_read(service, text, query, expected) for _ in range(REPEATS)]
            seconds, waits = zip(*runs, strict=True)
            longest_wait = max(longest_wait, *waits)
            report.row(f"{name}: pandas.read_csv", baseline, " s")
            report.row(name, np.median(seconds), " s", at_most=round(3 * baseline + 1, 2))
    report.row("Longest wait of another request meanwhile", longest_wait, " s", at_most=0.5)
    report.close()


if __name__ == "__main__":
    main()
