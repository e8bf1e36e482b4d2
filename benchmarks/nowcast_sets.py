"""Past nowcasts of the reference data, each from the reports known on its day."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from models.contract.series import Series
from models.core.notes import Notes
from models.data.placing import place
from models.inference.late_draws import late_draws
from models.inference.lateness import final_values
from models.inference.summary import quantiles
from models.methods.nowcast.estimate import nowcasts
from models.methods.nowcast.requirements import age_of_last_step
from tests.support.data import reference_table
from tests.support.late_reports import late_series

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])  # the German hub's
SAMPLES, STALE_DAYS = 600, 20
QUANTILES = [f"q{level}" for level in LEVELS]
STRATA = {"0.5%": 0.005, "4%": 0.04, "25%": 0.25, "70%": 0.7}
SIMULATED_LEVELS = (15, 150, 1500)
SEASONAL = {
    "us_covid_admissions": "count",
    "us_covid_ed_percent": "percent",
    "us_flu_admissions_2022": "count",
    "eu_ili": "rate",
    "eu_ari": "rate",
}


def wis(found, observed):
    errors = np.asarray(observed)[..., None] - found
    return 2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=-1)


def scored(draws, observed, stood, floor=1.0, **keys):
    """Columns with a row for each step. Logs are of the value plus `floor`."""
    found = quantiles(draws, LEVELS).T
    logs, log_observed, log_stood = (np.log(one + floor) for one in (found, observed, stood))
    columns = keys | {
        "horizon": np.arange(1 - len(observed), 1),
        "observed": observed,
        "wis": wis(found, observed),
        "error": np.abs(found[:, 3] - observed),
        "error_as_stood": np.abs(stood - observed),
        "log_wis": wis(logs, log_observed),
        "log_error": np.abs(logs[:, 3] - log_observed),
        "log_error_as_stood": np.abs(log_stood - log_observed),
        "coverage_50": (found[:, 2] <= observed) & (observed <= found[:, 4]),
        "coverage_95": (found[:, 0] <= observed) & (observed <= found[:, -1]),
    }
    return {name: np.broadcast_to(one, len(observed)) for name, one in columns.items()}


def table_of(rows):
    columns = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    return pd.DataFrame(columns).dropna()


def last_draws(late, steps, rng):
    return late_draws(late.since(late.stop - steps), SAMPLES, rng)


def series(rows, **fields):
    """The rows of one location, as a request's series."""
    form, column = ("added", "count") if "count" in rows else ("values", "value")
    reports = {"dates": rows["date"].tolist(), "reported": rows["reported"].tolist()}
    return {"reports": {"cases": reports | {form: rows[column].tolist()}}, **fields}


def histories(table, **fields):
    return {
        location: place(Series(**series(rows, **fields)), Notes())
        for location, rows in table.groupby("location")
    }


def on_day(history, date):
    """As `as_of` gives it, without reading the whole request again."""
    day = int(history.calendar.days_of([pd.Timestamp(date).date()])[0])
    stream = history.streams["cases"]
    stream = stream.select(stream.known_on <= day)
    ended = int(history.calendar.steps_of(np.array(day + 1)))
    length = ended if stream.absent == 0 else int(stream.steps.max(initial=-1)) + 1
    return replace(history, streams={"cases": stream}, as_of=day, length=length, complete=length)


def after_delay(history, days):
    stream = history.streams["cases"]
    in_time = stream.known_on < history.calendar.edges(stream.steps + 1) + days
    return stream.select(in_time).latest(history.length).values


@cache
def german_ensemble():
    hub = reference_table("nowcast/germany_admissions/nowcasts.csv.gz")
    hub = hub[hub["model"] == "ensemble"].set_index(["location", "forecast_date", "horizon"])
    return pd.Series(wis(hub[QUANTILES].to_numpy(), hub["observed"]), hub.index, name="ensemble")


@cache
def german_data(holidays):
    table = reference_table("nowcast/germany_admissions/reports.csv.gz")
    whole = histories(table, holidays=holidays)
    return whole, {name: after_delay(one, 80) for name, one in whole.items()}


