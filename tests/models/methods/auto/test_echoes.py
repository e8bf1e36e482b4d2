"""Changes that come back in the same weeks of every year."""

import numpy as np
import pytest

from models.methods.auto.echoes import echoes
from tests.support.core import analyse

YEAR = 52


def read(logs):
    changes = np.diff(logs, axis=1)
    earlier = np.full((len(logs), 6 * YEAR - changes.shape[1]), np.nan)
    return echoes(np.hstack([earlier, changes]), YEAR, lambda each: each)


def test_the_paces_add_up_to_a_year_that_repeats():
    year = np.random.default_rng(0).normal(0, 0.2, YEAR)
    found = read(np.tile(year, 6)[None])
    assert found.ahead[0, :30].sum(axis=1) == pytest.approx(year[:30] - year[-1], abs=0.08)


def test_years_that_are_unlike_are_not_trusted():
    walks = np.random.default_rng(1).normal(0, 0.2, (40, 6 * YEAR)).cumsum(axis=1)
    assert read(walks).trust[:, 0].mean() < 0.15


def test_a_week_that_is_always_jumpy_is_known_for_it():
    logs = np.random.default_rng(2).normal(0, 0.02, (1, 6 * YEAR))
    logs[0, 9::YEAR] = [0.5, -0.5] * 3
    assert read(logs).unrest[0, :40].argmax() in (9, 10)


def test_half_a_year_has_no_echo():
    assert not any(part.any() for part in read(np.random.default_rng(3).normal(size=(2, 26))))


def test_a_school_break_keeps_its_weeks_while_the_waves_come_early_and_late():
    rng, weeks = np.random.default_rng(4), np.arange(5 * YEAR + 36)
    peaks = YEAR * np.arange(6) + [14, 26, 18, 28, 12, 20]
    rates = 2000 + 4000 * np.exp(-(((weeks[:, None] - peaks) / 5) ** 2) / 2).sum(axis=1)
    closed = np.abs(weeks % (365.25 / 7) - 29) < 1.5
    cases = rng.poisson(rates * np.where(closed, 0.7, 1))
    series = {"step": "week", "cases": cases[: np.flatnonzero(closed)[-1] - 4].tolist()}
    ahead = analyse("forecast", {"series": series, "horizon": 7})["forecast"]["cases"]["median"]
    assert ahead[3] / np.sqrt(ahead[0] * ahead[6]) == pytest.approx(0.7, abs=0.1)
