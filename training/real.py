"""Real series from a folder of data, as panels and as the service would have seen them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from models.contract.series import Series
from models.core.errors import AnalysisError
from models.core.notes import Notes
from models.data.calendar import WEEK
from models.data.cleaning import clean
from models.data.dataset import Dataset
from models.data.placing import place
from models.jobs.preparing import completed
from models.methods.auto.windows import read_windows
from training.epidemics import Random, log_uniform, wander
from training.panels import WEEKS_A_YEAR, Cut, Panel, draw_horizons

DAILY, DAILY_STREAMS = "hub/truth_daily.csv", ("cases", "deaths")
IMPLAUSIBLE = 30  # times a region's 95th percentile: a publisher's error


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"location": str}, keep_default_na=False, na_values=[""])
    return table.replace([np.inf, -np.inf], np.nan).dropna()


def _panel(table: pd.DataFrame, column: str, step_days: int) -> Panel:
    wide = table.assign(date=pd.to_datetime(table["date"])).pivot_table(
        column, "date", "location", "last"
    )
    wide = wide.asfreq(f"{step_days}D")
    values = wide.to_numpy(dtype=float).T.copy()
    values[values > IMPLAUSIBLE * (np.nanquantile(values, 0.95, axis=1, keepdims=True) + 1)] = (
        np.nan
    )
    is_count = not (np.nan_to_num(values) % 1).any()
    return Panel(values, step_days, wide.index[0].toordinal(), is_count, is_real=True)


def weekly_panels(folder: Path) -> dict[str, Panel]:
    """Every set's final values, by week."""
    panels = {}
    for path in sorted(folder.glob("seasonal/*/vintages.csv.gz")):
        panel = _panel(read_table(path).sort_values("as_of"), "value", WEEK)
        panels[path.parent.name] = panel if panel.is_count else _without_off_seasons(panel)
    for path in sorted(folder.glob("nowcast/*/reports.csv.gz")):
        table = read_table(path).groupby(["location", "date"], as_index=False)["count"].sum()
        daily = pd.to_datetime(table["date"]).dt.weekday.nunique() > 1
        panel = _panel(table, "count", 1 if daily else WEEK)
        # The last weeks are still being reported.
        values = np.nan_to_num(panel.values)[:, : -12 * (WEEK if daily else 1)]
        panels[path.parent.name] = replace(panel, values=values).by_week()
    table = read_table(folder / DAILY)
    cases, deaths = (_panel(table, name, 1).by_week() for name in DAILY_STREAMS)
    panels["hub_cases"] = replace(cases, other=deaths.values)
    panels["hub_deaths"] = replace(deaths, other=cases.values)
    return panels


def _without_off_seasons(panel: Panel) -> Panel:
    """A rate that is zero in a region whose rates are seldom near it stands for no report."""
    values = panel.values
    positive = np.where(values > 0, values, np.inf)
    smallest, middle = (
        positive.min(axis=1, keepdims=True),
        np.nanmedian(values, axis=1, keepdims=True),
    )
    return replace(panel, values=np.where((values == 0) & (middle > 50 * smallest), np.nan, values))


def reshaped(panel: Panel, rng: Random) -> Panel:
    """The same waves as another disease might show them: steeper, smaller or southern."""
    usual = np.nanmean(panel.values, axis=1, keepdims=True) + 1e-9
    logs = np.log(np.maximum(panel.values / usual, 0) + 0.002)
    known = np.isfinite(logs)
    # Steeper waves need no more noise, so each region keeps only part of its own course.
    shared = np.nansum(logs, axis=0) / np.maximum(known.sum(axis=0), 1)
    power = log_uniform(rng, 0.7, max(1.4 / shared.std(), 1.1))
    logs = power * shared + min(power, rng.uniform(0.6, 1.4)) * (logs - shared)
    logs += rng.normal(0, 0.3) * np.linspace(-1, 1, logs.shape[1]) * min(logs.shape[1] / 104, 3)
    logs += rng.uniform(0, 0.4) * wander(rng, logs.shape, 40, smooth=True)
    logs += np.log(log_uniform(rng, 5, 5000)) + rng.normal(0, 1, (len(logs), 1))
    counts = np.where(known, rng.poisson(np.exp(np.nan_to_num(logs))), np.nan)
    southern = int(rng.choice([0, 26 * WEEK], p=[0.6, 0.4]))
    return replace(panel, values=counts, is_count=True, other=None, holiday_shift=southern)


