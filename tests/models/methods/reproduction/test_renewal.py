"""R and infections by date of infection."""

import numpy as np
import pytest
from scipy import linalg

from models.core.errors import AnalysisError
from models.methods.reproduction.renewal.bands import add_rows, inverse_within, row_variances
from tests.support.core import analyse, check, warning_codes
from tests.support.infections import COURSES, gamma_days, simulate
from tests.support.late_reports import late_series

INTERVAL, DELAY = {"mean": 5, "sd": 2.5}, {"mean": 8, "sd": 4}


def request(series, **fields):
    model = {"type": "renewal", "delay": DELAY}
    return {"series": series, "model": model, "serial_interval": INTERVAL, **fields}


def renewal(series, **fields):
    return analyse("reproduction", request(series, **fields))


def epidemic(ratios, level=500, seed=1):
    rng = np.random.default_rng(seed)
    return simulate(ratios, level, gamma_days(INTERVAL), gamma_days(DELAY), 0.01, rng)[1]


def test_the_kernels_agree_with_dense_algebra():
    rng = np.random.default_rng(1)
    rows, weights, scores = rng.normal(size=(30, 4)), rng.random(30), rng.normal(size=30)
    firsts, dense = np.arange(30) % 9, np.zeros((30, 12))
    np.put_along_axis(dense, firsts[:, None] + np.arange(4), rows, axis=1)
    band, gradient = np.zeros((12, 5)), np.zeros(12)
    add_rows(band, gradient, rows, firsts, weights, scores)
    inverse = inverse_within(linalg.cholesky_banded(band.T, lower=True).T)
    expected = dense @ np.linalg.inv(dense.T * weights @ dense) @ dense.T
    assert gradient == pytest.approx(scores @ dense)
    assert row_variances(inverse, rows, firsts) == pytest.approx(np.diag(expected))


@pytest.mark.parametrize("step", [1, 7])
def test_steady_growth_gives_the_euler_lotka_r_and_infections_ahead_of_reports(step):
    rate, days = 0.05, np.arange(84)
    counts = np.rint(200 * np.exp(rate * days))
    series = {"cases": counts.reshape(-1, step).sum(1).tolist(), "step": ("day", "week")[step > 1]}
    result = renewal(series)
    # A gamma law of shape 4 and scale θ discounts growth by (1 + rate θ)⁴.
    assert result["reproduction"]["median"] == pytest.approx(
        [(1 + rate * 1.25) ** 4] * (84 // step), rel=0.01
    )
    ahead = np.array(series["cases"]) * (1 + rate * 2) ** 4
    assert result["infections"]["median"] == pytest.approx(ahead, rel=0.03)


@pytest.mark.parametrize("course", COURSES)
def test_the_true_r_is_covered(course):
    rng, inside = np.random.default_rng(5), []
    for level in (30, 300, 3000):
        truth = COURSES[course](100, rng)
        curve = renewal({"cases": epidemic(truth, level).tolist()})["reproduction"]
        inside.append((curve["lower"] <= truth) & (truth <= curve["upper"]))
        assert np.median(np.abs(curve["median"] - truth)) < 0.06
    assert np.mean(inside) >= 0.9


def test_a_lockdown_is_dated_by_infection_and_the_last_days_are_flagged():
    result = renewal({"cases": epidemic(np.repeat([1.5, 0.7], 45), 1000).tolist()})
    curve = result["reproduction"]
    assert np.argmax(np.array(curve["median"]) < 1) == pytest.approx(45, abs=2)
    assert curve["t"] == result["infections"]["t"] == list(range(90))
    assert curve["flags"] == [None] * 79 + ["incomplete"] * 11  # the delay's 80% point
    widths = np.subtract(curve["upper"], curve["lower"])
    assert widths[-1] > 1.5 * widths[65]
    assert "r_incomplete" in warning_codes(result)


@pytest.mark.parametrize(("step", "steps"), [("day", 8), ("week", 3)])
def test_a_few_steps_of_steady_growth_are_not_taken_for_noise(step, steps):
    rate, days = 0.1, 7 if step == "week" else 1
    counts = np.rint(50 * np.exp(rate * days * np.arange(steps)))
    curve = renewal({"cases": counts.tolist(), "step": step})["reproduction"]
    assert curve["median"][1] == pytest.approx((1 + rate * 1.25) ** 4, rel=0.08)


def test_a_burst_that_is_briefer_than_the_delay_allows_is_said_to_be():
    result = renewal({"cases": [0] * 30 + [1, 0, 3, 20, 90, 300, 100, 20, 3, 1] + [0] * 30})
    assert "r_counts_unexplained" in warning_codes(result)


def test_late_reports_leave_a_flat_epidemic_at_one():
    series, _ = late_series(np.full(100, 500), np.random.default_rng(1), mean_delay=6)
    assert renewal(series)["reproduction"]["median"] == pytest.approx([1] * 100, abs=0.05)


def test_imported_cases_infect_but_were_not_infected_here():
    result = renewal({"cases": [400] * 60, "imported": [100] * 60})
    assert result["reproduction"]["median"] == pytest.approx([0.75] * 60, abs=0.01)


def test_an_uncertain_serial_interval_widens_r():
    series = {"cases": np.rint(500 * np.exp(0.1 * np.arange(50))).tolist()}
    unsure = INTERVAL | {"mean_uncertainty": {"sd": 1, "lower": 3, "upper": 7}}
    sds = [
        renewal(series, serial_interval=one)["reproduction"]["sd"][25] for one in (INTERVAL, unsure)
    ]
    assert sds[1] > 3 * sds[0]


@pytest.mark.parametrize(
    "cases",
    [
        [0] * 60 + [1, 0, 2, 3, 5, 9, 14, 20, 31, 44],
        [30, 22, 15, 9, 4, 2, 1] + [0] * 200,
        [50, None, None, 60, "<5", 55, 70, None, 64, 80],
        [0] * 20 + [1] + [0] * 20,
        [1e12] * 20,
        [700, 0, 0, 0, 0, 0, 0] * 8,
    ],
)
def test_awkward_counts_give_ordered_intervals(cases):
    curve = renewal({"cases": cases})["reproduction"]
    for flag, *values in zip(
        *(curve[key] for key in ("flags", "lower", "median", "upper")), strict=True
    ):
        assert flag in ("no_cases", "missing") or 0 <= values[0] < values[1] < values[2] < 1000


@pytest.mark.parametrize(
    ("series", "fields", "code"),
    [
        ({"cases": [5] * 20}, {"serial_interval": None}, "missing_serial_interval"),
        ({"cases": [5] * 20, "step": "month"}, {}, "unsupported_step"),
        ({"cases": [0] * 20}, {}, "no_cases"),
        ({"cases": [5] * 4}, {}, "series_too_short"),
        ({"cases": [5] * 20}, {"serial_interval": {"mean": 300, "sd": 9}}, "impossible_parameter"),
    ],
)
def test_refusals(series, fields, code):
    with pytest.raises(AnalysisError) as refusal:
        check("reproduction", request(series, **fields))
    assert refusal.value.code == code
