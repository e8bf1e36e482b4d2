"""Every kind of result as one tidy table. A kind's columns never depend on the request."""

import json
from collections.abc import Callable
from typing import NamedTuple

from service.exports import rows
from service.exports.rows import Rows
from service.exports.stored import (
    SUMMARIES,
    Stored,
    part,
    report_step,
    series_name,
    series_step,
)
from service.exports.text import csv_bytes

WHAT = ("section", "variable", "t", "date", "step")
VALUES = (*SUMMARIES, "level", "date_lower", "date_upper", "text")
QUANTILES = tuple(f"q{n / 1000}" for n in (10, 25, *range(50, 951, 50), 975, 990))


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: Callable[[Stored], Rows]


def _forecast(result: Stored) -> Rows:
    step = series_step(result)
    yield from rows.curves(result, "forecast", step=report_step(result))
    yield from rows.observed(result)
    yield from rows.curves(result, "fitted", step=step)
    yield from rows.curve(
        part(result, "reproduction"), section="reproduction", variable="reproduction", step=step
    )
    yield from rows.estimates(result, "parameters")
    yield from rows.estimates(result, "derived")
    yield from rows.facts(result, "metrics")


TABLES = {
    "forecast": Table(("series", "model", "scenario", *WHAT, *VALUES, *QUANTILES), _forecast),
}


def export(kind: str, stored: bytes) -> bytes:
    result, table = json.loads(stored), TABLES[kind]
    shared = {"series": series_name(result), "model": result.get("model")}
    with_interval = shared | {"level": result.get("level")}
    labelled = (
        (with_interval if "lower" in row or "date_lower" in row else shared) | row
        for source in (table.rows, rows.disclosures)
        for row in source(result)
    )
    return csv_bytes(table.columns, (map(row.get, table.columns) for row in labelled))