@cache
def strata_of(place):
    """A place's reports, dealt at random into strata whose sizes, waves and delays all differ."""
    whole, rng = german_data(None)[0][place], np.random.default_rng(len(place))
    stream, found = whole.streams["cases"], {}
    firsts = np.diff(stream.steps, prepend=-1) > 0
    added = np.where(firsts, stream.values, np.diff(stream.values, prepend=0)).astype(int)
    lags, sizes = (stream.known_on - stream.steps)[:, None], np.array(list(STRATA.values()))
    waves = np.sin(stream.steps[:, None] / 40 + rng.uniform(0, 7, len(sizes)))
    tilts = rng.permutation(np.linspace(-0.5, 0.5, len(sizes)))
    chances = sizes * np.exp(waves / 2) * ((lags + 1) / 4) ** tilts
    dealt = rng.multinomial(abs(added), chances / chances.sum(axis=1, keepdims=True))
    totals = pd.DataFrame(dealt * np.sign(added)[:, None]).groupby(stream.steps).cumsum()
    for name, values in zip(STRATA, totals.to_numpy(float).T.clip(0), strict=True):
        found[name] = replace(whole, streams={"cases": replace(stream, values=values)})
    return found, {name: after_delay(one, 80) for name, one in found.items()}


def germany(dates, places=None, tuning=None, holidays=None, split=None):
    """Seven-day sums, up to 14 days back, of these places sent together, or of one's strata."""
    whole, truths = strata_of(split) if split else german_data(holidays)
    places, rng, rows = places or list(whole), np.random.default_rng(1), []
    for date in dates:
        known = [on_day(whole[key], date) for key in places]
        for key, late in zip(places, nowcasts(known, "cases", 80, tuning), strict=True):
            days = [truths[key][: late.stop][-21:], late.stood[-21:], last_draws(late, 21, rng)]
            sums = np.vstack(days) @ (np.tri(21, 15) - np.tri(21, 15, -7))
            rows.append(scored(sums[2:], sums[0], sums[1], location=key, forecast_date=date))
    return table_of(rows)


def german_hub(places=None, **options):
    """On the hub's days, beside its ensemble."""
    ensemble = german_ensemble()
    rows = germany(sorted(set(ensemble.index.get_level_values(1))), places, **options)
    return rows.join(ensemble, on=ensemble.index.names).dropna()


@cache
def dengue_data():
    (whole,) = histories(reference_table("nowcast/dengue_weekly/reports.csv.gz")).values()
    return whole, after_delay(whole, 70)


def dengue(first="1991", last="2010-09", every=3, tuning=None):
    """The last four weeks."""
    (whole, truth), rng, rows = dengue_data(), np.random.default_rng(1), []
    for date in pd.date_range(first, last, freq=f"{every}W-MON").astype(str):
        (late,) = nowcasts([on_day(whole, date)], "cases", 70, tuning)
        draws, observed = last_draws(late, 4, rng), truth[: late.stop][-4:]
        rows.append(scored(draws, observed, late.stood[-4:], forecast_date=date))
    return table_of(rows)


@cache
def seasonal_data(name):
    table = reference_table(f"seasonal/{name}/vintages.csv.gz", dtype={"location": str})
    table = table[np.isfinite(table["value"])].rename(columns={"as_of": "reported"})
    rounds = reference_table(f"seasonal/{name}/forecasts.csv.gz", usecols=["forecast_date"])
    whole = histories(table, step="week", units={"cases": SEASONAL[name]})
    truths = {key: one.streams["cases"].latest(one.length).values for key, one in whole.items()}
    floors = {key: 0.01 * np.nanmedian(one[-100:]) + 0.001 for key, one in truths.items()}
    if SEASONAL[name] == "count":
        floors = dict.fromkeys(floors, 1.0)
    # The last rounds have no final values yet.
    return whole, truths, floors, sorted(set(rounds["forecast_date"]))[:-4]


