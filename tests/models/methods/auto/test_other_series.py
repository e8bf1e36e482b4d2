"""What `auto` takes from other regions and streams, and from the way that a series is reported."""

import datetime as dt

import numpy as np
import pytest

from models.methods.auto.dates import calendar_marks
from models.methods.auto.pooling import Pool
from tests.support.core import analyse


def together(counts, **options):
    series = [
        {"name": str(n), "step": "week", "cases": row.tolist()} for n, row in enumerate(counts)
    ]
    return analyse("regional_forecast", {"series": series, **options})["regions"]


def test_a_small_region_follows_the_turn_that_the_others_show():
    rng, weeks = np.random.default_rng(1), np.arange(24)
    wave = np.exp(-(((weeks - 16) / 5) ** 2) / 2)
    counts = rng.poisson(wave * np.r_[np.full(10, 30), np.full(20, 600)][:, None])
    pooled = together(counts[:, :20])[:10]
    alone = [together(counts[[n], :20])[0] for n in range(10)]

    def error(results):
        medians = [one["forecast"]["cases"]["median"] for one in results]
        return np.abs(medians - 30 * wave[20:]).mean()

    assert error(pooled) < 0.7 * error(alone)


def test_regions_without_cases_do_not_hold_back_the_rest():
    rising = np.outer([100, 30, 5], np.r_[np.ones(30), 1.6 ** np.arange(1, 6)]).round()
    few, many = (
        together(counts)[0]["forecast"]["cases"]["median"]
        for counts in (rising, np.vstack([rising, np.zeros((20, 35))]))
    )
    assert many == pytest.approx(few, rel=0.2)


def test_a_leap_that_no_other_region_shares_is_doubted():
    counts = np.random.default_rng(2).poisson(800, (30, 12))
    counts[0, -1] = 6000
    ahead = together(counts)[0]["forecast"]["cases"]
    assert ahead["median"][0] < 3000
    assert ahead["lower"][1] < 900


def test_old_cases_released_on_one_day_are_no_wave():
    cases = np.random.default_rng(3).poisson(170, 120)
    cases[-1] = 90_000
    result = analyse("forecast", {"series": {"cases": cases.tolist()}, "report_step": "week"})
    assert max(result["forecast"]["cases"]["median"]) < 4 * 7 * 170


def test_cases_improve_a_forecast_of_weekly_admissions():
    rng, weeks, errors = np.random.default_rng(4), np.arange(40), np.zeros(2)
    for phase in np.arange(0, 2 * np.pi, 0.7):
        cases = 20_000 * np.exp(1.2 * np.sin(weeks / 2.5 + phase))
        admissions = 0.03 * np.roll(cases, 2)
        streams = {"cases": rng.poisson(cases[2:35]), "admissions": rng.poisson(admissions[2:35])}
        for index, names in enumerate((["admissions"], streams)):
            series = {"step": "week", "streams": {name: streams[name].tolist() for name in names}}
            result = analyse("forecast", {"series": series, "target": "admissions", "horizon": 3})
            median = result["forecast"]["admissions"]["median"]
            errors[index] += np.abs(np.log(median / admissions[35:38])).sum()
    assert errors[1] < 0.8 * errors[0]


@pytest.mark.parametrize(("level", "rounded"), [(0.06, True), (6.0, False)])
def test_a_coarsely_rounded_share_is_forecast_as_it_is_reported(level, rounded):
    shares = np.random.default_rng(5).gamma(30, level / 30, 30).round(2)
    series = {
        "step": "week",
        "streams": {"visits": shares.tolist()},
        "units": {"visits": "percent"},
    }
    result = analyse("forecast", {"series": series, "keep_samples": 20})
    samples = np.array(result["forecast"]["visits"]["samples"])
    assert (samples == samples.round(2)).all() == rounded


def test_regions_that_depart_together_are_neighbours():
    rng = np.random.default_rng(6)
    halves = np.repeat(rng.normal(0, 0.1, (2, 104)), 6, axis=0)
    halves[:, -1] = np.repeat([0.2, -0.2], 6)
    logs = np.cumsum(np.pad(halves + rng.normal(0, 0.01, halves.shape), ((0, 0), (1, 0))), axis=1)
    pool = Pool(np.zeros(12, int), np.full(12, 0.1), np.ones(12))
    courses = pool.courses(logs - logs[:, -1:], np.zeros((12, 36)), 52.0, np.ones((12, 1), int))
    assert courses.shared_changes[0, :5] == pytest.approx(halves.mean(axis=0)[:-6:-1], abs=0.01)
    assert courses.neighbours[:, 0] == pytest.approx(halves[:, -1], abs=0.02)


def courses_of(changes):
    logs, rows = np.nan_to_num(changes).cumsum(axis=1) + 0 * changes, len(changes)
    pool, horizons = Pool(np.zeros(rows, int), np.full(rows, 0.1), np.ones(rows)), [[13]] * rows
    return pool.courses(logs - logs[:, -1:], np.zeros((rows, 36)), 52.0, np.array(horizons))


def test_short_neighbours_do_not_erase_a_regions_earlier_years():
    changes = np.tile(0.2 * np.cos(2 * np.pi * np.arange(6 * 52) / 52), (6, 1))
    changes[1:, :-20] = np.nan
    ahead = courses_of(changes).shared_echoes.ahead[0].sum()
    assert ahead == pytest.approx(changes[0, :13].sum(), rel=0.15)


@pytest.mark.parametrize("others", [0.0, np.nan], ids=["all zeros", "short"])
def test_regions_that_say_little_do_not_hide_how_the_rest_go_together(others):
    rng = np.random.default_rng(7)
    changes = rng.normal(0, 0.1, 104) + rng.normal(0, 0.03, (13, 104))
    changes[3:, : -20 if others else None] = others
    assert courses_of(changes).together[:3] == pytest.approx(0.01 / 0.0109, abs=0.2)


def test_noise_does_not_hide_how_regions_go_together():
    rng = np.random.default_rng(8)
    wave, noise = np.sin(np.arange(105) / 4), rng.normal(0, 0.4, (20, 105))
    logs = wave + noise
    pool = Pool(np.zeros(20, int), np.full(20, 0.6), np.ones(20))
    courses = pool.courses(logs - logs[:, -1:], np.zeros((20, 36)), 52.0, np.ones((20, 1), int))
    moves = logs[:, 3:] - logs[:, :-3]
    assert np.corrcoef(moves).mean() < 0.55
    assert courses.together.mean() > 0.85


def test_away_from_feasts_the_calendar_is_the_same_half_a_year_on():
    days = dt.date(2025, 2, 15).toordinal() + np.array([0, 365.25 / 2])
    north, south = calendar_marks(days, np.arange(-3, 6))
    assert north == pytest.approx(south, abs=1e-3)
    assert north.any()
