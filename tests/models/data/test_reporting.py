"""How counts are really reported. Expected values are those that the inputs were built from."""

import datetime as dt

import numpy as np
import pytest

from models.core.errors import AnalysisError, ChoiceError
from tests.support.core import analyse, warning_codes

MONDAY = dt.date(2023, 1, 2)
SERIAL_INTERVAL = {"mean": 4, "sd": 2}
MODELS = ["auto", "baseline", "exponential"]


def dates(days, start=MONDAY):
    return [str(start + dt.timedelta(int(day))) for day in days]


def month_starts(count, year=2021):
    return [f"{year + month // 12}-{month % 12 + 1:02}-01" for month in range(count)]


def forecast(series, model="auto", **options):
    return analyse("forecast", {"series": series, "model": {"type": model}, **options})


def next_week(series, model="auto", **options):
    result = forecast(series, model, report_step="week", horizon=1, **options)
    return result, result["forecast"][result["target"]]


def cori(series, **options):
    return analyse(
        "reproduction", {"series": series, "serial_interval": SERIAL_INTERVAL, **options}
    )


def severity_of(result, code):
    return next(one["severity"] for one in result["warnings"] if one["code"] == code)


def reported_on(days, daily, stream="cases"):
    """Each report holds the days since the one before; the first, as many as the second."""
    days = np.array(days)
    totals = np.cumsum(daily)[days + 7]
    first = totals[0] - np.cumsum(daily)[7 - (3 if days[1] == 2 else days[1])]
    return {
        "dates": dates(days),
        "streams": {stream: np.diff(totals, prepend=totals[0] - first).tolist()},
    }