def seasonal(name, rounds=None, tuning=None):
    """The last three weeks against the last version, in all rounds or so many, spread out."""
    (whole, truths, floors, dates), rng, rows = seasonal_data(name), np.random.default_rng(1), []
    for date in [part[-1] for part in np.array_split(dates, rounds or len(dates))]:
        known = {key: cut for key, one in whole.items() if (cut := on_day(one, date)).length > 2}
        found = nowcasts(list(known.values()), "cases", None, tuning)
        for (key, history), late in zip(known.items(), found, strict=True):
            if late and age_of_last_step(history) <= STALE_DAYS:
                draws = final_values(late, history, "cases", history.length - 3, SAMPLES, rng)
                stood = history.standing_steps("cases")[-3:]
                rows.append(scored(draws, truths[key][: history.length][-3:], stood, floors[key]))
    return table_of(rows)


def starting_points(name):
    """Every round's regions `× (completed, as they stood, final) × last 3 weeks`; logs' floors."""
    (whole, truths, floors, dates), rows, lowest = seasonal_data(name), [], []
    for date in dates:
        known = {key: cut for key, one in whole.items() if (cut := on_day(one, date)).length > 2}
        found = nowcasts(list(known.values()), "cases")
        for (key, history), late in zip(known.items(), found, strict=True):
            stood, final = history.standing_steps("cases")[-3:], truths[key][: history.length][-3:]
            if age_of_last_step(history) <= STALE_DAYS and np.isfinite(stood + final).all():
                rows.append(
                    [stood + np.r_[0, 0, 0, late.added() if late else []][-3:], stood, final]
                )
                lowest.append(floors[key])
    return np.array(rows), np.array(lowest)


@cache
def simulated_data(step, seed, repeats):
    """Groups of `(kind, level, history, counts)`. Only the first kind sends regions together."""
    rng, steps, slow, groups = np.random.default_rng(seed), np.arange(100), step**0.5, []

    def made(kind, level, delay, course=1.0):
        wave = 0.6 * np.sin(steps * slow / 20 + rng.uniform(0, 7)) + rng.normal(0, 0.05, len(steps))
        sent, counts = late_series(
            level * course * np.exp(wave),
            rng,
            step,
            mean_delay=slow * delay,
            longest=30 * round(slow),
        )
        return kind, level, place(Series(**sent), Notes()), counts

    for level in SIMULATED_LEVELS * repeats:
        delays = 2.0, 8.0, np.linspace(7, 4, len(steps)), np.linspace(3, 8, len(steps))
        groups.append([made("steady or drifting", level, delay) for delay in delays])
        groups += [[made("steady or drifting", level, delay)] for delay in delays]
        for since, over in ((10, 10), (1, 1), (4, 1)) if step == 1 else ((2, 2), (1, 1), (3, 1)):
            for factor in (2.5, 0.4):
                course = factor ** np.clip((steps - steps[-1] + since) / over, 0, 1)
                groups.append([made(f"leapt {since:2} ago", level, 4.0, course)])
        for since in (1, 2, 4, 7, 14) if step == 1 else (1, 2, 3, 5):
            for delays in ((7, 3), (3, 7)):
                delay = np.where(steps < len(steps) - since, *delays)
                groups.append([made(f"changed {since:2} ago", level, delay)])
    return groups


def simulated(step, tuning=None, seed=0, repeats=2):
    """The last step, and the sum of the last week's days, or of the last two weeks."""
    rng, rows, steps = np.random.default_rng(1), [], 7 if step == 1 else 2
    for group in simulated_data(step, seed, repeats):
        found = nowcasts([one[2] for one in group], "cases", 30 * round(step**0.5), tuning)
        for late, (kind, level, _, counts) in zip(found, group, strict=True):
            each = np.vstack([counts[-steps:], late.stood[-steps:], last_draws(late, steps, rng)])
            both = np.column_stack([each.sum(axis=1), each[:, -1]])
            said = late.delays.changing
            rows.append(scored(both[2:], both[0], both[1], kind=kind, level=level, said=said))
    return table_of(rows)