def replays(folder: Path, rng: Random) -> Iterator[tuple[str, Cut]]:
    """Series cleaned as they stood on past days, with their revisions and reporting faults."""
    table = read_table(folder / DAILY)
    daily = [
        Series(start=rows["date"].iloc[0], **{name: rows[name].tolist() for name in DAILY_STREAMS})
        for _, rows in table.groupby("location")
    ]
    for one in _replay(daily, DAILY_STREAMS, range(40, table["date"].nunique() - WEEK, 4), rng):
        yield "hub_daily", one
    for path in sorted(folder.glob("seasonal/*/vintages.csv.gz")):
        table = read_table(path)
        if (table["as_of"] == table["date"]).all():
            continue
        start, unit = table["date"].min(), "rate" if (table["value"] % 1).any() else "count"
        series = [
            Series(
                start=start,
                step="week",
                reports={"x": as_reports(rows)},
                units={"x": unit},
                as_of=table["as_of"].max(),
            )
            for _, rows in table.groupby("location")
        ]
        first, last = (
            (pd.Timestamp(day) - pd.Timestamp(start)).days // WEEK
            for day in table["as_of"].agg(["min", "max"])
        )
        for one in _replay(series, ("x",), range(first, last), rng):
            yield path.parent.name + "_versions", one


def as_reports(rows: pd.DataFrame) -> dict[str, list[object]]:
    return {
        "dates": rows["date"].tolist(),
        "reported": rows["as_of"].tolist(),
        "values": rows["value"].tolist(),
    }


def _replay(
    series: list[Series], targets: tuple[str, ...], origins: range, rng: Random
) -> Iterator[Cut]:
    histories = [place(one, Notes()) for one in series]
    calendar = histories[0].calendar
    width = calendar.steps_in(WEEK)
    for origin in origins:
        regions, finals = [], []
        for history in histories:
            with suppress(AnalysisError):
                region = clean(history.until(origin), Notes())
                if all(
                    name in region.streams and region.streams[name].known > origin - width
                    for name in targets
                ):
                    regions.append(region)
                    finals.append(history)
        if not regions:
            continue
        regions = list(completed(Dataset(tuple(regions)), Notes()).regions)
        for target in targets:
            together = read_windows(regions, target)
            alone = together._replace(groups=np.arange(len(regions)))
            if calendar.is_daily:  # users often send only the last few months
                alone = alone._replace(
                    blocks=np.where(
                        np.arange(alone.blocks.shape[1])[::-1] < rng.choice([8, 20, 20, 999]),
                        alone.blocks,
                        np.nan,
                    )
                )
                alone.other[:, : -int(np.isfinite(alone.blocks).sum(axis=1).max())] = np.nan
            known = np.array([region.streams[target].known for region in regions])[:, None]
            length = origin + 54 * width
            values = np.array([history.streams[target].latest(length).values for history in finals])
            for windows in (together, alone):
                horizons = draw_horizons(windows.groups, WEEKS_A_YEAR, rng)
                steps = (known + width * (horizons - 1))[..., None] + np.arange(width)
                outcomes = values[np.arange(len(regions))[:, None, None], steps].sum(axis=-1)
                days = calendar.date_of(0).toordinal() + calendar.edges(steps[..., -1] + 1) - 1
                yield Cut(windows, horizons, outcomes, days, np.ones(len(regions), bool))