FLAT = np.full(200, 100)
NOISY = np.random.default_rng(1).poisson(100, 200)
SCHEDULES = {
    "daily, then weekly": reported_on([*range(56), 62, 69, 76, 83], FLAT),
    "weekly, then daily": reported_on([0, 7, 14, 21, 28, *range(29, 50)], NOISY, "admissions"),
    "one week late": reported_on([*range(40), 46], NOISY),
    "three a week": reported_on([7 * w + d for w in range(8) for d in (0, 2, 4)], FLAT),
    "two a week": reported_on([7 * w + d for w in range(9) for d in (0, 3)], NOISY, "visits"),
    "weekly, with a report lost": {
        "dates": dates([*range(28), 34, 41, 48, 55, 69]),
        "cases": [100] * 28 + [700] * 5,
    },
    "nulls between the reports": {"cases": [100] * 56 + ([None] * 6 + [700]) * 4},
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", SCHEDULES)
def test_a_schedule_is_read_from_the_counts(name, model):
    result, week = next_week(SCHEDULES[name], model)
    assert week["median"][0] == pytest.approx(700, rel=0.12)
    assert "reports_accumulate" in warning_codes(result)


@pytest.mark.parametrize("name", SCHEDULES)
def test_a_schedule_leaves_r_alone(name):
    values = [r for r in cori(SCHEDULES[name])["reproduction"]["median"] if r is not None]
    assert values == pytest.approx([1] * len(values), abs=0.15)


def test_the_change_of_schedule_is_named():
    result, _ = next_week(SCHEDULES["daily, then weekly"])
    assert any(dates([62])[0] in warning["message"] for warning in result["warnings"])
    assert result["observed"]["counts"]["cases"] == [100] * 84


def test_reports_of_single_days_are_not_taken_for_sums():
    series = {"dates": dates([*range(56), 62, 69, 76, 83]), "cases": NOISY[:60].tolist()}
    result, week = next_week(series)
    assert week["median"][0] == pytest.approx(700, rel=0.12)
    assert "reports_accumulate" not in warning_codes(result)


def test_small_counts_follow_the_schedule_of_large_ones():
    series = SCHEDULES["three a week"]
    series = series | {"deaths": [3, 2, 2] * 8}
    assert next_week(series, target="deaths")[1]["mean"][0] == pytest.approx(7, rel=0.25)


def test_a_schedule_that_the_counts_cannot_settle_gets_a_question():
    series = {"dates": dates(range(0, 60, 3)), "cases": [300] * 20}
    with pytest.raises(ChoiceError) as question:
        forecast(series)
    assert (question.value.option, question.value.pointer) == ("gaps", "/series/gaps")
    weeks = {
        gaps: next_week(series | {"gaps": gaps})[1]["median"][0]
        for gaps in question.value.candidates
    }
    assert weeks == pytest.approx({"accumulate": 700, "missing": 2100}, rel=0.06)


def test_no_answer_turns_weeks_into_days():
    with pytest.raises(ChoiceError) as question:
        forecast(
            {
                "dates": dates([0, 7, 14, 22, 28, 35, 42]),
                "cases": [700, 690, 710, 745, 655, 700, 705],
            }
        )
    assert question.value.candidates == ["accumulate"]


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("stream", ["deaths", "cases"])
def test_one_stream_stops(stream, cumulative):
    counts = {"cases": np.full(98, 400), "deaths": np.r_[np.zeros(14, int), np.full(84, 20)]}
    counts[stream][70:] = 0
    series = {name: (one.cumsum() if cumulative else one).tolist() for name, one in counts.items()}
    model = {"type": "delay_corrected", "delay": {"mean": 13, "sd": 5}}
    result = analyse("severity", {"series": series | {"cumulative": cumulative}, "model": model})
    assert result["derived"]["cfr"]["estimate"] == pytest.approx(0.05, rel=0.06)
    assert result["warnings"][0]["code"] == "reports_stop"
    assert severity_of(result, "reports_stop") == "serious"


@pytest.mark.parametrize(("catch_up", "code"), [(0, "missing"), (21, "pooled")])
def test_reporting_pauses(catch_up, code):
    cases = [100] * 30 + [0] * 21 + [100 + 100 * catch_up] + [100] * 6
    result, week = next_week({"cases": cases})
    assert week["median"][0] == pytest.approx(700, rel=0.05)
    assert any(w["code"] == "reports_pause" and code in w["message"] for w in result["warnings"])
    assert cori({"cases": cases})["derived"]["reproduction_number"]["median"] == pytest.approx(
        1, abs=0.03
    )


GROWING = [round(10 * 1.1**t) for t in range(30)]


@pytest.mark.parametrize(
    "series",
    [
        {"cases": GROWING + [0] * 12},
        {"cases": GROWING + [0] * 40},
        {"cases": [30, 60, 110, 240, 470, 950, 0, 0, 0], "step": "week"},
        {"cases": np.cumsum(GROWING + [0] * 9).tolist(), "cumulative": True},
    ],
)
def test_reports_end_in_mid_growth(series):
    results = [cori(series), cori(series, model={"type": "doubling_time"})]
    results += [
        forecast(series, m, serial_interval=SERIAL_INTERVAL) for m in ("auto", "exponential")
    ]
    for result in results:
        assert result["derived"]["reproduction_number"]["estimate"] is None
        assert severity_of(result, "reports_stop") == "serious"


@pytest.mark.parametrize(
    ("series", "pace"),
    [
        ({"step": "week", "start": "2023-09-02", "cases": [*range(3500, 5300, 100), 100]}, 100),
        ({"step": "week", "deaths": [*range(400, 640, 20), 20, 40, 60]}, 20),
        ({"cases": [50 * (day % 30 + 1) for day in range(100)]}, 350),
    ],
)
def test_totals_start_again(series, pace):
    result, week = next_week(series | {"cumulative": True})
    assert week["median"][0] == pytest.approx(pace, rel=0.1)
    assert "total_restarts" in warning_codes(result)


CASE_DAYS = [0, 1, 6, 13, 14, 22, 29, 35, 43, 50, 55]


def test_days_without_a_case_are_left_out():
    result, week = next_week({"dates": dates(CASE_DAYS), "cases": [1] * 11})
    assert week["median"][0] in (1, 2)
    assert "zeros_left_out" in warning_codes(result)


def test_weeks_without_a_case_are_left_out():
    counts = np.random.default_rng(2).poisson(0.7, 80)
    weeks = np.flatnonzero(counts)
    observed = forecast({"dates": dates(7 * weeks), "deaths": counts[weeks].tolist()})["observed"]
    assert observed["counts"]["deaths"] == counts[weeks[0] : weeks[-1] + 1].tolist()


def test_nulls_that_look_like_zeros_get_a_question():
    with pytest.raises(ChoiceError) as question:
        forecast({"cases": [1 if day in CASE_DAYS else None for day in range(56)]})
    assert "zero" in question.value.candidates


@pytest.mark.parametrize("model", ["auto", "baseline"])
@pytest.mark.parametrize(
    ("values", "unit", "highest"),
    [
        ([2, 3, 5, 9, 15, 26, 42, 61], "percent", 100),
        ([0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 1], "proportion", 1),
        ([61, 42, 26, 15, 9, 5, 3, 0.4], "percent", 100),
    ],
)
def test_shares_stay_in_range(values, unit, highest, model):
    series = {"step": "week", "streams": {"positive": values}, "units": {"positive": unit}}
    ahead = forecast(series, model)["forecast"]
    assert list(ahead) == ["positive"]
    quantiles = np.array(list(ahead["positive"]["quantiles"].values()))
    assert 0 <= quantiles.min() < quantiles.max() <= highest
    assert abs(ahead["positive"]["median"][0] - values[-1]) < 0.25 * highest


@pytest.mark.parametrize("model", ["auto", "baseline"])
@pytest.mark.parametrize(("unit", "weekly"), [("level", 50), ("percent", 50), ("rate", 350)])
def test_only_events_add_up_over_a_week(unit, weekly, model):
    series = {"streams": {"x": (NOISY[:42] / 20 + 45).tolist()}, "units": {"x": unit}}
    assert next_week(series, model)[1]["median"][0] == pytest.approx(weekly, rel=0.05)


@pytest.mark.parametrize(
    ("kind", "model", "series", "code"),
    [
        ("forecast", "logistic", {"units": {"cases": "percent"}}, "unsupported_unit"),
        ("forecast", "siru", {"units": {"cases": "level"}}, "unsupported_unit"),
        ("forecast", "siru", {"step": "month"}, "unsupported_step"),
        ("reproduction", "doubling_time", {"units": {"cases": "rate"}}, "unsupported_unit"),
        ("severity", "delay_corrected", {"units": {"deaths": "level"}}, "unsupported_unit"),
        ("forecast", "auto", {"units": {"cases": "proportion"}}, "out_of_range"),
        ("forecast", "auto", {"units": {"beds": "level"}}, "conflicting_options"),
        ("forecast", "auto", {"rolling": 7, "cumulative": True}, "conflicting_options"),
        ("forecast", "auto", {"streams": {"cases": [1] * 20}}, "conflicting_options"),
        ("forecast", "auto", {"holidays": "DE"}, "undated_series"),
        ("forecast", "auto", {"holidays": "XQ", "start": "2024-01-01"}, "unknown_holidays"),
    ],
)
def test_what_a_method_cannot_use_is_refused(kind, model, series, code):
    series = {"cases": list(range(40, 60)), "deaths": [2] * 20, "population": 1e6} | series
    with pytest.raises(AnalysisError) as refusal:
        analyse(kind, {"series": series, "model": {"type": model}})
    assert refusal.value.code == code


@pytest.mark.parametrize("model", ["auto", "baseline", "gompertz"])
def test_small_counts_are_hidden(model):
    result = forecast({"step": "week", "cases": [22, 15, 11, 7, *["<5"] * 4]}, model)
    assert max(result["forecast"]["cases"]["median"]) < 5
    assert result["observed"]["counts"]["cases"][4:] == [None] * 4
    assert result["observed"]["hidden_below"]["cases"][3:5] == [None, 5]


def test_hidden_counts_before_a_rise_leave_its_growth_alone():
    means = 0.5 * np.exp(0.15 * np.arange(36))
    cases = ["<10" if mean < 10 else round(mean) for mean in means]
    growth = forecast({"cases": cases}, "exponential")["derived"]["growth_rate"]
    assert growth["estimate"] == pytest.approx(0.15, rel=0.12)


def test_hidden_deaths_bound_the_fatality_risk():
    series = {"cases": [1000] * 30, "deaths": ["<5"] * 30}
    model = {"type": "delay_corrected", "delay": {"probabilities": [1, 0]}}
    cfr = analyse("severity", {"series": series, "model": model})["derived"]["cfr"]
    assert cfr["lower"] < 1e-6
    assert cfr["upper"] > 0.004


@pytest.mark.parametrize("model", MODELS)
def test_months_have_their_own_lengths(model):
    days = np.diff(np.array(month_starts(25), "M8[D]")).astype(int)
    result = forecast({"dates": month_starts(24), "cases": (1000 * days).tolist()}, model)
    ahead = result["forecast"]["cases"]
    assert ahead["dates"] == ["2023-01-31", "2023-02-28", "2023-03-31"]
    assert ahead["median"] == pytest.approx([31_000, 28_000, 31_000], rel=0.03)


def test_monthly_counts_are_never_days():
    series = {"dates": month_starts(18), "cases": (3 * NOISY[:18]).tolist()}
    assert forecast(series)["forecast"]["cases"]["median"][0] == pytest.approx(300, rel=0.15)
    assert cori(series)["derived"]["reproduction_number"]["median"] == pytest.approx(1, abs=0.1)
    with pytest.raises(ChoiceError) as question:
        forecast(series | {"step": "day"})
    assert question.value.candidates == ["month"]


@pytest.mark.parametrize("model", MODELS)
def test_days_are_summed_into_calendar_months(model):
    series = {"start": "2023-10-01", "cases": [100] * 102}
    ahead = forecast(series, model, report_step="month", horizon=2)["forecast"]["cases"]
    assert ahead["dates"] == ["2024-01-31", "2024-02-29"]
    assert ahead["median"] == pytest.approx([3100, 2900], rel=0.03)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("option", ["rolling", "rolling_mean"])
def test_rolling_values(option, model):
    sums = np.convolve(NOISY[:66], np.ones(7), "valid")
    values = sums if option == "rolling" else (sums / 7).round(1)
    result, week = next_week({"cases": values.tolist(), option: 7}, model)
    assert week["median"][0] == pytest.approx(700, rel=0.08)
    assert sum(result["observed"]["counts"]["cases"][-7:]) == pytest.approx(sums[-1], abs=1)


CHRISTMAS = {"start": "2023-10-07", "cases": [200] * 77 + [180, 120, 50, 60, 140, 140, 120]}
THANKSGIVING = {"start": "2023-09-02", "step": "week", "cases": [1400] * 12 + [950]}


@pytest.mark.parametrize(
    "series",
    [
        CHRISTMAS | {"holidays": "DE"},
        CHRISTMAS | {"holidays": ["2023-12-25", "2023-12-26"]},
        THANKSGIVING | {"holidays": "US-OH"},
    ],
)
def test_a_holiday_dip_is_no_decline(series):
    result, week = next_week(series, serial_interval=SERIAL_INTERVAL)
    assert week["lower"][0] < 1400 < week["upper"][0]
    assert week["median"][0] == pytest.approx(1400, rel=0.12)
    for found in (result, cori(series)):
        now = found["derived"]["reproduction_number"]
        assert now["lower"] < 1 < now["upper"]


def test_the_return_from_a_holiday_is_no_surge():
    series = CHRISTMAS | {"cases": CHRISTMAS["cases"] + [130, 100, 40, 320, 260] + [200] * 9}
    values = cori(series | {"holidays": "DE"})["reproduction"]["median"][-20:]
    assert [r for r in values if r] == pytest.approx([1] * sum(map(bool, values)), abs=0.08)


def test_a_dip_at_the_turn_of_the_year_gets_a_caution():
    assert severity_of(cori(CHRISTMAS), "year_end_dip") == "caution"
    assert "year_end_dip" not in warning_codes(cori(CHRISTMAS | {"start": "2023-03-01"}))
    assert "year_end_dip" not in warning_codes(cori(CHRISTMAS | {"cases": NOISY[:84].tolist()}))


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("code", [-999999, -99, 999999])
def test_a_code_for_no_data(code, cumulative):
    counts = NOISY[:30] // 2
    cases = (counts.cumsum() if cumulative else counts).tolist()
    cases[20] = code
    result = forecast({"cases": cases, "cumulative": cumulative})
    assert result["observed"]["counts"]["cases"][:21] == [*counts[:20], None]
    assert "no_data_code" in warning_codes(result)


def as_reported(daily, rng):
    """One epidemic, as some office might send it."""
    days = np.arange(len(daily))
    series, form = (
        {"start": str(MONDAY)},
        rng.choice(["daily", "weekly", "totals", "irregular", "changes", "rolling"]),
    )
    values = daily
    if form == "weekly":
        values, series = daily.reshape(-1, 7).sum(axis=1), series | {"step": "week"}
    if form in ("totals", "irregular", "changes"):
        kept = rng.random(len(days)) < 0.4 if form != "changes" else (days < 42) | (days % 7 == 6)
        kept[[0, 1, -1]] = True
        totals = daily.cumsum()[kept]
        values = totals if form == "totals" else np.diff(totals, prepend=0)
        series = {"dates": dates(days[kept]), "cumulative": bool(form == "totals")}
        series |= {"gaps": "accumulate"} if form == "irregular" else {}
    if form == "rolling":
        values, series = np.convolve(daily, np.ones(7, int), "valid"), series | {"rolling": 7}
    limit = int(rng.choice([1, 5, 10]))
    if form != "totals" and rng.random() < 0.3:
        scale = float(rng.choice([1e-3, 0.37]))
        sent = [
            f"<{limit * scale:f}" if value < limit else value * scale for value in values.tolist()
        ]
        return series | {"streams": {"x": sent}, "units": {"x": "rate"}}
    return series | {"streams": {"x": [f"<{limit}" if v < limit else v for v in values.tolist()]}}


@pytest.mark.parametrize("model", ["auto", "exponential"])
def test_one_epidemic_has_one_growth_rate_however_it_is_reported(model):
    rng, covered = np.random.default_rng(7), []
    for _ in range(60):
        rate = rng.choice([0.06, -0.04])
        means = np.exp(rate * np.arange(70)) * (3 if rate > 0 else 150)
        found = forecast(as_reported(rng.poisson(means), rng), model, fit={"samples": 200})
        growth = found["derived"]["growth_rate"]
        if model == "auto" or rate > 0:  # an exponential curve cannot fall
            covered.append(growth["lower"] <= rate <= growth["upper"])
            assert growth["estimate"] == pytest.approx(rate, abs=0.06)
    assert np.mean(covered) >= 0.85


def test_a_break_between_seasons_is_missing():
    weeks = [*range(30), *range(52, 82), 104, 105]
    series = {"dates": dates(7 * np.array(weeks)), "cases": (NOISY[: len(weeks)] // 30).tolist()}
    result = forecast(series)
    assert result["observed"]["counts"]["cases"][30:52] == [None] * 22
