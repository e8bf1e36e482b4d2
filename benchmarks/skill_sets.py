"""The forecasts that `benchmarks.skill` asks for: requests, and what followed them."""

from functools import cache

import numpy as np
import pandas as pd

from tests.support.data import reference_path, reference_table

PREVALENCE = "flu_1978_boarding_school"
UNITS = {
    "us_flu_admissions_2022": "count",
    "us_covid_admissions": "count",
    "us_covid_ed_percent": "percent",
    "eu_ili": "rate",
    "eu_ari": "rate",
}


@cache
def table(name):
    return reference_table(name, dtype={"location": str})


@cache
def published(folder):
    rows = table(f"{folder}/forecasts.csv.gz")
    return rows[rows["model"] == "ensemble"]


def _reports(name, day, without):
    rows = table(f"seasonal/{name}/vintages.csv.gz")
    rows = rows[(rows["as_of"] <= day) & np.isfinite(rows["value"])]
    return (
        rows[rows["date"] > str(np.datetime64(day) - 330)] if without == "earlier years" else rows
    )


def seasonal_targets(name, day, without):
    """The ensemble's forecasts, with each week's number `t` in its location's series."""
    asked = published(f"seasonal/{name}").query("forecast_date == @day")
    rows = _reports(name, day, without).sort_values("date").drop_duplicates("location")
    starts = asked["location"].map(pd.to_datetime(rows["date"]).set_axis(rows["location"]))
    return asked.assign(t=(pd.to_datetime(asked["target_end_date"]) - starts).dt.days / 7)


def last_values(name, day):
    """Each location's latest week, as it stood on the day."""
    return (
        _reports(name, day, None).sort_values(["date", "as_of"]).groupby("location")["value"].last()
    )


@cache
def final_totals(name):
    rows = _reports(name, "9999", None).sort_values("as_of")
    return rows.groupby(["date", "location"])["value"].last().groupby("date").sum()


def seasonal_series(name, day, without=None):
    """Every location's reports up to the day, less any part that is left out."""
    rows, found = _reports(name, day, without), []
    if without == "the right half-year":
        later = {key: rows[key].to_numpy("M8[D]") + 26 * 7 for key in ("date", "as_of")}
        rows = rows.assign(**{key: days.astype(str) for key, days in later.items()})
    for location, own in rows.sort_values("as_of").groupby("location"):
        series = {"name": location, "step": "week", "units": {"x": UNITS[name]}}
        if without in ("revisions", "revisions or dates"):
            own = own.drop_duplicates("date", keep="last")
            weeks = own["value"].set_axis(pd.to_datetime(own["date"])).sort_index().asfreq("7D")
            values = {
                "start": own["date"].min() if without == "revisions" else None,
                "streams": {"x": [None if np.isnan(value) else value for value in weeks]},
                "gaps": "missing",
            }
        else:
            columns = {"dates": "date", "reported": "as_of", "values": "value"}
            values = {
                "reports": {"x": {key: own[column].tolist() for key, column in columns.items()}}
            }
        found.append(series | values)
    return found


def european_series(day, streams, weekly):
    """Each country's series on a forecast date, up to the Saturday before."""
    rows = table("hub/truth_as_of.csv.gz")
    rows = rows[rows["forecast_date"] == day]
    for location, own in rows[rows["date"] <= str(np.datetime64(day) - 2)].groupby("location"):
        first, width = (len(own) % 7, 7) if weekly else (0, 1)
        counts = {
            name: own[name].to_numpy()[first:].reshape(-1, width).sum(axis=1).tolist()
            for name in streams
        }
        when = {"start": own["date"].iloc[first + width - 1], "step": "week" if weekly else "day"}
        yield {"name": location, **when, **counts}


def seasons_before_their_peak(places, year, weeks_before):
    """ILINet's `regions` or `states`, each cut some weeks before the peak of a season."""
    rows = table(f"seasonal/history_ilinet_{places}/vintages.csv.gz")
    for _, own in rows[rows["date"] < f"{year + 1}-06-01"].groupby("location"):
        values, first = own["value"].to_numpy(), int((own["date"] < f"{year}-10-01").sum())
        if first < 52 or len(values) - first < 34:  # too few reports before it, or during it
            continue
        peak = first + int(values[first:].argmax())
        known = peak - weeks_before + 1
        series = {"dates": own["date"].tolist()[:known], "streams": {"x": values[:known].tolist()}}
        series |= {"step": "week", "units": {"x": "percent"}, "gaps": "missing"}
        yield series, len(values) - known, values[peak]


def outbreaks():
    """Every incidence series, with the origins from which it is forecast."""
    for path in sorted(reference_path("outbreaks").glob("*.csv")):
        if path.stem.endswith("_si") or path.stem == PREVALENCE:
            continue
        table, weekly = pd.read_csv(path), path.stem.endswith("_weekly")
        counts = table["cases" if "cases" in table else "deaths"].astype(float)
        if "reporting" in table:
            counts = counts.where(table["reporting"] == 1)
        if "date" in table and not weekly:
            counts = counts.set_axis(pd.to_datetime(table["date"])).asfreq("D")
        origins = range(4, len(counts) - 1) if weekly else range(13, len(counts) - 1, 7)
        cases = [None if np.isnan(count) else count for count in counts]
        if origins:
            step = "week" if weekly else "day"
            yield {"step": step, "cases": cases, "gaps": "missing"}, list(origins)
