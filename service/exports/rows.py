"""The building blocks of results as rows of a tidy table, each a mapping from column to value."""

from collections.abc import Iterator
from typing import Any

from service.exports.stored import SUMMARIES, Stored, part

Row = dict[str, Any]
Rows = Iterator[Row]


def curve(stored: Stored, **labels: Any) -> Rows:
    """A row for each step."""
    columns = {name: stored.get(name) for name in ("t", *SUMMARIES)}
    columns["date"] = stored.get("dates")
    columns |= {f"q{level}": values for level, values in part(stored, "quantiles").items()}
    present = {name: values for name, values in columns.items() if values}
    for values in zip(*present.values(), strict=True):
        yield labels | dict(zip(present, values, strict=True))


def curves(stored: Stored, section: str, **labels: Any) -> Rows:
    for variable in (named := part(stored, section)):
        yield from curve(part(named, variable), section=section, variable=variable, **labels)


def estimates(stored: Stored, section: str, **labels: Any) -> Rows:
    """A row for each quantity. Dates have columns of their own, so that the others stay numeric."""
    for variable, found in part(stored, section).items():
        row = {"section": section, "variable": variable, **labels}
        if not isinstance(found, dict):
            yield row | _plain(found)
        elif any(isinstance(found.get(name), str) for name in SUMMARIES):
            dates = {"date": "estimate", "date_lower": "lower", "date_upper": "upper"}
            yield row | {column: found.get(name) for column, name in dates.items()}
        else:
            yield row | {name: found.get(name) for name in SUMMARIES}


def observed(result: Stored) -> Rows:
    series = part(result, "observed")
    for variable, counts in part(series, "counts").items():
        yield from curve(
            series | {"estimate": counts},
            section="observed",
            variable=variable,
            step=series.get("step"),
        )


def facts(stored: Stored, section: str, **labels: Any) -> Rows:
    """A row for each plain value, named by its path."""
    for variable, value in _leaves(part(stored, section)):
        yield {"section": section, "variable": variable, **labels, **_plain(value)}


def disclosures(result: Stored) -> Rows:
    for warning in result.get("warnings") or []:
        yield {"section": "warnings", "variable": warning["code"], "text": warning["message"]}
    for section in ("diagnostics", "assumptions", "provenance"):
        yield from facts(result, section)


def _leaves(stored: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(stored, dict | list):
        yield path, stored
        return
    for key, value in stored.items() if isinstance(stored, dict) else enumerate(stored):
        yield from _leaves(value, f"{path}.{key}" if path else str(key))


def _plain(value: Any) -> Row:
    return {"text" if isinstance(value, str | bool) else "estimate": value}
